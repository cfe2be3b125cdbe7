"""The early passes are in single precision, and no promise may suffer from that."""

import functools

import naive
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fasttri as ft
from fasttri.kernels.runtime.llvm import HAS_AVX512
from fasttri.kernels.tiles import ROUGH_ERROR
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.model.terms import Part
from fasttri.solvers.power import may_be_symmetric


@pytest.fixture(scope="module")
def g():
    return ft.Graph.from_edges(naive.lumpy_edges(1500)).largest_component()


def image(g, x, alpha=0.5):
    return alpha * (g.adjacency @ x) + (1 - alpha) * naive.contract_sparse(g.adjacency, "binary", x, 0)


@pytest.mark.parametrize("alpha", [1e-30, 0.5])
@pytest.mark.parametrize("decades", [0, 3, 100, 200, 300])
def test_each_entry_is_within_the_stated_error_however_wide_the_range(g, decades, alpha):
    operator = Equation(Problem(g), alpha, 0.0).operator(Part(np.arange(g.n_nodes), g.n_nodes))
    x = 10 ** np.random.default_rng(decades).uniform(-decades, 0, g.n_nodes)
    assert (operator.roughly is None) == HAS_AVX512
    rough, exact = (operator.roughly or operator)(x), image(g, x, alpha)
    assert_allclose(rough, exact, rtol=ROUGH_ERROR / 10 if decades else 1e-15, atol=1e-310)
    assert_allclose(operator(x), exact, rtol=1e-12, atol=1e-310)


def test_the_bounds_hold_the_ratios_wherever_the_solve_stops(g):
    whole = ft.centrality(g)
    assert not may_be_symmetric(g._pattern)
    for steps in range(1, whole.iterations):
        with pytest.raises(ft.ConvergenceError) as caught:
            ft.centrality(g, max_iter=steps)
        (lower, upper), x = caught.value.result.bounds, caught.value.result.scores
        ratios = image(g, x) / x
        assert lower <= ratios.min() * (1 + 1e-12) and ratios.max() <= upper * (1 + 1e-12)
        assert lower <= whole.eigenvalue <= upper


@pytest.mark.parametrize("tol", [0.3, 1e-2, 1e-4, 1e-8, 1e-13])
@pytest.mark.parametrize("memory_limit", [None, 0])
def test_each_entry_keeps_its_tolerance(g, tol, memory_limit):
    result = ft.centrality(g, tol=tol, memory_limit=memory_limit)
    assert_allclose(image(g, result.scores), result.eigenvalue * result.scores, rtol=1.1 * tol)


def test_the_papers_iteration_is_exact_at_every_step(g):
    x = np.ones(g.n_nodes)
    for _ in range(3):
        x = image(g, x)
    with pytest.raises(ft.ConvergenceError) as caught:
        ft.centrality(g, method="power", max_iter=3)
    assert_allclose(caught.value.result.scores, x / x.max(), rtol=1e-13)


def test_a_regular_graph_needs_no_step():
    result = ft.centrality(nx.circulant_graph(900, range(1, 13)))
    assert result.iterations == 0 and result.eigenvalue == 12 + 198


def doubled(bridges):
    edges = np.array(nx.powerlaw_cluster_graph(600, 9, 0.9, seed=1).edges)
    return np.concatenate([edges, edges + 600, [[node, node + 600] for node in bridges]])


def king(*sides):
    return nx.convert_node_labels_to_integers(functools.reduce(nx.strong_product, map(nx.path_graph, sides)))


@pytest.mark.parametrize(
    ("edges", "orbits"),
    [
        (lambda: doubled([599]), 600),
        (lambda: doubled(range(300, 310)), 600),
        (lambda: nx.power(nx.path_graph(800), 6).edges, 400),
        (lambda: king(9, 9, 9).edges, 35),
    ],
)
def test_mirror_images_tie_whatever_their_order(edges, orbits):
    edges = np.array(edges())
    shuffled = np.random.default_rng(0).permutation(edges.max() + 1)[edges]
    assert ft.centrality(ft.Graph.from_edges(shuffled)).to_frame()["rank"].nunique() == orbits


def test_twin_hubs_tie_and_do_not_pass_for_a_symmetry(g):
    hub, twin = int(g.degree.argmax()), g.n_nodes
    edges = [*np.argwhere(g.adjacency), *([twin, node] for node in [hub, *g.adjacency[[hub]].indices])]
    twinned = ft.Graph.from_edges(np.array(edges))
    assert not may_be_symmetric(twinned._pattern)
    assert_allclose(*ft.centrality(twinned).scores[[hub, twin]], rtol=1e-11)
