"""The compile policy: how a Python function becomes a cached serial or parallel kernel.

Kernels cannot allocate, which keeps reference counting out of their loops and every
``MemoryError`` in Python. Nothing is compiled, and no cache is opened, before the first call.
"""

from __future__ import annotations

import contextlib
import functools
import types
from collections.abc import Callable
from time import perf_counter_ns
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba import config, njit, prange, typeof
from numba.extending import register_jitable

from fasttri._util.arrays import Array
from fasttri.errors import warn
from fasttri.kernels.runtime import herald  # noqa: F401 (it starts to listen)
from fasttri.kernels.runtime.governor import governor
from fasttri.kernels.runtime.parcel import PARCEL_BYTES, deliver, pack
from fasttri.kernels.runtime.reference import reference_to, value_at
from fasttri.kernels.runtime.sources import sources_digest
from fasttri.kernels.runtime.task_queue import MOST_LANES, finished_workers, mark_finished, new_queue
from fasttri.kernels.runtime.threads import Plan, thread_pool

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class CompilerDisabledError(RuntimeError):
    """The kernels use instructions that have no meaning in plain Python."""


def helper(function: Function) -> Function:
    """Mark a function that only kernels call. It is inlined into them."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a serial kernel that Python calls."""
    sources_digest(function.__module__)
    compiled = functools.cache(lambda: _compile(function, function))

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return compiled()(*args, **kwargs)

    return call


