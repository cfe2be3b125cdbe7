"""Real Dask clusters on loopback. Most tests share one of two worker processes."""

import contextlib
import gc
import io
import logging
import os
import pickle
import signal
import socket
import time
from functools import partial

import numpy as np
import pandas as pd
import psutil
import pytest

import fasttri as ft
from fasttri._util.memory import available_bytes
from fasttri.cli import main, running
from fasttri.cluster import dispatch, spread
from fasttri.cluster import store as cluster
from fasttri.cluster.resident import Holding, Request, Resident
from fasttri.links.diffusion import Diffusion
from fasttri.triangle_store.entries import TriangleEntries

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

# Dask leaves the sockets of a killed worker, or of a refused connection, to the garbage collector.
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::ResourceWarning")]


@contextlib.contextmanager
def started(n_workers, **settings):
    settings |= {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=n_workers, threads_per_worker=1, protocol="tcp", **settings
        ) as made,
        distributed.Client(made, set_as_default=False) as client,
    ):
        yield client
    gc.collect()


@pytest.fixture(scope="module")
def pool():
    with started(2, memory_limit="4GB") as client:
        yield client


@pytest.fixture
def client(pool):
    pool.cluster.scale(2)
    assert eventually(lambda: len(dispatch._running_now(pool)) == 2)
    return pool


@pytest.fixture
def empty():
    """A cluster without workers. Any that it starts are threads of this process, which start quickly."""
    with started(0, processes=False, memory_limit=None) as client:
        yield client


@pytest.fixture(scope="module")
def g():
    return ft.datasets.rmat(11, seed=1).largest_component()


def held(client):
    """The bytes of triangles on each worker, as the workers themselves see it."""

    def measure(dask_worker):
        values = {id(item): item.value for item in dask_worker.data.values() if isinstance(item, Resident)}
        holdings = [value for value in values.values() if isinstance(value, Holding)]
        return sum(store.nbytes for holding in holdings for store in holding._stores.values())

    return list(client.run(measure).values())


