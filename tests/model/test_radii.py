import naive
import numpy as np
import pytest

import fasttri as ft
from fasttri.model.equation import Equation
from fasttri.model.operator import Operator
from fasttri.model.problem import Problem


def tensor_radii(tensor, p, progress=False):
    return Equation(Problem(None, tensor, progress=progress), 0, p)._radii_of("tensor")


@pytest.fixture
def evaluations(monkeypatch):
    calls, evaluate = [], Operator.__call__
    monkeypatch.setattr(Operator, "__call__", lambda self, x: calls.append(1) or evaluate(self, x))
    return calls


@pytest.mark.parametrize("p", [-1, 0, 2])
def test_the_radius_is_the_dense_tensors_and_is_kept_with_the_graph(p, evaluations):
    A = naive.random_graph(25, 0.4, 0)
    g, T = ft.Graph(A), naive.tensor(A, "random_walk")
    expected = naive.eigenpair(lambda x: naive.contract(T, x, p), 25)[0]
    assert tensor_radii(ft.TriangleTensor(g, "random_walk"), p).max() == pytest.approx(expected, rel=1e-9)
    evaluations.clear()
    tensor_radii(ft.TriangleTensor(g, "random_walk"), p)
    assert not evaluations


def test_the_radius_does_not_wait_for_a_tail(evaluations):
    strip = [edge for first in range(28, 300) for edge in naive.clique(range(first, first + 3))]
    g = ft.Graph.from_edges(naive.clique(range(30)) + strip)
    eigenvalue = ft.centrality(g, 0, tol=1e-10).eigenvalue
    for_the_vector = len(evaluations)
    assert np.allclose(tensor_radii(ft.TriangleTensor(g), 0.0), eigenvalue, rtol=1e-9)
    assert len(evaluations) - for_the_vector < for_the_vector


def test_progress_is_shown_while_it_is_found(capsys):
    tensor_radii(ft.TriangleTensor(ft.datasets.karate()), 0.0, progress=True)
    assert "Solving" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
def test_small_strong_components_are_ruled_out_in_a_few_passes(evaluations):
    core = np.argwhere(naive.random_weights(60, 0.3, 0, True)).tolist()
    rings = [
        arc for first in range(60, 3000, 30) for arc in naive.path([0, *range(first, first + 30), first])
    ]
    alone = ft.centrality(ft.Graph.from_edges(core, directed=True))
    evaluations.clear()
    result = ft.centrality(ft.Graph.from_edges(core + rings, directed=True))
    assert result.eigenvalue == pytest.approx(alone.eigenvalue, rel=1e-7)
    assert len(evaluations) < result.iterations + 25


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize("p", [-1, 0, 1])
def test_the_best_of_many_strong_components_leads(p):
    for seed in range(10):
        rng, blocks = np.random.default_rng(seed), np.arange(40) // 8
        W = naive.random_weights(40, 0.6, seed, True) * (blocks[:, None] == blocks)
        W += (blocks[:, None] < blocks) * (rng.random((40, 40)) < 0.1) * 100
        F = naive.operator(W.T, naive.arc_tensor(W), 0.5, p)
        radii = [naive.eigenpair(lambda x, own=blocks == at, F=F: own * F(own * x), 40)[0] for at in range(5)]
        result = ft.centrality(ft.Graph(W, weight=True, directed=True), p=p, components="each")
        assert result.eigenvalue == pytest.approx(max(radii), rel=1e-7)
        assert blocks[result.scores > 0].min() == np.argmax(radii)
