"""The governor on a simulated machine, with a clock of its own, so that nothing here is timed."""

import numba
import numpy as np
import pytest

from fasttri.kernels.runtime import governor as module
from fasttri.kernels.runtime import threads
from fasttri.kernels.runtime.jit import OPTIONS
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

MILLISECOND = 1e6


class Machine:
    def __init__(self, monkeypatch, cores):
        self.now, self.cores, self.governor = 0.0, cores, module.Governor()
        self.rng = np.random.default_rng(0)
        monkeypatch.setattr(module, "perf_counter_ns", lambda: self.now)

    def run(self, calls, free, work=(0.1, 0.4, 2.0), estimated_at=1.0):
        """The calls' time over what one thread takes. With too few free cores, a call waits a time slice."""
        start, alone = self.now, 0.0
        for call in range(calls):
            serial = work[call % len(work)] * MILLISECOND
            workers = self.governor.allowed(self.cores, estimated_at * serial)
            took = serial / workers * self.rng.uniform(1, 1.5)
            took += self.rng.uniform(0, 6 * MILLISECOND) if workers > max(free, 1) else 0
            self.now, alone = self.now + took, alone + 1.25 * serial
            self.governor.record("kernel", estimated_at * serial, workers, took)
        return (self.now - start) / alone


@pytest.mark.parametrize("cores", [2, 8, 64])
@pytest.mark.parametrize("estimated_at", [0.2, 1, 5])
def test_threads_are_kept_when_idle_given_up_when_busy_and_taken_back(monkeypatch, cores, estimated_at):
    machine = Machine(monkeypatch, cores)
    assert machine.run(3000, cores, estimated_at=estimated_at) < 1.05 / cores
    assert machine.run(3000, 0, estimated_at=estimated_at) < 1.15
    machine.run(10_000, cores, estimated_at=estimated_at)
    assert machine.governor.limit is None


def test_the_free_cores_stay_in_use(monkeypatch):
    assert Machine(monkeypatch, 16).run(20_000, free=4) < 1.5 / 4


def test_one_hiccup_costs_no_thread(monkeypatch):
    machine = Machine(monkeypatch, 2)
    machine.run(300, 2)
    machine.run(1, 0)
    assert machine.governor.limit is None


def test_a_long_call_keeps_its_threads_on_a_busy_machine(monkeypatch):
    machine = Machine(monkeypatch, 2)
    while machine.governor.limit is None:
        machine.run(1, 0)
    assert [machine.governor.allowed(2, size * MILLISECOND) for size in (1, 100)] == [1, 2]


@planned
@numba.njit(parallel=True, **OPTIONS)
def workers_seen(workers, queue, seen, done):
    for worker in numba.prange(workers):
        seen[worker] = True
        while take_task(queue, worker):
            done[task_of(queue, worker)] += 1


def test_a_kernel_obeys_the_limit_and_numba_keeps_its_count(monkeypatch):
    monkeypatch.setattr(threads.governor, "_resting_until", np.inf)
    monkeypatch.setattr(threads.governor, "record", lambda *call: None)
    kernel, plan, before = workers_seen, threads.Plan(50, 0), numba.get_num_threads()
    plan.workers = 4
    for limit, expected in ((None, 4), (min(2, before), min(2, before)), (1, 1)):
        monkeypatch.setattr(threads.governor, "limit", limit)
        seen, done = np.zeros(4, bool), np.zeros(50, int)
        kernel(plan, seen, done)
        assert (seen.sum(), numba.get_num_threads()) == (expected, before)
        assert (done == 1).all()