def eventually(condition):
    for attempt in range(1200):
        if condition():
            return True
        if attempt % 10 == 0:
            gc.collect()
        time.sleep(0.1)
    return False


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["binary", "random_walk", "clustering", "closure"])
def test_contractions_equal_local_ones(client, g, kind):
    x = np.random.default_rng(0).random(g.n_nodes)
    remote, local = ft.TriangleTensor(g, kind, client=client), ft.TriangleTensor(g, kind)
    for p in (0, 1, -0.7, np.inf):
        np.testing.assert_allclose(remote.contract(x, p), local.contract(x, p), rtol=1e-12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize(
    ("directed", "kind"), [(False, "binary"), (True, "random_walk"), (True, "clustering")]
)
def test_weights_and_direction(client, g, directed, kind):
    random = np.random.default_rng(0)
    arcs = random.permuted(g.edges, axis=1)
    graph = ft.Graph.from_edges(arcs, weight=random.uniform(1, 9, len(arcs)), directed=directed)
    remote, local = (ft.TriangleTensor(graph, kind, client=where) for where in (client, None))
    x, order = random.random(graph.n_nodes), graph._triangles.oriented.order
    for p in (0, 0.3):
        np.testing.assert_allclose(remote.contract(x, p), local.contract(x, p), rtol=1e-12)
    found, expected = (T._store.differentiate(x, order, 0.5, T._entries) for T in (remote, local))
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    found, expected = (ft.centrality(graph, tensor=T).scores for T in (remote, local))
    np.testing.assert_allclose(found, expected, atol=1e-6)
    swept = ft.sweep(graph, 0.5, tensor=kind, client=client).result(0.5, 0)
    np.testing.assert_allclose(swept.scores, expected, atol=1e-6)


def test_large_vectors_are_scattered(client, g, monkeypatch):
    monkeypatch.setattr(cluster, "_LARGEST_INLINE_BYTES", 0)
    a, x = g.adjacency, np.random.default_rng(0).random(g.n_nodes)
    np.testing.assert_allclose(ft.TriangleTensor(g, client=client).contract(x, 1), (a * (a @ a)) @ x)


def test_the_jacobian_and_many_vectors_at_once(client, g):
    remote, local = (
        cluster.ClusterStore(g._triangles.oriented, None, client),
        g._triangles.store(),
    )
    x, order = np.random.default_rng(0).random((g.n_nodes, 8)), g._triangles.oriented.order
    entries = ft.TriangleTensor(g, "random_walk")._entries
    for method, vectors in (("contract", x), ("differentiate", x[:, 0].copy())):
        found, expected = (getattr(store, method)(vectors, order, 0.5, entries) for store in (remote, local))
        np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize("edges", [[], [(0, 1)], [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (5, 6)]])
def test_tiny_graphs(client, edges):
    tiny = ft.Graph.from_edges(edges, nodes=range(7))
    remote = ft.centrality(tiny, components="each", client=client)
    np.testing.assert_allclose(remote.scores, ft.centrality(tiny, components="each").scores, atol=1e-7)


def test_each_worker_holds_half_and_lets_go(client, g):
    assert eventually(lambda: held(client) == [0, 0])
    fresh = pickle.loads(pickle.dumps(g))
    tensor = ft.TriangleTensor(fresh, client=client)
    for p in (0, 1):
        tensor.contract(np.ones(g.n_nodes), p)
        assert sum(held(client)) == tensor.nbytes > 0
        assert held(client)[0] / tensor.nbytes == pytest.approx(0.5, abs=0.05)
    assert fresh._triangles.store().nbytes == 0
    del tensor
    assert eventually(lambda: held(client) == [0, 0])


def test_the_graph_travels_once_and_triangles_never(client, g, monkeypatch):
    sent, scatter = [], client.scatter
    monkeypatch.setattr(client, "scatter", lambda items, **how: sent.extend(items) or scatter(items, **how))
    tensor = ft.TriangleTensor(g, "random_walk", client=client)
    ft.centrality(g, p=1, tensor=tensor)
    assert [type(item) for item in sent] == [Holding, TriangleEntries]
    assert tensor.nbytes > 0
    for task in tensor._store._holdings._tasks.values():
        assert task.future(False).result().value._stores == {}


@pytest.mark.parametrize("limit", [0, 50_000])
def test_the_limit_binds_each_worker(client, g, limit):
    tensor = ft.TriangleTensor(g, memory_limit=limit, client=client)
    x = np.linspace(1, 2, g.n_nodes)
    np.testing.assert_allclose(tensor.contract(x, 1), ft.TriangleTensor(g).contract(x, 1), rtol=1e-12)
    assert all(limit / 2 <= size <= limit for size in tensor._store.nbytes_by_worker.values())


def test_sweep(client, g):
    remote, local = (ft.sweep(g, [0.2, 0.6, 1], [0, 1], client=where) for where in (client, None))
    for alpha in (0.2, 0.6, 1):
        for p in (0, 1):
            np.testing.assert_allclose(
                remote.result(alpha, p).scores, local.result(alpha, p).scores, atol=1e-6
            )


def test_link_prediction(client):
    remote, local = (ft.predict_links(ft.datasets.karate(), 5, p=0, client=where) for where in (client, None))
    np.testing.assert_allclose(remote.score, local.score, rtol=1e-6)


def test_every_link_function_gives_the_local_result(client):
    g = ft.datasets.rmat(7, seed=0)
    found = ft.seeded_diffusion(g, g.nodes, client=client, memory_limit="1MB")
    assert "_kept" not in vars(g)  # the triangles were found on the workers alone
    np.testing.assert_allclose(found, ft.seeded_diffusion(g, g.nodes), rtol=1e-12)
    pd.testing.assert_frame_equal(ft.predict_links(g, 20, p=0, client=client), ft.predict_links(g, 20, p=0))
    pd.testing.assert_frame_equal(
        ft.evaluate_links(g, trials=1, seed=0, client=client), ft.evaluate_links(g, trials=1, seed=0)
    )


def test_a_cluster_runs_the_local_form(client):
    g = ft.datasets.rmat(9, seed=0)
    expected = ft.suggest_links(g, None, 3, epsilon=1e-3)
    pd.testing.assert_frame_equal(ft.suggest_links(g, None, 3, epsilon=1e-3, client=client), expected)


def test_the_graph_is_sent_once_and_both_workers_diffuse(client, monkeypatch):
    sent, reduce = [], Diffusion.__reduce__
    monkeypatch.setattr(Diffusion, "__reduce__", lambda self: sent.append(self) or reduce(self))
    before = client.run(lambda dask_worker: dask_worker.state.executed_count)
    ft.similarity(ft.datasets.rmat(9, seed=0), p=0, client=client)
    after = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(sent) == 1
    assert all(after[worker] > before[worker] for worker in before)


def test_a_diffusion_s_error_reaches_the_caller(client):
    with pytest.raises(ft.ConvergenceError, match="max_iter"):
        ft.predict_links(ft.datasets.karate(), 1, max_iter=2, client=client)


def test_the_command_line(client, capsys):
    assert main(["rank", "karate", "--scheduler", client.scheduler.address, "-o", "-"]) == 0
    expected = ft.centrality(ft.datasets.karate()).to_frame()
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(capsys.readouterr().out)), expected)


