"""Relabelled graphs, neighbourhoods, chosen edges and components, against NetworkX."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fasttri as ft


def attributed(seed, directed):
    G = nx.gnm_random_graph(30, 45, seed=seed, directed=directed)
    rng = np.random.default_rng(seed)
    for u, v, data in G.edges(data=True):
        data.update(weight=float(rng.integers(1, 9)), sign=int(rng.choice([-1, 1])), name=f"{u}>{v}")
    nx.set_node_attributes(G, {node: f"gene {node}" for node in G}, "symbol")
    return G


def assert_same(g, G):
    found = g.to_networkx()
    assert dict(found.nodes(data=True)) == dict(G.nodes(data=True))
    assert {u: dict(row) for u, row in found.adj.items()} == {u: dict(row) for u, row in G.adj.items()}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_parts_carry_what_networkx_does(seed, directed):
    G = attributed(seed, directed)
    g = ft.Graph(G, weight=True)
    for hops in (0, 1, 2, 50):
        near = {node for centre in (3, 8) for node in nx.ego_graph(G, centre, hops, undirected=True)}
        assert_same(g.neighborhood([8, 3], hops), G.subgraph(near))
    assert_same(g.neighborhood(3), nx.ego_graph(G, 3, undirected=True))
    assert_same(g.subgraph([]), G.subgraph([]))
    mask = np.random.default_rng(seed).random(g.n_edges) < 0.6
    pairs = set(map(frozenset, g.edges[mask].tolist()))
    expected = nx.subgraph_view(G, filter_edge=lambda u, v: frozenset((u, v)) in pairs)
    assert_same(g.edge_subgraph(mask), expected)
    assert_same(pickle.loads(pickle.dumps(g)).edge_subgraph(pd.Series(mask)[::-1]), expected)
    assert_same(g.relabel("symbol"), nx.relabel_nodes(G, dict(G.nodes(data="symbol"))))


def test_a_tuple_may_be_one_node_or_several():
    grid = ft.Graph(nx.grid_2d_graph(3, 3))
    assert grid.neighborhood((0, 0)).nodes.tolist() == [(0, 0), (0, 1), (1, 0)]
    assert ft.Graph(nx.path_graph(9)).neighborhood((0, 8)).nodes.tolist() == [0, 1, 7, 8]


def test_relabelling_keeps_the_order_the_triangles_and_the_labels_not_given():
    g = ft.datasets.karate()
    names = pd.Series({34: "John A.", 1: "Mr Hi", 2: None, 3: "", 99: "a stranger"})
    for named in (g.relabel(names), g.relabel(names.to_dict()), g.with_node_data(name=names).relabel("name")):
        assert named.nodes.tolist() == ["Mr Hi", *range(2, 34), "John A."]
        assert named._triangles is g._triangles
        assert ft.centrality(named).top(2).node.tolist() == ["Mr Hi", 2]
        assert named.subgraph(["Mr Hi", 2]).n_edges == 1
    assert g.relabel({1: 2, 2: 1}).nodes[:3].tolist() == [2, 1, 3]
    assert g.relabel({}).nodes.tolist() == g.nodes.tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda g: g.relabel({1: "x", 5: "x"}), "1 and 5 would both be called 'x'"),
        (lambda g: g.relabel({1: 2}), "1 and 2 would both be called 2"),
        (lambda g: g.relabel({"1": "x"}), "no label in labels is a node"),
        (lambda g: g.relabel({1: [2]}), "hashable"),
        (lambda g: g.relabel("name"), "not a node column"),
        (lambda g: g.relabel(["a"] * 34), "a mapping, a Series or the name"),
        (lambda g: g.edge_subgraph([True] * 77), "each of the 78 edges, not 77"),
        (lambda g: g.edge_subgraph(np.arange(78)), "True or False"),
        (lambda g: g.edge_subgraph([True] * 77 + [None]), "missing values"),
        (lambda g: g.neighborhood([99]), "99, which is not a node"),
        (lambda g: g.neighborhood(1, hops=-1), "hops must be"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(ft.datasets.karate())


@pytest.mark.parametrize("seed", range(4))
def test_components_are_numbered_from_the_largest(seed):
    G = nx.gnm_random_graph(60, 35, seed=seed, directed=True)
    parts = sorted(
        nx.weakly_connected_components(G),
        key=lambda p: (-len(p), -G.to_undirected().subgraph(p).size(), min(p)),
    )
    numbers = ft.connected_components(G)
    assert [set(np.flatnonzero(numbers == at).tolist()) for at in range(numbers.max() + 1)] == parts
    assert ft.Graph(G).largest_component().nodes.tolist() == sorted(parts[0])
    assert ft.connected_components(nx.Graph()).tolist() == []
