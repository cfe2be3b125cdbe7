"""A real Dask cluster of two worker processes on loopback."""

import gc
import io
import logging
import os
import pickle
import signal
import socket
import time

import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main, running
from fasttri.stores import cluster
from fasttri.stores.cluster_worker import Holding, Request

distributed = pytest.importorskip("distributed")

# Dask leaves the sockets of a killed worker, or of a refused connection, to the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


@pytest.fixture(scope="module")
def pool():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        yield client
    gc.collect()


@pytest.fixture
def client(pool):
    pool.wait_for_workers(2, timeout=120)
    return pool


@pytest.fixture(scope="module")
def g():
    return ft.datasets.rmat(11, seed=1).largest_component()


def held(client):
    """The bytes of triangles on each worker, as the workers themselves see it."""

    def measure(dask_worker):
        holdings = [item for item in dask_worker.data.values() if isinstance(item, Holding)]
        return sum(store.nbytes for holding in holdings for store in holding._stores.values())

    return list(client.run(measure).values())


def eventually(condition):
    for _ in range(600):
        gc.collect()
        if condition():
            return True
        time.sleep(0.1)
    return False


@pytest.mark.parametrize("kind", ["binary", "random_walk", "clustering", "closure"])
def test_contractions_equal_local_ones(client, g, kind):
    x = np.random.default_rng(0).random(g.n_nodes)
    remote, local = ft.TriangleTensor(g, kind, client=client), ft.TriangleTensor(g, kind)
    for p in (0, 1, -0.7, np.inf):
        np.testing.assert_allclose(remote.contract(x, p), local.contract(x, p), rtol=1e-12)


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
    remote, local = cluster.ClusterStore(g._triangles.oriented, None, client), g._triangles.store()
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
    assert [type(item) for item in sent] == [Holding, Holding]
    holder = next(iter(tensor._store._holders.values()))
    assert holder.nbytes > 0 and holder.holding.result()._stores == {}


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
    remote, local = (ft.predict_links(ft.datasets.karate(), 5, client=where) for where in (client, None))
    np.testing.assert_allclose(remote.score, local.score, rtol=1e-6)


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


def test_a_cluster_without_workers_is_refused(client, g, monkeypatch):
    monkeypatch.setattr(client, "nthreads", dict)
    monkeypatch.setattr(cluster, "_WAIT_FOR_WORKERS_SECONDS", 0)
    with pytest.raises(ConnectionError, match="no workers"):
        ft.TriangleTensor(g, client=client)


def test_an_error_on_a_worker_reaches_the_caller(client, g):
    with pytest.raises(AttributeError, match="absent"):
        cluster.ClusterStore(g._triangles.oriented, None, client)._ask(Request("absent"))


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
    wait = cluster.ClusterStore._wait

    def kill_then_wait(store, worker, future):
        if worker == address:
            os.kill(pid, signal.SIGKILL)
        return wait(store, worker, future)

    monkeypatch.setattr(cluster.ClusterStore, "_wait", kill_then_wait)
    os.kill(pid, signal.SIGSTOP)  # so that it cannot finish first
    assert np.array_equal(tensor.contract(x), expected)
    assert address not in tensor._store.nbytes_by_worker