class parallel_kernel(Generic[Arguments]):
    """Mark a kernel ``body(worker, queue, ...)`` that Python calls as ``body(plan, ...)``.

    Each of the plan's workers runs the body and draws task numbers with ``for task in tasks(queue)``, so
    uneven tasks balance themselves. For results to repeat bit for bit, floating-point output must belong to
    a task, never to a worker. A plan of one worker calls the plain body, and compiles nothing more.

    These kernels share one parallel loop, which calls them by address. See ``prange_kernel`` for the others.
    """

    def __init__(self, body: Callable[Concatenate[int, Array, Arguments], None]) -> None:
        sources_digest(body.__module__)
        self._body = body
        self.__doc__ = body.__doc__
        #: For each combination of argument types, known by its opener, where the body's machine code lies.
        self._addresses: dict[int, int] = {}

    def __call__(self, plan: Plan, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        for first, end in plan.rounds():
            if plan.workers == 1:
                self._serial(0, new_queue(first, end), *args)
                continue
            workers, builds, start = plan.workers_now(), self._count_builds(), perf_counter_ns()
            queue = new_queue(first, end, 1 if plan.in_order else min(workers, MOST_LANES))
            if workers == 1 or not self._ran_on_threads(workers, queue, args):
                workers = 1
                self._serial(0, queue, *args)
            took = perf_counter_ns() - start
            if builds == self._count_builds():  # or the time went on compiling
                governor.record(self, plan.nanoseconds, workers, took)

    def _ran_on_threads(self, workers: int, queue: Array, args: tuple[Any, ...]) -> bool:
        with thread_pool(workers) as granted:
            if not granted or not self._can_launch():
                return False
            self._launch(workers, queue, *args)
        # An exception cannot leave prange, so each worker reports that it had none.
        if finished_workers(queue) != workers:
            raise RuntimeError(f"a worker thread failed in the kernel {self._body.__name__}")
        return True

    def _can_launch(self) -> bool:
        return _calls_by_address_work()

    def _count_builds(self) -> int:
        return len(self._addresses)

    def _launch(self, workers: int, queue: Array, *args: Any) -> None:
        parcel = np.empty(PARCEL_BYTES // 8, np.int64)
        opener = self._packer(parcel, queue, *args)
        if opener not in self._addresses:
            kinds = tuple(map(typeof, (0, queue, *args)))
            self._serial.compile(kinds)
            build = self._serial.overloads[kinds]
            self._addresses[opener] = build.library.get_pointer_to_function(build.fndesc.llvm_func_name)
        _shared_loop()(workers, queue, opener, self._addresses[opener], parcel)

    @functools.cached_property
    def _serial(self) -> Any:
        return _compile(self._body, self._body)

    @functools.cached_property
    def _packer(self) -> Any:
        return _compile(types.FunctionType(_pack.__code__, globals()), self._body, "packer")


class prange_kernel(parallel_kernel[Arguments]):
    """A ``parallel_kernel`` that is an ``@njit(parallel=True)`` function of its own.

    It relies on no calling convention, but takes longer to compile. It is for the kernels that find triangles
    and sum over them.
    """

    def _can_launch(self) -> bool:
        return True

    def _count_builds(self) -> int:
        return len(self._parallel.overloads)

    def _launch(self, workers: int, queue: Array, *args: Any) -> None:
        self._parallel(workers, queue, args)

    @functools.cached_property
    def _parallel(self) -> Any:
        loop = types.FunctionType(_own_loop.__code__, {**globals(), "_body": self._serial})
        return _compile(loop, self._body, "parallel")


_body: Any = None  # each copy of ``_own_loop`` sees its kernel under this name


def _own_loop(workers: int, queue: Array, args: tuple[Any, ...]) -> None:
    shared = reference_to(args)
    for worker in prange(workers):
        _body(np.int64(worker), queue, *value_at(shared))
        mark_finished(queue)


def _pack(parcel: Array, *args: Any) -> int:
    return pack(parcel, args)


def _by_address(workers: int, queue: Array, opener: int, body: int, parcel: Array) -> None:
    for worker in prange(workers):
        if deliver(opener, body, np.int64(worker), parcel):
            mark_finished(queue)


@functools.cache
def _shared_loop() -> Any:
    return _compile(_by_address, _by_address, "parallel")


@parallel_kernel
def _echo(worker: int, queue: Array, flag: bool, real: float, nested: Any, whole: int, out: Array) -> None:
    """Write back an argument of each kind that kernels take. The last worker then fails."""
    _, (array, small) = nested
    out[worker, 0], out[worker, 1], out[worker, 2] = flag, real, whole
    out[worker, 3], out[worker, 4] = array[len(array) - 1], small
    if worker == len(out) - 1:
        raise ValueError


@functools.cache
def _calls_by_address_work() -> bool:
    """Try the shared loop once, as it relies on a calling convention that any Numba may change."""
    queue, out = new_queue(0, 0), np.zeros((2, 5))
    nested = None, (np.arange(4, dtype=np.uint32), np.uint8(7))
    with contextlib.suppress(Exception):
        _echo._launch(2, queue, True, 0.5, nested, -(2**40), out)
        if finished_workers(queue) == 1 and (out == [1, 0.5, -(2**40), 3, 7]).all():
            return True
    warn(
        f"fasttri's launcher failed its self-test under Numba {numba.__version__}, so the smaller kernels "
        "run on one thread. Results are the same; for the speed, upgrade fasttri or use an older Numba",
        RuntimeWarning,
    )
    return False


def can_cache() -> bool:
    """Whether compiled kernels are kept for later processes."""
    return bool(_echo._serial.stats.cache_path)


def _compile(function: Any, named_after: Any, role: str = "serial") -> Any:
    if config.DISABLE_JIT:
        raise CompilerDisabledError(
            "fasttri needs Numba's compiler, which NUMBA_DISABLE_JIT turns off; unset it"
        )
    # Numba's cache key leaves out the compile flags and the callees' files, so the name carries both.
    variant = role + ("_checked" if config.BOUNDSCHECK else "")
    function.__qualname__ = f"{named_after.__name__}_{variant}_{sources_digest(named_after.__module__)}"
    options = {**_OPTIONS, "parallel": True, "_nrt": True} if role == "parallel" else _OPTIONS
    dispatcher = njit(nogil=True, **options)(function)
    # No folder may be writable, or a new Numba may have changed the private classes that the cache extends.
    with contextlib.suppress(Exception):
        from fasttri.kernels.runtime.cache import KernelCache

        dispatcher._cache = KernelCache(function)
    return dispatcher
