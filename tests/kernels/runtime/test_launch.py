"""How a kernel reaches the threads."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from numba import njit, prange

from fasttri.kernels.runtime import jit, parallel
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.parallel import new_queue, planned, take_task, task_of
from fasttri.kernels.runtime.threads import Plan


@helper
def square(value):
    if value < 0:
        raise ValueError
    return value * value


@planned
@njit(parallel=True, **OPTIONS)
def squares(workers, queue, values, out):
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            out[task] = square(values[task])


@planned
@njit(parallel=True, **OPTIONS)
def list_tasks(workers, queue, out):
    for worker in prange(workers):
        while take_task(queue, worker):
            out[0] += 1
            out[out[0]] = task_of(queue, worker)


def plan_for(workers, nanoseconds=0):
    plan = Plan(50, nanoseconds)
    plan.workers = workers
    return plan


@pytest.fixture(autouse=True)
def _threads_are_not_given_up(monkeypatch):
    """These tests need the threads that they ask for, however busy the machine is."""
    monkeypatch.setattr(parallel.governor, "is_on", False)
    monkeypatch.setattr(parallel.governor, "limit", None)


def test_a_kernel_gives_the_plain_result_and_reports_a_failed_worker():
    values = np.arange(50.0)
    references = sys.getrefcount(values)
    for workers in (1, 2):
        out = np.zeros(50)
        squares(plan_for(workers), values, out)
        assert np.array_equal(out, values**2)
        assert ("_parallel" in vars(squares)) == (workers == 2)
    assert sys.getrefcount(values) == references
    # Numba itself reports an exception that happens to be on the calling thread.
    with pytest.raises((RuntimeError, SystemError), match=r"in the kernel squares|squares.* exception set"):
        squares(plan_for(2), values - 1, out)


def test_a_worker_takes_each_task_once_and_a_late_one_gets_none():
    for first, end, runs in itertools.product((0, 5), (5, 6, 8, 100), (1, 2, 3, 8)):
        out = np.zeros(200, np.int64)
        list_tasks._serial(3, new_queue(first, end, 3, runs), out)
        assert out[1 : out[0] + 1].tolist() == list(range(first, end))


@pytest.mark.parametrize("estimate_errs_by", [0.2, 1, 6])
def test_a_long_kernel_is_cut_into_rounds_of_at_most_a_second(monkeypatch, estimate_errs_by):
    rounds, clock, each = [], [0], 60e6 * estimate_errs_by

    def run(plan, first, end, args):
        rounds.append(range(first, end))
        clock[0] += each * (end - first)

    monkeypatch.setattr(parallel, "perf_counter_ns", lambda: clock[0])
    monkeypatch.setattr(list_tasks, "_run", run)
    list_tasks(plan_for(1, 50 * 60e6))
    assert list(itertools.chain(*rounds)) == list(range(50))
    assert max(map(len, rounds)) * each <= 1e9
    assert len(rounds) <= 4 + 50 * each / 3e8


@pytest.mark.slow
def test_without_the_compiler_the_error_says_that_it_is_needed():
    words = [sys.executable, "-m", "fasttri", "rank", "karate"]
    done = subprocess.run(words, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 2
    assert "fasttri needs Numba's compiler, which NUMBA_DISABLE_JIT turns off" in done.stderr.splitlines()[-1]


def test_an_edit_to_a_kernel_file_renames_just_the_kernels_that_can_inline_it(monkeypatch):
    def digests():
        names = "contract_weighted", "listing", "count"
        return [jit.sources_digest.__wrapped__(f"fasttri.kernels.{name}") for name in names]

    before, read = digests(), jit._source
    for edited, changed in ((".layout", [True, True, False]), (".llvm", [True] * 3), (".peel", [False] * 3)):
        monkeypatch.setattr(jit, "_source", lambda name, e=edited: read(name) + "#" * name.endswith(e))
        assert [old != new for old, new in zip(before, digests(), strict=True)] == changed
