"""Core numbers and the table of edges."""

import networkx as nx
import pytest

import fasttri as ft


@pytest.mark.parametrize(
    "G",
    [nx.Graph(), nx.empty_graph(3), nx.star_graph(9), nx.complete_graph(7), nx.lollipop_graph(6, 9)]
    + [nx.gnm_random_graph(60, 40 * seed, seed) for seed in range(1, 9)]
    + [nx.powerlaw_cluster_graph(500, 5, 0.5, 0)],
)
def test_cores_and_edges_agree_with_networkx(G):
    g = ft.Graph(G)
    assert dict(zip(g.nodes.tolist(), ft.core_number(g).tolist(), strict=True)) == nx.core_number(G)
    table, truss = ft.edge_table(g), nx.k_truss(G, 4)
    assert (list(table), len(table)) == (["source", "target", "triangles", "trussness"], len(G.edges))
    for u, v, triangles, trussness in table.itertuples(index=False):
        assert (triangles, trussness >= 4) == (len(set(G[u]) & set(G[v])), truss.has_edge(u, v))


def test_a_two_way_pair_counts_once():
    assert ft.core_number(ft.Graph.from_edges([(0, 1), (1, 0)], directed=True)).tolist() == [1, 1]
