"""A bound on the speed-up that many cores could give, from one thread. It leaves out memory bandwidth.

The job runs as it would be planned for that many cores, but each task is run and timed on its own. A kernel
call then counts for the time at which its last task would end, if each went in turn to the first free worker.
All time outside the tasks counts in full.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Callable
from time import perf_counter
from typing import Any, NamedTuple
from unittest import mock

import fasttri as ft
from fasttri._runtime import threads
from fasttri._runtime.jit import parallel_kernel
from fasttri._runtime.task_queue import new_queue


class Forecast(NamedTuple):
    """Seconds outside the tasks, and in each kernel once its tasks are shared out."""

    outside: float
    by_kernel: Counter[str]

    @property
    def seconds(self) -> float:
        return self.outside + self.by_kernel.total()


def last_finish(durations: list[float], workers: int) -> float:
    free_at = [0.0] * workers
    for duration in durations:
        heapq.heapreplace(free_at, free_at[0] + duration)
    return max(free_at)


def forecast(job: Callable[[], object], cores: int) -> Forecast:
    by_kernel: Counter[str] = Counter()
    in_calls = 0.0

    def one_task_at_a_time(kernel: parallel_kernel, plan: threads.Plan, *arguments: Any) -> None:
        nonlocal in_calls
        began = perf_counter()

        def timed(first: int, end: int) -> float:
            queue, start = new_queue(first, end), perf_counter()
            kernel._serial(0, queue, *arguments)
            return perf_counter() - start

        if plan.workers == 1:
            seconds = timed(0, plan.tasks)
        else:
            # The cost of a call is paid once, not by each task.
            seconds = call = min(timed(0, 0) for _ in range(3))
            for first, end in plan.rounds():
                durations = [max(timed(task, task + 1) - call, 0) for task in range(first, end)]
                seconds += last_finish(durations, plan.workers)
        by_kernel[kernel._body.__name__] += seconds
        in_calls += perf_counter() - began

    with (
        ft.set_num_threads(1),
        mock.patch.object(threads, "_chosen_threads", cores),
        mock.patch.object(parallel_kernel, "__call__", one_task_at_a_time),
    ):
        began = perf_counter()
        job()
        return Forecast(perf_counter() - began - in_calls, by_kernel)
