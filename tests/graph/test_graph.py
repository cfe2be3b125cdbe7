import pickle

import naive
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given

import fasttri as ft


@given(naive.random_graphs)
def test_a_graph_is_its_matrix(A):
    for g in (
        ft.Graph(A),
        ft.Graph(sp.coo_array(A)),
        ft.Graph.from_edges(np.argwhere(A), nodes=range(len(A))),
    ):
        assert (g.n_nodes, g.n_edges) == (len(A), A.sum() / 2)
        assert g.nodes.tolist() == list(range(len(A)))
        assert g.degree.tolist() == A.sum(axis=1).tolist()
        assert g.edges.tolist() == np.argwhere(np.triu(A)).tolist()
        assert np.array_equal(g.adjacency.toarray(), A)


def test_loops_and_repeats_are_dropped_and_counted():
    g = ft.Graph.from_edges([("b", "a"), ("b", "a"), ("c", "c"), ("b", "c")])
    assert (g.n_edges, g.report.self_loops, g.report.repeats) == (2, 1, 1)
    assert g.nodes.tolist() == ["a", "b", "c"]


@pytest.mark.parametrize("name", ["nodes", "degree", "edges"])
def test_a_graph_cannot_be_changed(name):
    g = ft.datasets.karate()
    with pytest.raises(ValueError, match="read-only"):
        getattr(g, name)[0] = 7
    with pytest.raises(AttributeError):
        setattr(g, name, None)


def test_changing_an_answer_leaves_the_graph_alone():
    g = ft.datasets.karate()
    functions = ft.triangles, ft.edge_triangles, ft.list_triangles, ft.clustering, ft.closure
    for function in (*functions, lambda g: g.adjacency.indices, lambda g: ft.centrality(g).scores):
        before = function(g).copy()
        function(g)[:] = 0
        assert np.array_equal(function(g), before)


def test_a_pickle_leaves_the_triangles_out():
    g = ft.Graph(naive.random_graph(60, 0.5, 0))
    size = len(pickle.dumps(g))
    scores = ft.centrality(g, p=2).scores
    assert len(pickle.dumps(g)) == size
    assert np.array_equal(ft.centrality(pickle.loads(pickle.dumps(g)), p=2).scores, scores)


def test_the_largest_component_has_most_nodes_then_most_edges():
    g = ft.Graph.from_edges([(0, 1), *naive.path([2, 4, 6]), *naive.clique([3, 5, 7])]).largest_component()
    assert (g.nodes.tolist(), g.n_edges, ft.count_triangles(g)) == ([3, 5, 7], 3, 1)


def test_the_built_in_graphs():
    import networkx as nx

    assert ft.datasets.karate().edges.tolist() == sorted(map(sorted, nx.karate_club_graph().edges))
    assert ft.datasets.karate().nodes.tolist() == list(range(1, 35))
    assert ft.datasets.wheel(5, 2).degree.tolist() == [5] * 6 + [1] * 10
    first, again, other = (ft.datasets.rmat(7, seed=seed).edges.tolist() for seed in (1, 1, 2))
    assert first == again != other
