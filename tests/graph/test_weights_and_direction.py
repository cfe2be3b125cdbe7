"""Weighted and directed graphs, against dense matrices."""

import pickle

import numpy as np
import pytest

import fasttri as ft


@pytest.mark.parametrize("weight", [None, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_directed_graph_is_its_matrix(weight, seed):
    rng = np.random.default_rng(seed)
    W = rng.random((12, 12)) * (rng.random((12, 12)) < 0.1) * (1 - np.eye(12))
    g = ft.Graph(W if weight else W > 0, weight=weight, directed=True)
    expected = W if weight else W > 0
    for same in (g, ft.Graph(g), pickle.loads(pickle.dumps(g))):
        assert (same.is_weighted, same.is_directed) == (bool(weight), True)
        assert np.array_equal(same.adjacency.toarray(), expected)
        assert same.adjacency.nnz == np.count_nonzero(W)
        assert not same._data.weights.flags.writeable
    assert np.array_equal(g.simple().adjacency.toarray(), W + W.T > 0)
    part = g.largest_component()
    assert np.array_equal(part.adjacency.toarray(), expected[np.ix_(part.nodes, part.nodes)])
    assert np.array_equal(ft.Graph(W + W.T, weight=True).adjacency.toarray(), W + W.T)


def test_the_simple_graph_shares_what_does_not_depend_on_weights():
    g = ft.Graph.from_edges([("a", "b"), ("b", "c")], weight=[2, 3], directed=True)
    simple = g.simple()
    assert repr(g) == "<Graph: 3 nodes, 2 edges, weighted, directed>"
    assert repr(simple) == "<Graph: 3 nodes, 2 edges>"
    assert simple.simple() is simple
    assert all(getattr(simple, name) is getattr(g, name) for name in ("_pattern", "_index", "_triangles"))
    assert simple._derived is not g._derived
