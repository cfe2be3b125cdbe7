"""Running an ``@njit(parallel=True)`` kernel, whose workers draw their tasks from a shared queue.

``prange`` splits its range evenly, and triangles are anything but even. So every kernel has this form::

    @planned
    @njit(parallel=True, **OPTIONS)
    def name(workers, queue, ...):
        for worker in prange(workers):
            while take_task(queue, worker):
                task = task_of(queue, worker)

For results to repeat bit for bit, floating-point output must belong to a task, never to a worker. Arrays that
a kernel writes must not overlap its other arguments, and no tuple among those may hold another. Write to an
array in a tuple only from a helper: within ``prange``, Numba takes ``a.b[i] = x`` for dead code and drops it.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from time import perf_counter_ns
from typing import Any, Concatenate, Generic

import numpy as np
from numba import njit

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.governor import governor
from fasttri.kernels.runtime.jit import OPTIONS, Arguments, cached, helper, sources_digest
from fasttri.kernels.runtime.llvm import between, fetch_add, known_index
from fasttri.kernels.runtime.threads import Plan, thread_pool

# The tasks are dealt into runs of consecutive ones. A worker empties a run of its own, and then helps with
# the others. So it reads memory in order, and finds in its cache what it wrote in the last call.
_MOST_RUNS = 8
# A queue has a row of these fields, then a row with each run's counter, then one for each worker.
_FIRST, _COUNT, _RUNS, _FINISHED = range(4)
_EMPTIED, _TASK = range(2)
_ROW = 16  # two cache lines
# Ctrl-C waits for a kernel, so a long one is called in rounds. Only the first one's length is estimated.
_FIRST_ROUND_NS, _ROUND_NS, _MOST_GROWTH = 150e6, 600e6, 4


def new_queue(first: int, end: int, workers: int = 1, runs: int = 1) -> Array:
    """A queue of the tasks from ``first`` up to ``end``. In one run they are handed out in order."""
    queue = np.zeros(_ROW * (1 + runs + workers), np.int64)
    queue[_FIRST] = first
    queue[_COUNT] = end - first
    queue[_RUNS] = runs
    return queue


@helper
def _row_of(queue: Array, worker: int) -> int:
    return known_index(_ROW * (1 + queue[_RUNS] + known_index(worker)))


@helper
def take_task(queue: Array, worker: int) -> bool:
    """Claim a task that no other worker has, and say whether there was one."""
    own = _row_of(queue, worker)
    count = known_index(queue[_COUNT])
    runs = known_index(queue[_RUNS])
    while queue[own + _EMPTIED] < runs:
        run = known_index(known_index(worker) + queue[own + _EMPTIED]) % runs
        task = count * run // runs + fetch_add(queue, _ROW * (1 + run), 1)
        if task < count * (run + 1) // runs:
            queue[own + _TASK] = queue[_FIRST] + task
            return True
        queue[own + _EMPTIED] += 1
    fetch_add(queue, _FINISHED, 1)
    return False


@helper
def task_of(queue: Array, worker: int) -> int:
    """The task that this worker took last."""
    return known_index(queue[_row_of(queue, worker) + _TASK])


@helper
def span(task: int, chunk: int, size: int) -> range:
    """The task's items, when ``size`` of them are dealt out ``chunk`` at a time."""
    return between(task * chunk, min((task + 1) * chunk, size))


class planned(Generic[Arguments]):
    """Let Python call a kernel with a ``Plan`` in place of its ``workers`` and ``queue``.

    Without threads it runs the same function compiled without ``parallel``, where ``prange`` is ``range``.
    That compiles sooner, and is safe in a forked child and beside another Python thread's kernel.
    A kernel that does its plan's work several times in one call returns how often.
    """

    def __init__(self, dispatcher: Callable[Concatenate[int, Array, Arguments], int | None]) -> None:
        sources_digest(dispatcher.__module__)
        self._dispatcher: Any = dispatcher
        self.name, self.__doc__ = dispatcher.__name__, dispatcher.__doc__

    def __call__(self, plan: Plan, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        if plan.nanoseconds < _FIRST_ROUND_NS * plan.workers:
            self._run(plan, 0, plan.tasks, args)
            return
        first = 0
        count = plan.tasks * plan.workers * _FIRST_ROUND_NS / plan.nanoseconds
        while first < plan.tasks:
            end = min(first + max(int(count), plan.workers), plan.tasks)
            start = perf_counter_ns()
            self._run(plan, first, end, args)
            count = (end - first) * min(_ROUND_NS / (perf_counter_ns() - start + 1), _MOST_GROWTH)
            first = end

    def _run(self, plan: Plan, first: int, end: int, args: tuple[Any, ...]) -> None:
        if plan.workers == 1:
            self._serial(1, new_queue(first, end), *args)
            return
        workers = plan.workers_now()
        with thread_pool(workers) as granted:
            build, workers = (self._parallel, workers) if granted else (self._serial, 1)
            queue = new_queue(first, end, workers, 1 if plan.in_order else min(workers, _MOST_RUNS))
            compiled = len(build.overloads)
            start = perf_counter_ns()
            repeats = build(workers, queue, *args) or 1
            took = perf_counter_ns() - start
        if queue[_FINISHED] != workers:  # an exception cannot leave prange
            raise RuntimeError(f"a worker thread failed in the kernel {self.name}")
        if compiled == len(build.overloads):  # or the time went on compiling
            governor.record((self, plan.stage), plan.nanoseconds, workers, took / repeats, repeats)

    @functools.cached_property
    def _parallel(self) -> Any:
        return cached(self._dispatcher)

    @functools.cached_property
    def _serial(self) -> Any:
        return cached(njit(**OPTIONS)(getattr(self._dispatcher, "py_func", self._dispatcher)))
