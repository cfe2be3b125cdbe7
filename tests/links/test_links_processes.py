"""Link prediction on a cluster of two worker processes, and under Ctrl-C."""

import _thread
import threading

import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.links.diffusion import Diffusion
from fasttri.links.iteration import Iteration


@pytest.fixture(scope="module")
def client():
    from distributed import Client

    ft.predict_links(ft.datasets.karate(), 1)  # so that the workers find the kernels compiled
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        yield client


def test_a_cluster_gives_the_local_results(client):
    g = ft.datasets.rmat(7, seed=0)
    found = ft.seeded_diffusion(g, g.nodes, client=client, memory_limit="1MB")
    assert "_kept" not in vars(g)  # the triangles were found on the workers alone
    np.testing.assert_allclose(found, ft.seeded_diffusion(g, g.nodes), rtol=1e-12)
    pd.testing.assert_frame_equal(ft.predict_links(g, 20, client=client), ft.predict_links(g, 20))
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
    ft.similarity(ft.datasets.rmat(9, seed=0), client=client)
    after = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(sent) == 1
    assert all(after[worker] > before[worker] for worker in before)


def test_a_worker_s_error_reaches_the_caller(client):
    with pytest.raises(ft.ConvergenceError, match="max_iter"):
        ft.predict_links(ft.datasets.karate(), 1, max_iter=2, client=client)


def test_ctrl_c_is_heard_within_a_step_and_leaves_the_graph_usable(monkeypatch):
    g, steps, image = ft.datasets.karate(), [], Iteration._image
    expected = ft.predict_links(ft.datasets.karate(), 3)

    def interrupted(self, y):
        steps.append(y)
        if len(steps) == 5:
            presser = threading.Thread(target=_thread.interrupt_main)
            presser.start()
            presser.join()
        return image(self, y)

    monkeypatch.setattr(Iteration, "_image", interrupted)
    with pytest.raises(KeyboardInterrupt):
        ft.predict_links(g, 3)
    assert len(steps) == 5
    pd.testing.assert_frame_equal(ft.predict_links(g, 3), expected)