def test_an_unreachable_scheduler_gets_one_line(capsys, monkeypatch):
    monkeypatch.setattr(running, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound but not listening, so that it refuses
        ours.bind(("127.0.0.1", 0))
        assert main(["rank", "karate", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}"]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert "cannot reach" in line


@pytest.mark.parametrize("wrong", ["an address", 2, object()])
def test_client_must_be_a_client(g, wrong):
    with pytest.raises(TypeError, match=r"client must be a dask\.distributed\.Client"):
        ft.centrality(g, client=wrong)


def test_a_closed_client_is_refused(client, g):
    with distributed.Client(client.scheduler.address, set_as_default=False) as other:
        tensor = ft.TriangleTensor(g, client=other)
    with pytest.raises(ConnectionError, match="closed"):
        tensor.contract(np.ones(g.n_nodes))


@pytest.mark.slow
def test_a_cluster_without_workers_is_refused(empty, g):
    with dask.config.set({"distributed.scheduler.no-workers-timeout": "100ms"}):
        for call in (ft.TriangleTensor, ft.sweep, partial(ft.similarity, p=0)):
            with pytest.raises(ConnectionError, match="no workers"):
                call(g, client=empty)
    assert eventually(lambda: not empty.cluster.scheduler.tasks)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [KeyError, OSError, TimeoutError, MemoryError])
def test_an_error_that_looks_like_a_lost_worker_is_raised_as_itself(client, kind):
    def fail(items):
        raise kind("from the task")

    with pytest.raises(kind, match="from the task") as caught:
        list(spread.Workers(client, fail).map([1], 1))
    assert caught.type is kind
    del caught
    assert eventually(lambda: not client.futures)


def test_the_default_limit_counts_what_a_worker_holds(client, g):
    def limits():
        tensor = ft.TriangleTensor(g, client=client)
        tensor.contract(np.ones(g.n_nodes))
        copies = tensor._store._holdings._tasks.items()
        calls = [dispatch.Call(client, home, [home], getattr, copy, "_limit") for home, copy in copies]
        rooms = spread.Workers(client, lambda items: [available_bytes()]).map([0, 1], 1)
        return np.array([[call.result() for call in calls], list(rooms)])

    def hold(size, dask_worker):
        dask_worker.ballast = np.ones(size, np.uint8)
        os.environ["FASTTRI_AVAILABLE_MEMORY"] = "1TB"  # so that Dask's limit is the one that binds

    try:
        client.run(hold, 0)
        limits()  # loading the kernels takes memory too
        before = limits()
        client.run(hold, 200_000_000)
        for_triangles, rooms = before - limits()
    finally:
        client.run(hold, 0)
        client.run(lambda: os.environ.pop("FASTTRI_AVAILABLE_MEMORY"))
    assert (before[0] < 0.4 * 4e9).all()
    np.testing.assert_allclose(for_triangles, 0.5 * 200e6, rtol=0.3)
    np.testing.assert_allclose(rooms, 200e6 / 0.8, rtol=0.3)


def test_an_error_on_a_worker_reaches_the_caller(client, g):
    with pytest.raises(AttributeError, match="absent"):
        cluster.ClusterStore(g._triangles.oriented, None, client)._ask(Request("absent"))


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_killing_workers_in_mid_solve_loses_nothing(client, g):
    tensor = ft.TriangleTensor(g, "random_walk", client=client)
    undisturbed = ft.centrality(g, p=1, tensor=tensor)
    originals = client.run(os.getpid)
    victims = list(originals.values())

    def kill_each_in_turn(state):
        if state.iteration in (2, 4):
            os.kill(victims.pop(), signal.SIGKILL)

    disturbed = ft.centrality(g, p=1, tensor=tensor, callback=kill_each_in_turn)
    assert not victims
    assert np.array_equal(disturbed.scores, undisturbed.scores)
    local = ft.centrality(g, p=1, tensor="random_walk")
    np.testing.assert_allclose(disturbed.scores, local.scores, atol=1e-7)

    # The workers that the nannies start take a share each.
    client.wait_for_workers(2, timeout=120)
    tensor.contract(np.ones(g.n_nodes), 1)
    sizes = tensor._store.nbytes_by_worker
    assert len(sizes) == 2 and min(sizes.values()) / sum(sizes.values()) > 0.45


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_killing_a_worker_during_its_task_loses_nothing(client, g, monkeypatch):
    tensor, x = ft.TriangleTensor(g, client=client), np.linspace(1, 2, g.n_nodes)
    expected = tensor.contract(x)
    address, pid = min(client.run(os.getpid).items())
    watch, victims = dispatch.Call._watch, [pid]

    def kill_then_watch(call):
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)
        watch(call)

    monkeypatch.setattr(dispatch.Call, "_watch", kill_then_watch)
    os.kill(pid, signal.SIGSTOP)  # so that it cannot finish first
    assert np.array_equal(tensor.contract(x), expected)
    assert not victims and address not in tensor._store.nbytes_by_worker


