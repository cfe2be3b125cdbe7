"""How many threads a kernel gets, and when it is safe to give it any."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import numbers
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from fasttri._util.cgroups import cpu_quota
from fasttri.kernels.runtime.governor import governor

_WORTH_THREADS_NS = 40_000
_SELDOM_FACTOR = 40
_ONE_TASK_NS = 20_000
_WORTH_ALIGNING = 1024  # items
_SERIAL_ROUND_NS = 500_000_000
_CACHE_LINE = 64

_chosen_threads: int | None = None
_pool_lock = threading.Lock()
_pool_lost_in_fork = False


class set_num_threads:
    """Set how many threads fasttri uses, for good or inside a ``with`` block.

    Results are the same, bit for bit, at any count. Fewer are used while other programs hold the cores.

    Parameters
    ----------
    n : int
        From 1 to Numba's maximum, ``NUMBA_NUM_THREADS``. The default is Numba's own count, within a
        container's CPU quota.

    Examples
    --------
    >>> import fasttri as ft
    >>> with ft.set_num_threads(1):
    ...     ft.count_triangles(ft.datasets.karate())
    45
    """

    def __init__(self, n: int) -> None:
        global _chosen_threads
        most = numba.config.NUMBA_NUM_THREADS
        if isinstance(n, bool) or not isinstance(n, numbers.Integral):
            raise TypeError(f"n must be a whole number of threads, not {n!r}")
        if not 1 <= n <= most:
            raise ValueError(f"n must be from 1 to {most} (NUMBA_NUM_THREADS sets that maximum), not {n}")
        self._previous: tuple[int | None, int] = _chosen_threads, numba.get_num_threads()
        # Numba's count belongs to the calling thread; ours reaches the others too.
        numba.set_num_threads(int(n))
        _chosen_threads = int(n)

    def __enter__(self) -> None:
        return None

    def __exit__(self, *exception: object) -> None:
        global _chosen_threads
        _chosen_threads, numba_threads = self._previous
        numba.set_num_threads(numba_threads)


@functools.cache
def _binding_quota() -> int | None:
    """The cores of a CPU quota that Numba's default would exceed, as Numba sees only the machine's."""
    most = numba.config.NUMBA_NUM_THREADS
    if "NUMBA_NUM_THREADS" in os.environ or most != numba.config.NUMBA_DEFAULT_NUM_THREADS:
        return None
    cores = cpu_quota()
    return cores if cores and cores < most else None


def _rationed_threads() -> int | None:
    """The quota's cores, unless there is none or the user has chosen a count."""
    cores = _binding_quota()
    if cores and not _chosen_threads and numba.get_num_threads() == numba.config.NUMBA_NUM_THREADS:
        return cores
    return None


def default_threads() -> int:
    """The threads that this process may use."""
    return _chosen_threads or _rationed_threads() or numba.get_num_threads()


