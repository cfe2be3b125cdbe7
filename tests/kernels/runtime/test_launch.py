"""The two ways in which a kernel reaches the threads, and what happens when one is broken."""

import itertools
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from fasttri.kernels import contract, contract_lanes, contract_weighted, count, enumerate, listing
from fasttri.kernels.runtime import jit, sources, task_queue
from fasttri.kernels.runtime.task_queue import new_queue, tasks
from fasttri.kernels.runtime.threads import Plan


def squares(worker, queue, settings, out):
    failing, (scale, values) = settings
    for task in tasks(queue):
        if task == failing:
            raise ValueError
        out[task] = scale * values[task] ** 2


def two_workers():
    plan = Plan(50, 0)
    plan.workers = 2
    return plan


@pytest.fixture(autouse=True)
def _threads_are_not_given_up(monkeypatch):
    """These tests need the threads that they ask for, however busy the machine is."""
    monkeypatch.setattr(jit.governor, "is_on", False)
    monkeypatch.setattr(jit.governor, "limit", None)


@pytest.fixture
def untested_launcher():
    jit._calls_by_address_work.cache_clear()
    yield
    jit._calls_by_address_work.cache_clear()


@pytest.mark.parametrize("mark", [jit.parallel_kernel, jit.prange_kernel])
def test_each_form_gives_the_plain_result_and_reports_a_failed_worker(mark):
    kernel, values = mark(squares), np.arange(50.0)
    references = sys.getrefcount(values)
    for plan in (Plan(50, 0), two_workers()):
        out = np.zeros(50)
        kernel(plan, (-1, (0.5, values)), out)
        assert np.array_equal(out, values**2 / 2)
    assert sys.getrefcount(values) == references
    # Numba itself reports an exception that happens to be on the calling thread.
    with pytest.raises(
        (RuntimeError, SystemError), match=r"failed in the kernel squares|squares.* exception set"
    ):
        kernel(two_workers(), (7, (0.5, values)), out)


def listing_tasks(worker, queue, out):
    for task in tasks(queue):
        out[0] += 1
        out[out[0]] = task


def test_a_worker_takes_each_task_once_and_a_late_one_gets_none():
    body = jit.parallel_kernel(listing_tasks)._serial
    for first, end, lanes in itertools.product((0, 5), (5, 6, 8, 100), (1, 2, 3, 8)):
        queue, out = new_queue(first, end, lanes), np.zeros(200, np.int64)
        for worker in range(3):
            body(worker, queue, out)
            assert out[1 : out[0] + 1].tolist() == list(range(first, end))


def test_a_kernel_compiles_its_parallel_form_only_when_it_gets_threads(monkeypatch):
    monkeypatch.setattr(jit, "_shared_loop", None)
    kernel, arguments = jit.prange_kernel(squares), ((-1, (0.5, np.arange(50.0))), np.zeros(50))
    kernel(Plan(50, 0), *arguments)
    assert "_parallel" not in vars(kernel)
    kernel(two_workers(), *arguments)
    assert kernel._parallel.targetoptions["parallel"] and len(kernel._parallel.signatures) == 1


def test_the_enumeration_and_the_contractions_have_loops_of_their_own():
    passes = [
        value
        for module in (contract, contract_lanes, contract_weighted)
        for value in vars(module).values()
        if isinstance(value, jit.parallel_kernel)
    ]
    finders = [enumerate.find_matrices, enumerate.find_far_edges, count.count_all, listing.list_triples]
    assert passes and all(isinstance(kernel, jit.prange_kernel) for kernel in passes + finders)


def test_the_shared_launcher_passes_its_self_test(untested_launcher):
    assert jit._calls_by_address_work()


def raises(launch, kernel, workers, queue, *arguments):
    raise AttributeError("a private name has gone")


def garbles_an_argument(launch, kernel, workers, queue, flag, real, *arguments):
    launch(kernel, workers, queue, flag, -real, *arguments)


def misses_a_failure(launch, kernel, workers, queue, *arguments):
    launch(kernel, workers, queue, *arguments)
    queue[task_queue._FINISHED] = workers


@pytest.mark.parametrize("fault", [raises, garbles_an_argument, misses_a_failure])
def test_a_broken_launcher_falls_back_on_the_plain_form_and_says_so_once(
    fault, untested_launcher, monkeypatch
):
    launch = jit.parallel_kernel._launch
    monkeypatch.setattr(jit.parallel_kernel, "_launch", lambda *arguments: fault(launch, *arguments))
    kernel, values, outs = jit.parallel_kernel(squares), np.arange(50.0), np.zeros((2, 50))
    with pytest.warns(RuntimeWarning, match=f"self-test under Numba {numba.__version__}") as caught:
        for out in outs:
            kernel(two_workers(), (-1, (0.5, values)), out)
    assert len(caught) == 1
    assert (outs == values**2 / 2).all()


@pytest.mark.slow
def test_without_the_compiler_the_error_says_that_it_is_needed():
    words = [sys.executable, "-m", "fasttri", "rank", "karate"]
    done = subprocess.run(words, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 2
    assert "fasttri needs Numba's compiler, which NUMBA_DISABLE_JIT turns off" in done.stderr.splitlines()[-1]


def test_an_edit_to_a_kernel_file_renames_just_the_kernels_that_can_inline_it(monkeypatch):
    def digests():
        names = "contract_weighted", "listing", "count"
        return [sources.sources_digest.__wrapped__(f"fasttri.kernels.{name}") for name in names]

    before, read = digests(), sources._source
    for edited, changed in (("layout", [True, True, False]), ("simd", [True] * 3), ("peel", [False] * 3)):
        monkeypatch.setattr(sources, "_source", lambda path, e=edited: read(path) + "#" * (path.stem == e))
        assert [old != new for old, new in zip(before, digests(), strict=True)] == changed
