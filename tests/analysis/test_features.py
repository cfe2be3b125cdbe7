"""node_features, against NetworkX, the separate calls and awkward graphs."""

import networkx as nx
import numpy as np
import pytest
from scipy.stats import spearmanr

import fasttri as ft
from fasttri.analysis import features

EIGENVECTORS = {
    "eigenvector": {"alpha": 1, "gamma": 0.9},
    "eigenvector_spread": {"alpha": 1, "gamma": 0.5},
    "centrality": {"gamma": 0.9},
    "centrality_spread": {"gamma": 0.5},
    "spectral_clustering": {"alpha": 0, "tensor": "clustering", "gamma": 0.5},
    "spectral_closure": {"alpha": 0, "tensor": "closure", "gamma": 0.5},
}


def random_graph(weight, directed):
    """Two components and an isolated node."""
    parts = [nx.gnp_random_graph(n, p, seed=n, directed=directed) for n, p in ((30, 0.2), (8, 0.6), (1, 0))]
    graph, rng = nx.disjoint_union_all(parts), np.random.default_rng(0)
    if weight:
        nx.set_edge_attributes(graph, {edge: rng.uniform(1, 9) for edge in graph.edges}, "weight")
    return graph, ft.Graph(graph, weight=weight, directed=directed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight", [None, True])
def test_each_column_is_what_its_name_says(weight, directed):
    graph, g = random_graph(weight, directed)
    table, simple = ft.node_features(g), nx.Graph(list(graph.edges))
    simple.add_nodes_from(graph)
    arcs = g.adjacency
    undirected = ft.Graph((arcs + arcs.T) / 2, weight=True) if weight else g.simple()
    expected = {
        "degree": dict(simple.degree),
        "pagerank": nx.pagerank(graph, tol=1e-13, max_iter=999),
        "core_number": nx.core_number(simple),
        "triangles": nx.triangles(simple),
        "clustering": nx.clustering(graph, weight="weight" if weight else None),
        "closure": ft.closure(undirected),
        "neighbor_max_degree": {v: max((simple.degree[u] for u in simple[v]), default=0) for v in simple},
        "neighbor_share": {v: sum(1 / simple.degree[u] for u in simple[v]) for v in simple},
    }
    for name in ("degree", "core_number", "clustering", "closure"):
        own = expected[name]
        expected[f"neighbor_{name}"] = {v: np.mean([own[u] for u in simple[v]] or [0]) for v in simple}
    for name, options in EIGENVECTORS.items():
        expected[name] = ft.centrality(undirected, **options).scores
    for side in ("in_", "out_") if directed else ("",):
        expected[f"{side}degree"] = dict(getattr(graph, f"{side}degree"))
        if weight:
            expected[f"{side}strength"] = dict(getattr(graph, f"{side}degree")(weight="weight"))
    assert set(table) == {*expected, "triangle_pagerank"}
    assert table.index.tolist() == g.nodes.tolist()
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], [values[v] for v in g.nodes], rtol=1e-4, err_msg=name)
    balanced = ft.centrality(g, matrix="pagerank", tensor="random_walk", balance=True)
    assert spearmanr(table["triangle_pagerank"][:30], balanced.scores[:30]).statistic > 0.98


def test_like_nodes_tie_exactly_whatever_their_order():
    club = nx.karate_club_graph()
    edges = np.array(list(nx.disjoint_union(club, club).edges))
    names = np.random.default_rng(0).permutation(68)
    table = ft.node_features(ft.Graph.from_edges(names[edges])).loc[names]
    np.testing.assert_array_equal(table[:34], table[34:])
    assert (ft.node_features(ft.Graph(nx.circulant_graph(30, [1, 2, 5]))).nunique() == 1).all()


def test_a_small_component_scores_but_does_not_lead():
    g = ft.Graph(nx.disjoint_union_all([nx.complete_graph(8), nx.complete_graph(3), nx.path_graph(2)]))
    table = ft.node_features(g)
    for name in ("eigenvector", "eigenvector_spread", "centrality", "centrality_spread"):
        assert table[name][0] > table[name][8] > table[name][11] > 0
    assert (table[["spectral_clustering", "spectral_closure"]][:11] > 0).all(axis=None)


def weighted_club(low, high, directed):
    edges = ft.datasets.karate().edges
    weights = 10.0 ** np.random.default_rng(1).uniform(low, high, len(edges))
    return ft.Graph.from_edges(edges, weight=weights, directed=directed)


AWKWARD = {
    "no nodes": lambda: ft.Graph(np.zeros((0, 0))),
    "no edges": lambda: ft.Graph(np.zeros((3, 3))),
    "no arcs": lambda: ft.Graph(np.zeros((3, 3)), weight=True, directed=True),
    "one edge": lambda: ft.Graph.from_edges([("a", "b")]),
    "path": lambda: ft.Graph(nx.path_graph(300)),
    "bipartite": lambda: ft.Graph(nx.complete_bipartite_graph(3, 9)),
    "barbell": lambda: ft.Graph(nx.barbell_graph(8, 40)),
    "acyclic": lambda: ft.Graph(np.tri(12, k=-1), directed=True),
    "citations": lambda: ft.Graph(np.tri(200, k=-1) - np.tri(200, k=-5), directed=True),
    "one-way path": lambda: ft.Graph(np.eye(50, k=1), directed=True),
    "tiny weights": lambda: weighted_club(-300, -299, False),
    "huge weights": lambda: weighted_club(299, 300, True),
    "wide weights": lambda: weighted_club(-20, 20, False),
    "wide arcs": lambda: weighted_club(-20, 20, True),
    "vast weights": lambda: weighted_club(-150, 150, False),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_graphs_get_finite_values_and_no_warning(name):
    g = AWKWARD[name]()
    table = ft.node_features(g)
    assert len(table) == g.n_nodes
    assert np.isfinite(table.to_numpy(float)).all()
    positive = ["pagerank", "triangle_pagerank", "eigenvector_spread", "centrality_spread"]
    assert (table[positive[: 2 if name == "vast weights" else 4]][g.degree > 0] > 0).all(axis=None)
    np.testing.assert_allclose(table["clustering"], ft.clustering(g), rtol=1e-8)


def test_direction_counts_in_an_acyclic_graph():
    table = ft.node_features(ft.Graph(np.tri(6, k=-1).T, directed=True))
    assert (table[["pagerank", "triangle_pagerank", "in_degree"]].diff()[1:] > 0).all(axis=None)


def test_a_memory_limit_changes_nothing():
    g = ft.datasets.rmat(7, seed=1)
    np.testing.assert_allclose(ft.node_features(ft.Graph(g), memory_limit=0), ft.node_features(g), rtol=1e-5)


def test_a_failed_solve_names_its_column(monkeypatch):
    def short_of_steps(g, alpha, **options):
        return ft.centrality(g, alpha, max_iter=1 if options.get("tensor") == "closure" else None, **options)

    monkeypatch.setattr(features, "centrality", short_of_steps)
    with pytest.raises(ft.ConvergenceError, match="spectral_closure has no values"):
        ft.node_features(ft.datasets.karate())