class Plan:
    """A number of tasks, and the workers that their estimated serial time in nanoseconds deserves.

    The estimate decides only how the tasks are run, never what they compute.
    """

    #: Whether tasks must be handed out in order, as for a kernel that relies on it or has the longest first.
    in_order = False
    #: Tells apart a kernel's calls that do unlike work, or the longer would seem to have waited for a core.
    stage = 0

    def __init__(self, tasks: int, nanoseconds: float) -> None:
        self.tasks = int(tasks)
        self.nanoseconds = nanoseconds
        self.workers = 1
        if nanoseconds >= _WORTH_THREADS_NS and tasks > 1 and not _pool_lost_in_fork:
            self.workers = min(self.tasks, default_threads())

    def workers_now(self) -> int:
        """As many of the workers as pay at present."""
        return governor.allowed(self.workers, self.nanoseconds)

    def rounds(self) -> Iterable[tuple[int, int]]:
        """For a kernel on one thread: ranges of tasks short enough that Ctrl-C is soon heard."""
        count = max(1, min(int(self.nanoseconds / _SERIAL_ROUND_NS) + 1, self.tasks))
        return itertools.pairwise(self.tasks * k // count for k in range(count + 1))

    def scratch(
        self, size: int, dtype: DTypeLike, rows: int | None = None, *, zeros: bool = True
    ) -> NDArray[Any]:
        """For each worker, a row or several ``rows`` of ``size`` and at least 64 more.

        Long rows are better cleared by their workers than made as ``zeros``.
        """
        length = (size // _CACHE_LINE + 2) * _CACHE_LINE
        shape = (self.workers, length) if rows is None else (self.workers, rows, length)
        return aligned(np.zeros if zeros else np.empty, shape, dtype)


def aligned(allocate: Callable[..., NDArray[Any]], shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """An array from ``np.zeros`` or ``np.empty`` that starts on a cache line, as vector loads prefer."""
    size = math.prod(shape)
    if size < _WORTH_ALIGNING:
        return allocate(shape, dtype)
    flat = allocate(size + _CACHE_LINE, dtype)
    skip = -flat.__array_interface__["data"][0] % _CACHE_LINE // flat.itemsize
    return flat[skip : skip + size].reshape(shape)


def for_lanes(allocate: Callable[..., NDArray[Any]], shape: tuple[int, ...], lanes: int) -> NDArray[Any]:
    """Floats for one pass. Aligning them pays only if they are many, and in several ``lanes``."""
    pays = lanes > 1 and math.prod(shape) >= lanes * _WORTH_ALIGNING
    return aligned(allocate, shape, np.float64) if pays else allocate(shape)


def chunks(size: int, chunk: int, nanoseconds_each: float) -> Plan:
    """The plan for a loop over ``size`` like items, ``chunk`` to a task."""
    return Plan(-(-size // chunk), size * nanoseconds_each)


def seldom_run(plan: Plan) -> Plan:
    """The plan for work that a graph needs once. Threads must gain more there, as they cost compiling."""
    if plan.nanoseconds < _SELDOM_FACTOR * _WORTH_THREADS_NS:
        plan.workers = 1
    return plan


def equal_cuts(cumulative: NDArray[Any], parts: int) -> NDArray[np.int64]:
    """Cut items into runs of about equal work, given the work before each item and after the last."""
    if parts == 1:
        return np.array([0, len(cumulative) - 1])
    first, last = int(cumulative[0]), int(cumulative[-1])
    targets = (first + (last - first) * np.arange(parts + 1) // parts).astype(cumulative.dtype)
    cuts = np.searchsorted(cumulative, targets)
    cuts[-1] = len(cumulative) - 1
    return cuts


def balanced(cumulative: NDArray[Any], nanoseconds: float) -> tuple[Plan, NDArray[np.int64]]:
    """A plan of equal tasks of about ten microseconds, or more on large inputs, and their cuts."""
    parts = int(min(nanoseconds / 10_000 + 2, 383 + nanoseconds / 50_000_000))
    if nanoseconds < _ONE_TASK_NS and _WORTH_THREADS_NS:
        parts = 1
    return Plan(parts, nanoseconds), equal_cuts(cumulative, parts)


@contextlib.contextmanager
def thread_pool(workers: int) -> Iterator[bool]:
    """Claim Numba's threads if they are free.

    Two callers in the workqueue layer at once would abort the process, so the second runs serially.
    """
    lock = _pool_lock
    limit = governor.limit
    if lock.locked():
        yield False
    elif cores := (limit if limit and workers <= limit else _rationed_threads()):
        # Threads that are woken for nothing spin, and are waited for. The count is this thread's alone.
        with lock:
            before = numba.get_num_threads()
            numba.set_num_threads(cores)
            try:
                yield True
            finally:
                numba.set_num_threads(before)
    else:
        with lock:
            yield True


def plan_for_threads(threads: int) -> None:
    """From now on, plan even the least work for this many threads, so that their code is compiled.

    The process need not have them: the workers of a plan then run one after another.
    """
    global _chosen_threads, _WORTH_THREADS_NS
    _chosen_threads, _WORTH_THREADS_NS = threads, 0
    governor.is_on = False


def _after_fork() -> None:
    global _pool_lock, _pool_lost_in_fork
    _pool_lock = threading.Lock()
    with contextlib.suppress(ValueError):  # raised when no threads had started
        # GNU OpenMP kills a forked child that enters a parallel region.
        _pool_lost_in_fork = numba.threading_layer() == "omp"


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
