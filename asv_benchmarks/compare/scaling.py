"""A bound on the speed-up that many cores could give, from one thread. It leaves out memory bandwidth.

The job runs as it would be planned for that many cores, but each task is run and timed on its own. A kernel
call then counts for the time at which its last task would end, if each went in turn to the first free worker.
All time outside the tasks counts in full. Each piece is taken at its best of several runs.
"""

from __future__ import annotations

import contextlib
import heapq
import tracemalloc
from collections import Counter
from collections.abc import Callable, Iterator
from time import perf_counter
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import fasttri as ft
from fasttri._runtime import threads
from fasttri._runtime.jit import parallel_kernel
from fasttri._runtime.task_queue import new_queue

OUTSIDE = "outside kernels"


class _Piece(NamedTuple):
    name: str
    workers: int
    durations: list[float]


def last_finish(durations: list[float], workers: int) -> float:
    free_at = [0.0] * workers
    for duration in durations:
        heapq.heapreplace(free_at, free_at[0] + duration)
    return max(free_at)


def forecasts(
    job: Callable[[Any], object], prepare: Callable[[], Any], cores: list[int], runs: int = 4
) -> dict[int, Counter[str]]:
    """For each number of cores, the seconds of ``job(prepare())`` in each kernel and ``OUTSIDE`` them."""
    traces = [[_trace(job, prepare(), count) for count in cores] for _ in range(runs)]
    results: dict[int, Counter[str]] = {count: Counter() for count in cores}
    for count, repeats in zip(cores, zip(*traces, strict=True), strict=True):
        for pieces in zip(*repeats, strict=True):
            durations = np.min([piece.durations for piece in pieces], axis=0).tolist()
            results[count][pieces[0].name] += last_finish(durations, pieces[0].workers)
    return results


def peak_allocated(job: Callable[[Any], object], argument: Any, cores: int) -> int:
    """The most bytes that the job holds at once, with scratch space for this many threads."""

    def all_tasks(kernel: parallel_kernel, plan: threads.Plan, *arguments: Any) -> None:
        kernel._serial(0, new_queue(0, plan.tasks), *arguments)

    with _planned_for(cores, all_tasks):
        tracemalloc.start()
        job(argument)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return peak


@contextlib.contextmanager
def _planned_for(cores: int, launch: Callable[..., None]) -> Iterator[None]:
    with (
        ft.set_num_threads(1),
        mock.patch.object(threads, "_chosen_threads", cores),
        mock.patch.object(threads.governor, "limit", None),
        mock.patch.object(parallel_kernel, "__call__", launch),
    ):
        yield


def _trace(job: Callable[[Any], object], argument: Any, cores: int) -> list[_Piece]:
    pieces: list[_Piece] = []

    def one_task_at_a_time(kernel: parallel_kernel, plan: threads.Plan, *arguments: Any) -> None:
        nonlocal resumed
        pieces.append(_Piece(OUTSIDE, 1, [perf_counter() - resumed]))

        def timed(first: int, end: int) -> float:
            queue, start = new_queue(first, end), perf_counter()
            kernel._serial(0, queue, *arguments)
            return perf_counter() - start

        if plan.workers == 1:
            pieces.append(_Piece(kernel._body.__name__, 1, [timed(0, plan.tasks)]))
        else:
            # The cost of a call is paid once, not by each task.
            empty = [timed(0, 0) for _ in range(4)]
            durations = [max(timed(task, task + 1) - min(empty), 0) for task in range(plan.tasks)]
            pieces.extend(
                [_Piece(OUTSIDE, 1, empty[:1]), _Piece(kernel._body.__name__, plan.workers, durations)]
            )
        resumed = perf_counter()

    with _planned_for(cores, one_task_at_a_time):
        resumed = perf_counter()
        job(argument)
        return [*pieces, _Piece(OUTSIDE, 1, [perf_counter() - resumed])]
