"""Graphs of few hops whose scores sit on one dense spot, and which the solver restarts from there."""

import naive
import numpy as np
import pytest
import scipy.sparse.linalg
from naive import clique, path

import fasttri as ft
from asv_benchmarks import graphs
from fasttri.model.operator import Operator

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")

TEAMS = graphs.teams(3000, 25)
SETTINGS = [(0.5, 0, "binary"), (0, 0, "clustering"), (0, 0.5, "closure"), (0.1, np.inf, "random_walk")]


def assert_solves(result, g, alpha, p, kind):
    A = g.adjacency
    naive.assert_solves(
        result, lambda x: alpha * (A @ x) + (1 - alpha) * naive.contract_sparse(A, kind, x, p)
    )


@pytest.mark.parametrize(("alpha", "p", "kind"), SETTINGS)
def test_no_jacobian_is_needed(alpha, p, kind, monkeypatch):
    monkeypatch.delattr(Operator, "jacobian")
    result = ft.centrality(TEAMS, alpha, p, tensor=kind)
    assert_solves(result, TEAMS, alpha, p, kind)
    assert result.error <= 1e-4


@pytest.mark.parametrize(("alpha", "p", "kind"), SETTINGS)
def test_every_bracket_on_the_way_holds_the_eigenvalue(alpha, p, kind):
    """A callback may stop at a narrow bracket, so the entries that were put far below must count in it."""
    seen = []
    result = ft.centrality(TEAMS, alpha, p, tensor=kind, callback=lambda state: seen.append(state.scores))
    history = result.history
    assert (history.lower <= result.bounds[1] * (1 + 1e-12)).all()
    assert (history.upper >= result.bounds[0] * (1 - 1e-12)).all()
    assert np.abs(seen[(history.upper < 1.001 * history.lower).argmax()] - result.scores).max() < 0.1


@pytest.mark.parametrize("gap", [2, 6])
@pytest.mark.parametrize("alpha", [0.5, 1])
def test_a_hub_that_leads_at_first_gives_way_to_a_better_clique(alpha, gap):
    blades = [edge for first in range(100, 1300, 2) for edge in clique([0, first, first + 1])]
    size = 13 if alpha < 1 else 37
    g = ft.Graph.from_edges(blades + path(range(gap + 1)) + clique(range(gap, gap + size)))
    result = ft.centrality(g, alpha)
    assert_solves(result, g, alpha, 0, "binary")
    assert gap <= result.top(1).node.item() < 100


@pytest.mark.parametrize("seed", range(3))
def test_alpha_1_is_the_leading_eigenvector(seed):
    g = ft.Graph.from_edges(naive.lumpy_edges(2000, seed)).largest_component()
    result = ft.centrality(g, 1)
    vector = np.abs(scipy.sparse.linalg.eigsh(g.adjacency, 1, which="LA", v0=np.ones(g.n_nodes))[1][:, 0])
    assert np.abs(result.scores - vector / vector.max()).max() <= result.error + 1e-12


@pytest.mark.parametrize("seed", range(3))
def test_the_error_is_bounded_where_walks_seldom_visit_the_top(seed, monkeypatch):
    g = ft.datasets.rmat(13, seed=seed)
    sharp = ft.spectral_clustering_coefficient(g, tol=1e-13)
    monkeypatch.delattr(Operator, "jacobian")
    for tol in (1e-7, 1e-8):
        result = ft.spectral_clustering_coefficient(g, tol=tol)
        assert np.abs(result.scores - sharp.scores).max() <= result.error <= tol**0.5


@pytest.mark.parametrize("kind", ["binary", "clustering"])
def test_entries_that_starve_under_the_minimum_go_in_few_steps(kind):
    result = ft.centrality(TEAMS, 0, -np.inf, tensor=kind)
    assert_solves(result, TEAMS, 0, -np.inf, kind)
    assert result.iterations < 100


def test_a_restart_spares_a_hub_and_its_clique_newtons_method():
    blades = [edge for first in range(100, 1300, 2) for edge in clique([0, first, first + 1])]
    result = ft.centrality(ft.Graph.from_edges(blades + path(range(7)) + clique(range(6, 19))))
    assert result.history.phase.unique().tolist() == ["start", "accelerate"] and result.iterations < 35
