import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft
from fasttri.measures import peeling

nodes = st.integers(0, 11)


def wheels_on_one_hub():
    """Short rows beside a long one."""
    G = nx.powerlaw_cluster_graph(400, 3, 0.9, seed=2)
    G.add_edges_from((400, node) for node in range(400))
    return G


GRAPHS = {
    "empty": nx.Graph,
    "no edge": lambda: nx.empty_graph(3),
    "no triangle": lambda: nx.grid_2d_graph(4, 4),
    "clique": lambda: nx.complete_graph(9),
    "dense": lambda: nx.gnp_random_graph(70, 0.5, seed=0),
    "clustered": lambda: nx.powerlaw_cluster_graph(300, 10, 0.8, seed=1),
    "caves": lambda: nx.relaxed_caveman_graph(8, 14, 0.1, seed=0),
    "hub": wheels_on_one_hub,
}


def networkx_trussness(g):
    truss, found, k = nx.Graph(g.edges.tolist()), {}, 2
    while truss:
        found |= dict.fromkeys(map(frozenset, truss.edges), k)
        truss, k = nx.k_truss(truss, k + 1, backend="networkx"), k + 1
    return [found[frozenset(edge)] for edge in g.edges.tolist()]


@pytest.mark.parametrize("name", GRAPHS)
def test_trussness_is_that_of_networkx_however_it_is_peeled(name, monkeypatch):
    G = GRAPHS[name]()
    expected = networkx_trussness(ft.Graph(G))
    assert ft.trussness(G).dtype == np.int64
    monkeypatch.setattr(peeling, "_WORK_BETWEEN_INTERRUPTS", 500)
    for worth_sharing in (1, 200, 2**60):
        monkeypatch.setattr(peeling, "_worth_sharing", lambda workers, least=worth_sharing: least)
        assert ft.trussness(G).tolist() == expected


@given(st.lists(st.tuples(nodes, nodes, st.integers(1, 9)), min_size=20), st.integers(0, 6), st.booleans())
def test_a_truss_keeps_its_weights_and_direction(edges, k, directed):
    g = ft.Graph.from_edges(edges, weight=True, directed=directed)
    G = g.to_networkx()
    pairs = nx.k_truss(nx.Graph(G), k, backend="networkx")
    expected = G.edge_subgraph(edge for edge in G.edges if pairs.has_edge(*edge))
    assert nx.utils.graphs_equal(ft.k_truss(g, k).to_networkx(), expected)
    assert ft.trussness(g).tolist() == networkx_trussness(g)


def test_a_real_graph_at_any_thread_count(data_dir):
    g = ft.read_graph(data_dir / "real" / "facebook_combined.txt.gz")
    found = ft.trussness(g)
    with ft.set_num_threads(1):
        assert np.array_equal(ft.trussness(ft.Graph(g)), found)
    for k in (10, 60, found.max()):
        truss = g
        while (weak := ft.edge_triangles(truss) < k - 2).any():
            truss = ft.Graph.from_edges(truss.nodes[truss.edges[~weak]])
        assert np.array_equal(truss.nodes[truss.edges], g.nodes[g.edges[found >= k]])


def test_a_result_is_the_caller_s_own():
    g = ft.datasets.karate()
    ft.trussness(g)[:] = 0
    assert ft.trussness(g).max() == 5


def test_k_must_be_whole():
    with pytest.raises(TypeError, match="k must be a whole number"):
        ft.k_truss(ft.datasets.karate(), 2.5)


@given(st.lists(st.tuples(nodes, nodes)))
def test_triangle_centrality_follows_the_definition_by_sets(edges):
    g = ft.Graph.from_edges(edges, nodes=range(12))
    G = g.to_networkx()
    count, expected = nx.triangles(G, backend="networkx"), []
    for node in G:
        close = {other for other in G[node] if set(G[node]) & set(G[other])}
        share = sum(count[v] for v in close | {node}) / 3 + sum(count[v] for v in set(G[node]) - close)
        expected.append(share / max(sum(count.values()) / 3, 1))
    np.testing.assert_allclose(ft.triangle_centrality(g), expected)