@pytest.fixture(scope="module")
def wide(g):
    """A graph whose vectors are too large to travel inside a task: triangles hang from ``g``'s nodes."""
    ends = g.n_nodes + np.arange(132_000).reshape(-1, 2)
    anchors = np.random.default_rng(0).integers(g.n_nodes, size=len(ends)).repeat(2)
    graph = ft.Graph.from_edges(np.concatenate([g.edges, ends, np.stack([anchors, ends.ravel()], axis=1)]))
    assert 8 * graph.n_nodes > cluster._LARGEST_INLINE_BYTES
    return graph


@pytest.fixture(scope="module")
def jobs(g, wide):
    """A solve, a sweep and link prediction, each a function of the client, with its local answer."""
    small, alphas = ft.datasets.rmat(8, seed=0), (0.2, 0.4, 0.6, 0.8)

    def solve(client):
        return ft.centrality(wide, p=1, tensor="random_walk", tol=1e-10, client=client).scores

    def sweep(client):
        swept = ft.sweep(g, alphas, tol=1e-10, client=client)
        return [swept.result(alpha, 0).scores for alpha in alphas]

    def predict(client):
        return ft.predict_links(small, 20, p=0, client=client).to_numpy(float)

    return [(job, job(None)) for job in (solve, sweep, predict)]


