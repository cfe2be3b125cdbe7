"""Weighted and directed graphs, against dense matrices."""

import collections
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft
from fasttri.graph import rows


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
    assert simple._remember("key", list) is not g._remember("key", list)


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("repeats", ["sum", "max", "min", "mean", "count"])
@given(edges=st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(0, 4)), max_size=30))
def test_repeats_are_joined_as_a_dictionary_would(directed, repeats, edges):
    join = {"sum": sum, "max": max, "min": min, "mean": np.mean, "count": len}[repeats]
    listed = collections.defaultdict(list)
    for u, v, weight in edges:
        if u != v and weight:
            listed[u, v].append(weight)
    total = len if repeats == "count" else sum
    mirrored = all(total(weights) == total(listed.get((v, u), [])) for (u, v), weights in listed.items())
    expected = np.zeros((6, 6))
    for u, v in list(listed):
        if directed:
            expected[u, v] = join(listed[u, v])
        else:
            half = mirrored and repeats in ("sum", "count")
            expected[u, v] = expected[v, u] = join(listed[u, v] + listed[v, u] * (not half))
    for given_as in (
        edges,
        np.array(edges).reshape(-1, 3),
        pd.DataFrame(edges, columns=["u", "v", "n"], dtype=int),
    ):
        settled = {"mirrored": mirrored} if repeats in ("sum", "count") and not directed else {}
        g = ft.Graph.from_edges(
            given_as, nodes=range(6), weight=True, directed=directed, repeats=repeats, **settled
        )
        assert np.allclose(g.adjacency.toarray(), expected)
        assert g.n_edges == np.count_nonzero(expected + expected.T) / 2
        assert g.report.zero_weights == sum(u != v and not weight for u, v, weight in edges)


@pytest.mark.parametrize("bits", [5, 62])
def test_the_packed_sort_is_stable_however_long_the_keys(bits):
    keys = np.random.default_rng(0).integers(0, 4, (2, 500))
    keys = keys[0] << (bits - 2) | keys[1]
    expected = np.argsort(keys, kind="stable")
    assert np.array_equal(rows._sort_stably(in_place := keys.copy(), bits), expected)
    assert np.array_equal(in_place, keys[expected])


def test_a_matrix_is_its_own_weights():
    W = np.array([[0, 2, 0], [3, 0, 4], [0, 0, 0.0]])
    assert np.array_equal(ft.Graph(np.triu(W), weight=True).adjacency.toarray(), np.triu(W) + np.triu(W).T)
    with pytest.warns(ft.InputWarning, match="direction of 3 arcs.*directed=True"):
        assert np.array_equal(ft.Graph(W, weight=True).adjacency.toarray(), W + W.T)
    rounded = W + W.T + np.triu(W) * 1e-15
    assert np.allclose(ft.Graph(rounded, weight=True).adjacency.toarray(), W + W.T)
    cancelling = sp.coo_array(([5, -2, 1, -1], ([0, 0, 1, 1], [1, 1, 2, 2])), shape=(3, 3))
    assert ft.Graph(cancelling, weight=True, directed=True).adjacency.data.tolist() == [3]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_and_igraph_give_their_own_matrix(kind):
    graph = kind(
        [(0, 1, {"weight": 2, "km": 7}), (1, 0, {"weight": 3, "km": 1}), (1, 2, {"weight": 4, "km": 1})]
    )
    for data in (graph, igraph.Graph.from_networkx(graph)):
        for weight, name in ((True, "weight"), ("km", "km")):
            g = ft.Graph(data, weight=weight, directed=True)
            assert np.array_equal(g.adjacency.toarray(), nx.to_numpy_array(graph, weight=name))
    assert ft.Graph.from_edges(graph.edges(data=True), weight="km", directed=True).adjacency[1, 2] == 1


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_give_weights_by_name_position_or_array(frame):
    table = frame({"km": ["0,5", "2"], "from": ["a", "b"], "to": ["b", "c"], "Weight": [3, 4]})
    for weight, expected in ((True, [3, 4]), ("km", [0.5, 2]), (0, [0.5, 2]), (iter([7, 8]), [7, 8])):
        assert ft.Graph(table, weight=weight, directed=True).adjacency.data.tolist() == expected
    gaps = frame({"from": [1.0, None, 2.0, -1.0], "to": [2, 3, 3, 1]})
    assert ft.Graph.from_edges(gaps, missing=[-1]).nodes.tolist() == [1, 2, 3]


def test_a_series_of_weights_is_matched_by_label():
    table = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"]}, index=["x", "y"])
    g = ft.Graph(table, weight=pd.Series({"y": 2, "x": 1}), directed=True)
    assert g.adjacency.data.tolist() == [1, 2]


def test_a_graph_keeps_what_it_has_when_it_is_relabelled_or_directed():
    g = ft.Graph(ft.Graph.from_edges([(0, 1, 2.5)], weight=True), nodes=["a", "b"], directed=True)
    assert (g.nodes.tolist(), g.adjacency.data.tolist(), g.is_directed) == (["a", "b"], [2.5, 2.5], True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ft.Graph.from_edges([("a", "b", "x")], weight=True), r"\('a', 'b'\), in row 0, is 'x'"),
        (lambda: ft.Graph.from_edges([(1, 2, 1), (2, 3)], weight=True), "row 1, is missing"),
        (lambda: ft.Graph.from_edges([(1, 2)], weight=[np.inf]), "infinite"),
        (lambda: ft.Graph.from_edges([(1, 2)], weight=[1, 2]), r"shape \(1,\)"),
        (lambda: ft.Graph.from_edges([(1, 2)], weight=True), "no weight"),
        (lambda: ft.Graph.from_edges([(1, 2, 3)]), "weight=True"),
        (lambda: ft.Graph.from_edges([(1, 2)] * 2, weight=[1e308] * 2), "infinity"),
        (lambda: ft.Graph.from_edges([(1, 2)], repeats="first"), "repeats must be"),
        (lambda: ft.Graph.from_edges([(1, 2)], directed="yes"), "directed must be"),
        (lambda: ft.Graph.from_edges([(1, 2)], weight=2.5), "weight must be"),
        (lambda: ft.Graph(np.eye(2)[::-1] * 1j, weight=True), "real"),
        (lambda: ft.Graph(np.eye(2), weight="km"), r"one of \['weight'\]"),
        (lambda: ft.Graph(nx.Graph([(1, 2, {"km": 1})]), weight=True), r"one of \['km'\]"),
        (lambda: ft.Graph(ft.datasets.karate(), weight=True), "no weights"),
    ],
)
def test_bad_weights_and_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_counting_rows_does_not_take_their_times_for_lost_weights(tmp_path):
    path = tmp_path / "log.txt"
    path.write_text("a b 1082040961\na b 1082155839\nb c 1082414391\n")
    with pytest.warns(ft.InputWarning, match="3 unequal values; if those are weights, not times, read it"):
        g = ft.read_graph(path, repeats="count")
    assert g.adjacency[0, 1] == 2
