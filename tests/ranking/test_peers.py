"""Special cases that other libraries can compute."""

import naive
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import eigsh

import fasttri as ft

G = nx.powerlaw_cluster_graph(200, 4, 0.6, seed=1)


def test_static_measures_match_networkx():
    assert ft.triangles(G).tolist() == list(nx.triangles(G).values())
    assert_allclose(ft.clustering(G), list(nx.clustering(G).values()))
    assert ft.transitivity(G) == pytest.approx(nx.transitivity(G))


def test_alpha_one_is_eigenvector_centrality():
    expected = nx.eigenvector_centrality_numpy(G)
    assert ft.centrality(G, 1, norm="l2", tol=1e-11).to_dict() == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("personalization", [None, {0: 1, 201: 3, 300: 2}])
@pytest.mark.parametrize("damping", [0.3, 0.85, 0.99])
def test_alpha_one_is_pagerank_even_with_isolated_nodes(damping, personalization):
    H = nx.union(G, nx.path_graph(range(200, 205)))
    H.add_node(300)
    expected = nx.pagerank(H, damping, personalization, max_iter=10_000, tol=1e-15)
    r = ft.centrality(
        H, 1, matrix="pagerank", damping=damping, personalization=personalization, norm="l1", tol=1e-12
    )
    assert r.to_dict() == pytest.approx(expected, rel=1e-7)
    assert r.eigenvalue == pytest.approx(1)


@pytest.mark.parametrize("alpha", [0.1, 0.5])
def test_p_one_is_a_linear_problem(alpha):
    A = nx.to_scipy_sparse_array(G, dtype=float)
    values, vectors = eigsh(alpha * A + (1 - alpha) * A * (A @ A), 1, which="LA", v0=np.ones(200))
    r = ft.centrality(G, alpha, 1, norm="l2", tol=1e-11)
    assert r.eigenvalue == pytest.approx(values[0], rel=1e-10)
    assert_allclose(r.scores, np.abs(vectors[:, 0]), atol=1e-10)


def test_triangles_alone_give_the_square_of_the_h_eigenvector():
    import xgi

    A = naive.random_graph(20, 0.5, 0)
    H = xgi.Hypergraph([t for t in np.argwhere(naive.tensor(A)).tolist() if t == sorted(t)])
    theirs = xgi.uniform_h_eigenvector_centrality(H, max_iter=1000, tol=1e-12)
    squares = np.array([theirs[node] for node in range(20)]) ** 2
    assert_allclose(ft.centrality(A, 0, 0, tol=1e-11).scores, squares / squares.max(), rtol=1e-7)
