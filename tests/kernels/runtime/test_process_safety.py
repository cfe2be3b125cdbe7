"""Threads, forks, caches and Ctrl-C. A failure here can kill the interpreter, so each case has its own."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import textwrap
import zipfile
from pathlib import Path

import pytest

import fasttri as ft

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals or resource limits")

PRELUDE = """
import os, pickle, signal, sys
import numba, numpy as np
import fasttri as ft
from fasttri.kernels.runtime import parallel, threads

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it

def fresh_graph():
    return ft.read_graph(sys.argv[1])

def everything(g):
    return ft.triangles(g).tobytes(), ft.centrality(g, p=0.3).scores.tobytes()

granted = []  # whether each kernel call really got the thread pool
claim = parallel.thread_pool

@threads.contextlib.contextmanager
def watched_pool(workers):
    with claim(workers) as is_granted:
        granted.append(is_granted)
        yield is_granted

parallel.thread_pool = watched_pool
threads.governor.is_on = False  # threads must run, however busy the machine
"""
# A kernel with two signatures, for tests of the cache that need not compile much.
DOUBLING = """
import numpy as np
from fasttri.kernels.runtime.jit import kernel

@kernel
def double(x):
    return 2 * x[0]
"""


@pytest.fixture(scope="module")
def graph():
    return ft.datasets.rmat(12, seed=1).largest_component()


@pytest.fixture(scope="module")
def start(graph, tmp_path_factory):
    """Start Python on some code, with two threads and a graph large enough to be given both."""
    path = tmp_path_factory.mktemp("safety") / "g.fasttri"
    graph.save(path)

    @contextlib.contextmanager
    def start(code, cwd=None, **variables):
        variables = {"NUMBA_NUM_THREADS": 2, **variables}
        env = {**os.environ, **{name: str(value) for name, value in variables.items()}}
        words = [sys.executable, "-c", PRELUDE + textwrap.dedent(code), str(path)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(words, cwd=cwd, env=env, text=True, **pipes) as process:
            try:
                yield process
            finally:
                process.kill()

    return start


def finish(process):
    out, err = process.communicate(timeout=600)
    if "No threading layer could be loaded" in err:
        pytest.skip("this threading layer is not installed")
    assert process.returncode == 0, err
    return out.strip()


@pytest.fixture(scope="module")
def run(start):
    def run(code, **settings):
        with start(code, **settings) as process:
            return finish(process)

    return run


def count_by_matrices(g):
    a = g.adjacency
    return int((a * (a @ a)).sum()) // 6


@pytest.mark.slow
@pytest.mark.parametrize("layer", ["omp", "workqueue"])
def test_calls_from_several_threads(run, layer):
    code = """
        from concurrent.futures import ThreadPoolExecutor
        expected, shared = everything(fresh_graph()), fresh_graph()
        granted.clear()
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(everything, [shared] * 4 + [fresh_graph() for _ in range(4)]))
        print(numba.threading_layer(), any(granted), found == [expected] * 8)
    """
    assert run(code, NUMBA_THREADING_LAYER=layer) == f"{layer} True True"


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("layer", ["omp", "workqueue"])
def test_a_forked_child_still_computes(run, layer):
    code = """
        inherited = fresh_graph()
        expected = everything(inherited)
        with threads.thread_pool(2):  # as if another thread were in a kernel
            child = os.fork()
            if child == 0:
                with ft.set_num_threads(2):
                    os._exit(0 if everything(fresh_graph()) == everything(inherited) == expected else 1)
        print(any(granted), os.waitpid(child, 0)[1], everything(fresh_graph()) == expected)
    """
    assert run(code, NUMBA_THREADING_LAYER=layer) == "True 0 True"


@pytest.mark.slow
def test_results_are_the_same_at_any_thread_count(run):
    code = """
        found = []
        for count in (1, 2, 3):
            granted.clear()
            with ft.set_num_threads(count):
                g = fresh_graph()
                walk = ft.centrality(g, 0.1, tensor="random_walk", matrix="pagerank")
                found.append((everything(g), walk.scores.tobytes(), ft.centrality(g).scores.tobytes()))
                print(threads.Plan(100, 1e9).workers, any(granted))
        print(found[0] == found[1] == found[2])
    """
    assert run(code, NUMBA_NUM_THREADS=3).splitlines() == ["1 False", "2 True", "3 True", "True"]


@pytest.mark.slow
def test_an_install_with_no_writable_cache(run, graph, tmp_path):
    # Mode bits do not bind root, but nobody can make a folder where a file stands.
    copy, blocker = tmp_path / "fasttri", tmp_path / "file"
    shutil.copytree(Path(ft.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (blocker, copy / "kernels" / "__pycache__"):
        path.touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"], blocker / "below")
    code = "print(ft.count_triangles(fresh_graph()), os.path.dirname(ft.__file__))"
    out = run(code, cwd=tmp_path, PYTHONPATH=tmp_path, NUMBA_NUM_THREADS=1, **nowhere)
    assert out == f"{count_by_matrices(graph)} {copy}"
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.slow
def test_several_processes_share_a_cold_cache(start, run, graph, tmp_path):
    code = """
        with numba.core.event.install_recorder("numba:compile") as compiled:
            print(ft.count_triangles(fresh_graph()), bool(compiled.buffer))
    """
    settings = {"NUMBA_CACHE_DIR": tmp_path, "NUMBA_NUM_THREADS": 1}
    with start(code, **settings) as first, start(code, **settings) as second:
        outputs = {finish(first), finish(second)}
    count = count_by_matrices(graph)
    assert f"{count} True" in outputs and outputs <= {f"{count} True", f"{count} False"}
    assert run(code, **settings) == f"{count} False"


@pytest.mark.slow
def test_the_cache_goes_by_what_a_source_says_and_not_by_its_time(run, tmp_path):
    source = tmp_path / "doubling.py"
    source.write_text(DOUBLING)
    code = """
        import doubling
        {}
        with numba.core.event.install_recorder("numba:compile") as compiled:
            print(doubling.double(np.array([1.5])), doubling.double(np.array([4])), bool(compiled.buffer))
    """
    settings = {"cwd": tmp_path, "PYTHONPATH": tmp_path, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    assert run(code.format(""), **settings) == "3.0 8 True"
    os.utime(source, (1e9, 1e9))
    assert run(code.format(""), **settings) == "3.0 8 False"
    # An upgrade under a running process, which must not store its old code as the new.
    shutil.rmtree(tmp_path / "cache")
    upgrade = f"open('doubling.py', 'w').write({DOUBLING.replace('2 *', '3.0 *')!r})"
    assert run(code.format(upgrade), **settings) == "3.0 8 True"
    assert run(code.format(""), **settings) == "4.5 12.0 True"


@pytest.mark.slow
@posix_only
def test_a_cache_on_a_full_disk(run, tmp_path):
    (tmp_path / "doubling.py").write_text(DOUBLING)
    code = """
        import doubling, resource
        numba.get_num_threads()  # this makes a lock, which is a small file
        resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))
        print(doubling.double(np.array([4])))
    """
    assert run(code, cwd=tmp_path, PYTHONPATH=tmp_path, NUMBA_CACHE_DIR=tmp_path / "cache") == "8"


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "del caching.IndexDataCacheFile",
        "del caching.IndexDataCacheFile._data_name",
        "caching.IndexDataCacheFile.__init__ = lambda self: None",
        "caching.IndexDataCacheFile.load = lambda self: None",
    ],
)
def test_kernels_run_when_numbas_private_classes_change(run, tmp_path, change):
    (tmp_path / "doubling.py").write_text(DOUBLING)
    code = f"from numba.core import caching; {change}\nimport doubling; print(doubling.double(np.array([4])))"
    assert run(code, cwd=tmp_path, PYTHONPATH=tmp_path, NUMBA_CACHE_DIR=tmp_path / "cache") == "8"


@pytest.mark.slow
def test_a_cached_kernel_is_not_used_in_place_of_one_with_bounds_checks(run, tmp_path):
    (tmp_path / "doubling.py").write_text(DOUBLING)
    code = """
        import doubling
        try:
            print(doubling.double(np.array([4])[:0]))
        except IndexError:
            print("caught")
    """
    settings = {"cwd": tmp_path, "PYTHONPATH": tmp_path, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    assert [run(code, NUMBA_BOUNDSCHECK=on, **settings) for on in (0, 1)] == ["8", "caught"]


@pytest.mark.slow
@pytest.mark.parametrize("damage", [lambda raw: raw[:4096] + bytes(1024) + raw[5120:], lambda raw: raw[:99]])
def test_a_damaged_cache_is_compiled_again(run, tmp_path, damage):
    (tmp_path / "doubling.py").write_text(DOUBLING)
    code = """
        import doubling
        with numba.core.event.install_recorder("numba:compile") as compiled:
            print(doubling.double(np.array([4])), bool(compiled.buffer))
    """
    settings = {"cwd": tmp_path, "PYTHONPATH": tmp_path, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    assert run(code, **settings) == "8 True"
    [stored] = tmp_path.rglob("*.nbc")
    stored.write_bytes(damage(stored.read_bytes()))
    assert [run(code, **settings) for _ in range(2)] == ["8 True", "8 False"]


@pytest.mark.slow
def test_a_zipped_package_computes(run, graph, tmp_path):
    package, archive = Path(ft.__file__).parent, tmp_path / "packed.zip"
    with zipfile.ZipFile(archive, "w") as packed:
        for path in package.rglob("*.py"):
            packed.write(path, path.relative_to(package.parent))
    code = "print(ft.count_triangles(fresh_graph()), 'packed.zip' in ft.__file__)"
    out = run(code, cwd=tmp_path, PYTHONPATH=archive, NUMBA_NUM_THREADS=1, XDG_CACHE_HOME=tmp_path)
    assert out == f"{count_by_matrices(graph)} True"


@pytest.mark.slow
def test_ctrl_c_between_any_two_rounds_leaves_the_graph_usable(run):
    code = """
        expected = everything(fresh_graph())
        parallel._FIRST_ROUND_NS = parallel._ROUND_NS = 50_000
        parallel._MOST_GROWTH, parallel.perf_counter_ns = 1, lambda: 0  # so that the rounds repeat
        new_queue, rounds, stop_at = parallel.new_queue, [], None

        def interrupting(first, *others):
            rounds.append(first)
            if len(rounds) == stop_at:
                signal.raise_signal(signal.SIGINT)
            return new_queue(first, *others)

        parallel.new_queue = interrupting
        assert everything(fresh_graph()) == expected
        # Rounds that do not start at task 0 are in the middle of a kernel.
        inside = [number for number, first in enumerate(rounds, 1) if first]
        outcomes = []
        for stop_at in sorted({inside[int(len(inside) ** (k / 20)) - 1] for k in range(21)}):
            g = fresh_graph()
            rounds.clear()
            try:
                everything(g)
            except KeyboardInterrupt:
                outcomes.append(len(rounds) == stop_at and everything(g) == expected)
        print(len(outcomes) > 10, all(outcomes))
    """
    assert run(code, NUMBA_NUM_THREADS=1) == "True True"


@pytest.mark.slow
@posix_only
def test_ctrl_c_from_outside_stops_an_endless_computation(start):
    code = """
        expected, g = everything(fresh_graph()), fresh_graph()
        tensor, x = ft.TriangleTensor(g), np.ones(g.n_nodes)
        tensor.contract(x, 0.3)
        try:
            print("working", flush=True)
            while True:
                tensor.contract(x, 0.3)
        except KeyboardInterrupt:
            print(everything(g) == expected)
    """
    with start(code) as process:
        assert process.stdout.readline() == "working\n"
        process.send_signal(signal.SIGINT)
        assert finish(process) == "True"
