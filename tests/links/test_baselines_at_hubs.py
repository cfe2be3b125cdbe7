"""The neighbour counts and the degree product stay exact, although they skip most pairs."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fasttri as ft
from fasttri.links import neighbors

BASELINES = ["common_neighbors", "jaccard", "adamic_adar", "resource_allocation", "preferential_attachment"]


def dense_scores(A, method):
    degree, shared = A.sum(axis=1), A @ A
    scores = {
        "common_neighbors": shared,
        "jaccard": shared / np.maximum(np.add.outer(degree, degree) - shared, 1),
        "adamic_adar": A / np.log(np.maximum(degree, 2)) @ A,
        "resource_allocation": A / np.maximum(degree, 1) @ A,
        "preferential_attachment": np.outer(degree, degree),
    }
    return scores[method].round(9)


@st.composite
def graphs_with_hubs(draw):
    n, random = draw(st.integers(3, 24)), np.random.default_rng(draw(st.integers(0, 999)))
    chances = np.full((n, n), draw(st.sampled_from([0, 0.05, 0.3])))
    chances[random.choice(n, draw(st.integers(1, 3)))] = draw(st.sampled_from([0.6, 1]))
    drawn = random.random((n, n)) < chances
    return 1.0 * ((drawn | drawn.T) & ~np.eye(n, dtype=bool))


@pytest.mark.slow
@settings(max_examples=150)
@given(
    graphs_with_hubs(), st.sampled_from(BASELINES), st.integers(1, 30), st.integers(0, 12), st.integers(1, 99)
)
def test_the_best_equal_a_sort_of_all_pairs(A, method, k, hub_degree, chunk):
    S, g, (u, v) = dense_scores(A, method), ft.Graph(A), np.nonzero(A + np.eye(len(A)) == 0)
    ranked = np.column_stack([u, v, S[u, v]])[np.argsort(-S[u, v], kind="stable")]
    ranked = ranked[ranked[:, 2] > 0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(neighbors, "HUB_DEGREE", hub_degree)
        patch.setattr(neighbors, "CHUNK_WORK", chunk)
        patch.setattr(neighbors, "FEW_WALKS", chunk % 2 * 99)
        top = ranked[ranked[:, 0] < ranked[:, 1]][:k]
        np.testing.assert_allclose(ft.predict_links(g, k, method=method), top, atol=1e-8)
        each = np.concatenate([ranked[ranked[:, 0] == node][:k] for node in range(len(A))])
        np.testing.assert_allclose(ft.suggest_links(g, None, k, method=method), each, atol=1e-8)
        if g.n_edges:
            # Sampling takes the hits from the best pairs and a count of the ties, and not from all pairs.
            options = {"trials": 1, "fraction": 0.3, "seed": k}
            exact, sampled = (
                ft.evaluate_links(g, [method], auc_sample=size, **options) for size in (None, 9)
            )
            assert sampled.hits[0] == pytest.approx(exact.hits[0])


@pytest.mark.parametrize("hubs", [1, 2])
def test_hubs_with_fifty_thousand_leaves(hubs):
    leaves = np.arange(hubs, 50_000 + hubs)
    g = ft.Graph.from_edges(np.stack([np.repeat(range(hubs), 50_000), np.tile(leaves, hubs)], axis=1))
    expected = [[0, 1, 1]] * (hubs - 1) + [[hubs, hubs + step, 1] for step in range(1, 12 - hubs)]
    np.testing.assert_array_equal(ft.predict_links(g, 10, method="jaccard"), expected)
    suggested = ft.suggest_links(g, None, 2, method="resource_allocation")
    np.testing.assert_allclose(suggested[-2:], [[leaves[-1], node, hubs / 50_000] for node in leaves[:2]])


@pytest.mark.parametrize("method", ["common_neighbors", "learned", "second_order"])
@pytest.mark.parametrize("least", [-1, 0, 0.01, 2, np.inf])
def test_min_score_leaves_out_padding_and_lower_scores(method, least):
    g = ft.Graph(nx.disjoint_union(nx.powerlaw_cluster_graph(34, 3, 0.5, seed=0), nx.path_graph(3)))
    every = ft.suggest_links(g, [35, 0, 16, 0, 34], 20, method=method)
    kept = ft.suggest_links(g, [35, 0, 16, 0, 34], 20, method=method, min_score=least)
    assert kept.equals(every[(every.score > 0) & (every.score >= least)].reset_index(drop=True))


@pytest.mark.parametrize("method", ["common_neighbors", "adamic_adar", "resource_allocation"])
@pytest.mark.parametrize(
    "G",
    [
        nx.powerlaw_cluster_graph(700, 3, 0.5, seed=1),
        nx.random_geometric_graph(700, 0.06, seed=1),
        nx.cycle_graph(700),
    ],
)
@pytest.mark.parametrize("k", [1, 9, 60])
def test_ruling_nodes_out_by_their_ceilings_loses_no_pair_and_no_tie(G, method, k, monkeypatch):
    monkeypatch.setattr(neighbors, "FIRST_SEARCH", 1)
    monkeypatch.setattr(neighbors, "HUB_DEGREE", 12)
    A = nx.to_numpy_array(G)
    S, (u, v) = dense_scores(A, method), np.nonzero(np.triu(A == 0, 1))
    best = np.argsort(-S[u, v], kind="stable")[:k]
    expected = np.column_stack([u[best], v[best], S[u[best], v[best]]])
    np.testing.assert_allclose(ft.predict_links(G, k, method=method), expected, atol=1e-8)


@pytest.mark.parametrize("method", BASELINES)
def test_one_node_of_a_large_graph_gets_the_best_of_its_dense_row(method):
    A = nx.to_numpy_array(
        nx.disjoint_union(nx.powerlaw_cluster_graph(900, 2, 0.6, seed=0), nx.empty_graph(1))
    )
    S, g = dense_scores(A, method), ft.Graph(A)
    together = ft.suggest_links(g, None, 4, method=method)
    for node in range(0, 901, 45):
        others = np.flatnonzero((A[node] == 0) & (S[node] > 0) & (np.arange(901) != node))
        best = others[np.argsort(-S[node, others], kind="stable")][:4]
        alone = ft.suggest_links(g, [node], 4, method=method)
        assert alone.target.tolist() == best.tolist()
        np.testing.assert_allclose(alone.score, S[node, best], atol=1e-8)
        assert alone.equals(together[together.source == node].reset_index(drop=True))
