"""Graphs with long distances, on which the scores fall far or the spectral gap is small."""

import warnings

import naive
import networkx as nx
import numba
import numpy as np
import pytest
import scipy.sparse.linalg
from naive import clique
from numpy.testing import assert_allclose

import fasttri as ft
from asv_benchmarks import graphs

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")


def assert_solves(result, g, alpha=0.5, p=0, kind="binary", M=None, gamma=1):
    A = g.adjacency
    M = A if M is None else M
    naive.assert_solves(
        result, lambda x: alpha * (M @ x) + (1 - alpha) * naive.contract_sparse(A, kind, x, p), gamma=gamma
    )


@pytest.mark.slow
@pytest.mark.parametrize("family", graphs.LONG)
@pytest.mark.parametrize(
    ("alpha", "p", "kind"),
    [(0.5, 0, "binary"), (0, 0, "clustering"), (0.5, -1, "binary"), (0.1, 2, "closure")],
)
def test_few_steps_reach_a_true_solution(family, alpha, p, kind):
    g = graphs.LONG[family](5000)
    # The two ends of a chain, or the corners of a grid, can tie.
    with warnings.catch_warnings(action="error" if alpha == 0.5 else "ignore"):
        warnings.simplefilter("ignore", ft.ComponentWarning)
        result = ft.centrality(g, alpha, p, tensor=kind)
    assert_solves(result, g, alpha, p, kind)
    assert result.iterations < (100 if alpha == 0.5 and p == 0 else 600)


@pytest.mark.slow
@pytest.mark.parametrize("family", graphs.LONG)
def test_alpha_1_is_the_leading_eigenvector(family):
    g = graphs.LONG[family](3000).largest_component()
    result = ft.centrality(g, 1)
    vector = np.abs(
        scipy.sparse.linalg.eigsh(g.adjacency, 1, sigma=result.eigenvalue + 1e-4, v0=np.ones(g.n_nodes))[1][
            :, 0
        ]
    )
    assert np.abs(result.scores - vector / vector.max()).max() <= result.error + 1e-10 < 2e-4


def test_newton_steps_repeat_bit_for_bit():
    found = set()
    for threads in (1, numba.config.NUMBA_NUM_THREADS):
        with ft.set_num_threads(threads):
            result = ft.centrality(graphs.geometric(20_000))
        found.add((result.scores.tobytes(), result.error))
    assert len(found) == 1


def test_distant_scores_are_left_to_newtons_method_from_one_peak():
    history = ft.centrality(graphs.geometric(5000)).history
    assert history.phase.unique().tolist()[:2] == ["start", "newton"] and len(history) < 40


def test_a_better_spot_beyond_the_floor_is_found():
    """From this start the best clique has a score of 1e-300."""
    g = ft.Graph.from_edges(clique(range(20)) + naive.path(range(19, 1000)) + clique(range(999, 1020)))
    result = ft.centrality(g, x0=np.maximum(10.0 ** -np.arange(1020.0), 1e-300))
    assert_solves(result, g)
    assert result.scores[-1] > 0.99 and result.scores[0] == 0
    assert result.iterations < 65  # the drops that it leaves on the way are smoothed


def test_a_row_of_cliques_whose_ends_tie():
    edges = [
        edge
        for first in range(0, 700, 5)
        for edge in [*clique(range(first, first + 5)), (first + 4, first + 5)]
    ]
    g = ft.Graph.from_edges(edges[:-1])
    assert_solves(ft.centrality(g, matrix="random_walk"), g, M=g.adjacency / g.degree)


def test_negligible_entries_settle_along_2000_cliques():
    g = graphs.clique_chain(8001)
    assert_solves(ft.spectral_clustering_coefficient(g), g, 0, 0, "clustering")


@pytest.mark.slow
def test_gamma_just_below_1():
    random = np.random.default_rng(0)
    for seed in range(150):
        A = naive.random_graph(random.integers(4, 25), random.uniform(0.05, 0.5), seed)
        alpha, p, kind = (
            random.choice([0, 0.1, 0.5]),
            random.choice([-np.inf, -1, 0, 1, np.inf]),
            random.choice(naive.KINDS),
        )
        result = ft.centrality(A, alpha, p, tensor=str(kind), gamma=0.999)
        naive.assert_solves(result, naive.operator(A, naive.tensor(A, kind), alpha, p), gamma=0.999)


def test_pagerank_with_little_teleportation_on_a_grid():
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(60, 60))
    g = ft.Graph(G)
    result = ft.centrality(g, 1, matrix="pagerank", damping=0.9999, personalization={0: 1}, norm="l1")
    system = scipy.sparse.eye_array(3600) - 0.9999 * g.adjacency / g.degree
    assert_allclose(
        result.scores, scipy.sparse.linalg.spsolve(system.tocsc(), 1e-4 * (g.nodes == 0)), rtol=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("weighted", [False, True])
def test_an_order_that_suits_the_cache_changes_no_answer(monkeypatch, weighted):
    edges = graphs.triangulated_grid(3000).edges
    edges = np.r_[edges, clique(edges[::1499, 0]), [(-1, -2)]]
    weights = np.random.default_rng(0).uniform(1, 2, len(edges)) if weighted else None

    def answers():
        g = ft.Graph.from_edges(edges, weight=weights)
        return g._pattern.neighbourly_order, [
            ft.centrality(g).scores,
            ft.centrality(g, 0, 1).scores,
            ft.centrality(g, p=0.3, matrix="pagerank", tensor="random_walk").scores,
            ft.seeded_diffusion(g, [7, 3], balance=False),
            ft.suggest_links(g, [7, 3], 5, method="pagerank").to_numpy(),
            ft.edge_triangles(g),
            np.unique(ft.list_triangles(g), axis=0),
        ]

    order, plain = answers()
    assert order is None
    monkeypatch.setattr("fasttri.csr._ROWS_IN_CACHE", 100)
    monkeypatch.setattr("fasttri.csr._FEW_HOPS", 0)
    order, reordered = answers()
    assert np.array_equal(np.sort(order), np.arange(len(order)))
    for found, expected in zip(reordered, plain, strict=True):
        assert_allclose(found, expected, atol=1e-7)
