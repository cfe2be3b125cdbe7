import naive
import numpy as np
import pytest

import fasttri as ft
from fasttri.model import radii
from fasttri.model.operator import Mixture


@pytest.fixture
def evaluations(monkeypatch):
    calls, evaluate = [], Mixture.__call__
    monkeypatch.setattr(Mixture, "__call__", lambda self, x: calls.append(1) or evaluate(self, x))
    return calls


@pytest.mark.parametrize("p", [-1, 0, 2])
def test_the_radius_is_the_dense_tensors_and_is_kept_with_the_graph(p, evaluations):
    A = naive.random_graph(25, 0.4, 0)
    g, T = ft.Graph(A), naive.tensor(A, "random_walk")
    expected = naive.eigenpair(lambda x: naive.contract(T, x, p), 25)[0]
    assert radii.tensor_radii(ft.TriangleTensor(g, "random_walk"), p).max() == pytest.approx(
        expected, rel=1e-9
    )
    evaluations.clear()
    radii.tensor_radii(ft.TriangleTensor(g, "random_walk"), p)
    assert not evaluations


def test_the_radius_does_not_wait_for_a_tail(evaluations):
    strip = [edge for first in range(28, 300) for edge in naive.clique(range(first, first + 3))]
    g = ft.Graph.from_edges(naive.clique(range(30)) + strip)
    eigenvalue = ft.centrality(g, 0, tol=1e-10).eigenvalue
    for_the_vector = len(evaluations)
    assert np.allclose(radii.tensor_radii(ft.TriangleTensor(g), 0.0), eigenvalue, rtol=1e-9)
    assert len(evaluations) - for_the_vector < for_the_vector


def test_progress_is_shown_while_it_is_found(capsys):
    radii.tensor_radii(ft.TriangleTensor(ft.datasets.karate()), 0.0, progress=True)
    assert "Solving" in capsys.readouterr().err
