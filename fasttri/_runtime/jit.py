"""The compile policy: how a Python function becomes a cached serial or parallel kernel.

Kernels cannot allocate, which keeps reference counting out of their loops and every
``MemoryError`` in Python. Nothing is compiled, and no cache is opened, before the first call.
"""

from __future__ import annotations

import contextlib
import functools
import types
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast

import numpy as np
from numba import config, njit, prange
from numba.extending import register_jitable

from fasttri._runtime.parcel import unwrap, wrap
from fasttri._runtime.task_queue import finished_workers, mark_finished, new_queue
from fasttri._runtime.threads import Plan, thread_pool
from fasttri._util.arrays import Array

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def helper(function: Function) -> Function:
    """Mark a function that only kernels call. It is inlined into them."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a serial kernel that Python calls."""
    compiled = functools.cache(lambda: _compile(function, function))

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return compiled()(*args, **kwargs)

    return call


class parallel_kernel(Generic[Arguments]):
    """Mark a kernel ``body(worker, queue, ...)`` that Python calls as ``body(plan, ...)``.

    Each of the plan's workers runs the body under ``@njit(parallel=True)`` and draws task numbers
    with ``for task in tasks(queue)``, so uneven tasks balance themselves. For results to repeat bit for bit,
    floating-point output must belong to a task, never to a worker.
    """

    def __init__(self, body: Callable[Concatenate[int, Array, Arguments], None]) -> None:
        self._body = body
        self.__doc__ = body.__doc__

    @functools.cached_property
    def _serial(self) -> Any:
        return _compile(self._body, self._body)

    @functools.cached_property
    def _parallel(self) -> Any:
        # A global, because a closure's contents would enter the cache key and differ in each process.
        scope = {**globals(), "_body": self._serial}
        return _compile(types.FunctionType(_on_every_worker.__code__, scope), self._body, parallel=True)

    def __call__(self, plan: Plan, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        for first, end in plan.rounds():
            queue = new_queue(first, end)
            if plan.workers == 1:
                self._serial(0, queue, *args)
                continue
            with thread_pool(plan.workers) as granted:
                if not granted:
                    self._serial(0, queue, *args)
                    continue
                self._parallel(plan.workers, queue, *args)
            # An exception inside prange can vanish, but it cannot reach the line that counts.
            if finished_workers(queue) != plan.workers:
                raise RuntimeError(f"a worker thread failed in the kernel {self._body.__name__}")


_body: Any = None


def _on_every_worker(workers: int, queue: Array, *args: Any) -> None:
    parcel = wrap(args)
    for worker in prange(workers):
        _body(np.int64(worker), queue, *unwrap(parcel))
        mark_finished(queue)


def _compile(function: Any, named_after: Any, parallel: bool = False) -> Any:
    # Numba's cache key leaves out the compile flags and the callees' files, so the name carries both.
    variant = ("parallel" if parallel else "serial") + ("_checked" if config.BOUNDSCHECK else "")
    function.__qualname__ = f"{named_after.__name__}_{variant}_{_sources_digest()}"
    options = {**_OPTIONS, "parallel": True, "_nrt": True} if parallel else _OPTIONS
    dispatcher = njit(nogil=True, **options)(function)
    # No folder may be writable, or a new Numba may have changed the private classes that the cache extends.
    with contextlib.suppress(Exception):
        from fasttri._runtime.cache import KernelCache

        dispatcher._cache = KernelCache(function)
    return dispatcher


@functools.cache
def _sources_digest() -> str:
    package = Path(__file__).parents[1]
    paths = [path for folder in ("_runtime", "_kernels") for path in sorted((package / folder).rglob("*.py"))]
    sources = b"".join(path.read_bytes() for path in paths)
    return f"{zlib.crc32(sources):08x}"