def disturb(client, jobs, event, monkeypatch):
    """Let one event strike all the jobs, each after it has chosen the worker for its third task.

    Each job starts the next from that point, so that the slow event happens only once.
    """
    if not jobs:
        return event()
    (job, expected), calls = jobs[0], []

    def call(*arguments):
        if len(calls) == 2:
            assert eventually(lambda: all(made.has_arrived for made in calls))
            disturb(client, jobs[1:], event, monkeypatch)
        calls.append(dispatch.Call(*arguments))
        return calls[-1]

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "Call", call)
        patch.setattr(spread, "Call", call)
        np.testing.assert_allclose(job(client), expected, rtol=1e-6, atol=1e-8)
    assert len(calls) > 2


def set_paused(client, workers, paused):
    """Have Dask's own monitor pause or resume these workers, by moving its threshold."""

    def move(dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = 1e-6 if paused else 0.8

    client.run(move, workers=workers)
    assert eventually(lambda: all((w in dispatch._running_now(client)) != paused for w in workers))


@pytest.mark.slow
def test_a_paused_worker_is_passed_over(client, jobs, monkeypatch):
    victim = [min(client.nthreads())]
    try:
        disturb(client, jobs, lambda: set_paused(client, victim, True), monkeypatch)
    finally:
        set_paused(client, victim, False)


@pytest.mark.slow
def test_a_task_is_taken_from_a_worker_that_pauses_before_starting_it(client, g, monkeypatch):
    tensor, x = ft.TriangleTensor(g, client=client), np.linspace(1, 2, g.n_nodes)
    expected, victim, watch = tensor.contract(x), [min(client.nthreads())], dispatch.Call._watch

    def pause_then_watch(call):
        monkeypatch.undo()
        assert eventually(lambda: any(client.processing(victim).values()))
        set_paused(client, victim, True)
        watch(call)

    monkeypatch.setattr(dispatch.Call, "_watch", pause_then_watch)
    # It starts no task from here on, but the scheduler hears of that only later.
    client.run(lambda dask_worker: setattr(dask_worker.state, "running", False), workers=victim)
    try:
        assert np.array_equal(tensor.contract(x), expected)
        assert np.array_equal(tensor.contract(x), expected)
        assert eventually(lambda: sorted(held(client)) == [0, tensor.nbytes])
    finally:
        set_paused(client, victim, False)
    assert np.array_equal(tensor.contract(x), expected)
    assert len(tensor._store.nbytes_by_worker) == 2


def test_a_cluster_that_stays_paused_is_named(client, g, monkeypatch):
    monkeypatch.setattr(dispatch, "_WAIT_FOR_WORKERS_SECONDS", 0)
    workers = list(client.nthreads())
    try:
        set_paused(client, workers, True)
        with pytest.raises(ConnectionError, match="paused for lack of memory"):
            ft.centrality(g, client=client)
    finally:
        set_paused(client, workers, False)


@pytest.mark.slow
def test_restarting_every_worker_that_holds_the_graph(client, jobs, monkeypatch):
    def kill_all():
        for pid in client.run(os.getpid).values():
            psutil.Process(pid).kill()

    disturb(client, jobs, kill_all, monkeypatch)
    assert eventually(lambda: not client.cluster.scheduler.tasks and not client.futures)


@pytest.mark.slow
def test_scaling_down(client, jobs, wide, monkeypatch):
    tensor, x = ft.TriangleTensor(wide, client=client), np.linspace(1, 2, wide.n_nodes)
    expected = tensor.contract(x)

    def scale_down():
        client.cluster.scale(1)
        assert eventually(lambda: len(client.nthreads()) == 1)

    disturb(client, jobs, scale_down, monkeypatch)
    assert np.array_equal(tensor.contract(x), expected)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(3), ids=["solve", "sweep", "links"])
def test_an_adaptive_cluster_starts_from_no_worker(empty, jobs, number):
    job, expected = jobs[number]
    empty.cluster.adapt(minimum=0, maximum=2, interval="100ms", wait_count=10)
    assert not empty.nthreads()
    np.testing.assert_allclose(job(empty), expected, rtol=1e-6, atol=1e-8)
