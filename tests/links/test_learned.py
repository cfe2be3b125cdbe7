"""The learned predictor: its features against their definitions, its fit, and what it finds."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit

import fasttri as ft
from fasttri.kernels.links import features as columns
from fasttri.links.learned import features, model, predictor, training

COUNTS = ["common_neighbors", "jaccard", "adamic_adar", "resource_allocation"]


def naive_features(G, low, high, hub_degree=np.inf, most_common=np.inf):
    """From sets of neighbours, for a pair that is no edge of G."""
    N = {node: set(G[node]) for node in G}
    d = {node: len(N[node]) for node in G}
    ordinary = {node for node in G if d[node] <= hub_degree}
    common = sorted(N[low] & N[high])

    def t(u, v):
        return len(N[u] & N[v])

    def clustering(v):
        return (sum(t(v, u) for u in N[v]) + 0.5) / (d[v] * (d[v] - 1) + 2)

    def cosines(v, other):
        near = N[other] & ordinary if d[other] <= hub_degree else ()
        return [len(N[v] & N[b] & ordinary) / np.sqrt(max(d[v], 1) * d[b]) for b in near]

    paths = [d[a] * d[b] for a in N[low] & ordinary for b in N[a] & N[high] & ordinary]
    cohesion = {k: (t(low, k) + 1) * (t(high, k) + 1) for k in common}
    stride = int(len(common) // most_common) + 1
    drawn = set(common[stride // 2 :: stride]) & ordinary
    sides = (low, high), (high, low)
    return [
        len(common),
        sum(1 / d[k] for k in common),
        max((1 / d[k] for k in common), default=0),
        sum(product**-0.5 for product in paths),
        sum(1 / product for product in paths),
        sum(2 * stride / t(k, j) for k in drawn for j in N[k] & set(common) & ordinary if j < k),
        sum(cohesion[k] ** -0.5 for k in common),
        sum(cohesion[k] / d[k] ** 2 for k in common),
        sum(map(clustering, common)),
        *(d[v] for v, _ in sides),
        *(sum(d[u] for u in N[v]) / max(d[v], 1) for v, _ in sides),
        *(clustering(v) for v, _ in sides),
        *(2 * d[v] * (1 - max(cosines(v, other), default=0)) for v, other in sides),
        *(sum(cosine**2 for cosine in cosines(*side)) for side in sides),
    ]


def described(g, pairs):
    """Each pair's features, by its low and high ends."""
    surroundings, found = features.Surroundings(g), {}
    distinct = surroundings.distinct(*np.reshape(pairs, (-1, 2)).T)
    for places, rows in surroundings.describe(distinct):
        found.update(zip(zip(*distinct.ends(places), strict=True), rows, strict=True))
    return found


def assert_features_are_naive(G, hub_degree=2000, most_common=128):
    """An edge's features must be those that the oracle finds after really deleting it."""
    pairs = list(itertools.combinations(G, 2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(features, "HUB_DEGREE", hub_degree)
        patch.setattr(features, "MOST_COMMON", most_common)
        patch.setattr(features, "CHUNK_PAIRS", 700)
        found = described(ft.Graph(nx.to_numpy_array(G, sorted(G), weight=None)), pairs)
    assert len(found) == len(pairs)
    for (low, high), row in found.items():
        without = nx.restricted_view(G, [], [(low, high)])
        assert G.degree[low] <= G.degree[high]
        expected = [*naive_features(without, low, high, hub_degree, most_common), G.has_edge(low, high)]
        shift = np.zeros(len(row))
        shift[columns.TWIN_GAP : columns.TWIN_GAP + 2] = 1  # as the model takes it, since it may round to 0
        np.testing.assert_allclose(row + shift, expected + shift, rtol=2e-5, err_msg=f"{low}, {high}")


@pytest.fixture(scope="module")
def clustered():
    return ft.Graph(nx.powerlaw_cluster_graph(300, 3, 0.7, seed=0))


@pytest.mark.slow
@pytest.mark.parametrize(("hub_degree", "most_common"), [(2000, 128), (8, 128), (2000, 2)])
def test_features_equal_their_definitions(hub_degree, most_common):
    G = nx.disjoint_union(nx.powerlaw_cluster_graph(36, 4, 0.8, seed=1), nx.path_graph(3))
    G.add_node(39)
    assert_features_are_naive(G, hub_degree, most_common)


@settings(max_examples=40)
@given(st.integers(2, 9), st.floats(0, 1), st.integers(0, 99), st.integers(1, 9))
def test_features_on_random_graphs(n, density, seed, hub_degree):
    assert_features_are_naive(nx.gnp_random_graph(n, density, seed=seed), hub_degree)


def test_an_edge_keeps_its_ends_and_features_when_deleted(clustered):
    edges = clustered.edges
    for pair, row in itertools.islice(described(clustered, edges).items(), 0, None, 15):
        others = edges[(edges != sorted(pair)).any(axis=1)]
        after = described(ft.Graph.from_edges(others, nodes=clustered.nodes), [pair])[pair]
        np.testing.assert_allclose(row[: columns.IS_EDGE], after[: columns.IS_EDGE], rtol=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(("curvature_rows", "prior"), [(10**6, 0), (600, 0), (10**6, 0.7)])
def test_the_fit_is_the_penalised_optimum(curvature_rows, prior):
    design = training.DESIGN._replace(curvature_rows=curvature_rows, enough_gain=1e-13)
    random = np.random.default_rng(0)
    rows = random.lognormal(size=(1500, 20)).astype(np.float32)
    is_edge = random.random(1500) < expit(np.log(rows[:, 0]) * np.log(rows[:, 1]) + np.log(rows[:, 2]))
    weights = random.integers(1, 4, 1500) * 1.0
    offsets = prior * np.log(rows[:, 2].astype(float))
    fitted = model.Model(rows, is_edge, weights, design, offsets)

    logs = np.log(rows[:, :19] + design.shifts)
    standard = (logs - logs.mean(axis=0)) / (logs.std(axis=0) + 1e-3)
    white, (a, b) = standard @ fitted._whitening.T, np.triu_indices(19)
    variances = np.linalg.eigvalsh(standard.T @ standard / 1500)
    np.testing.assert_allclose(white.T @ white / 1500, np.diag(variances / (variances + 1)), atol=1e-12)
    bends = [np.maximum(standard - knot, 0) for knot in (-1, 0, 1)]
    terms = np.column_stack([white, *bends, np.ones(1500), white[:, a] * white[:, b]])

    def loss(w):
        logits, pull = terms @ w + offsets, np.repeat([8, 25, 1e-6, 75], [19, 57, 1, 190]) * w
        value = weights @ (np.logaddexp(0, logits) - is_edge * logits) + pull @ w / 2
        return value, terms.T @ (weights * (expit(logits) - is_edge)) + pull

    optimum = minimize(loss, np.zeros(terms.shape[1]), jac=True, method="L-BFGS-B", tol=1e-15).x
    np.testing.assert_allclose(fitted.log_odds(rows), terms @ optimum, atol=1e-4)


def test_walks_end_on_non_edges_in_proportion_to_z(monkeypatch):
    monkeypatch.setattr(features, "HUB_DEGREE", 12)
    g, walks = ft.datasets.karate(), 2_000_000
    random = np.random.default_rng(0)
    ends = training._walk(features.Surroundings(g), random.choice(34, walks, p=g.degree / 156), random)
    counts = np.bincount(ends[0] * 34 + ends[1], minlength=34**2).reshape(34, 34)
    for (low, high), row in described(g, list(itertools.combinations(range(34), 2))).items():
        expected = walks * (row[columns.RA] + row[columns.P3]) / (2 * g.n_edges)
        found = counts[low, high] + counts[high, low]
        assert row[columns.IS_EDGE] or abs(found - expected) <= 5 * np.sqrt(expected)


def test_scores_are_odds(clustered):
    """Over the pairs in reach, the chances that the scores stand for add up to the number of edges."""
    odds = ft.similarity(clustered, method="learned")[np.triu_indices(300, 1)]
    is_edge = clustered.adjacency.toarray()[np.triu_indices(300, 1)] > 0
    assert (odds / (1 + odds)).sum() == pytest.approx((is_edge & (odds > 0)).sum(), rel=0.1)


def test_every_function_gives_a_pair_the_same_score(clustered):
    S = ft.similarity(clustered, method="learned")
    np.testing.assert_array_equal(S, S.T)
    pairs = np.random.default_rng(0).integers(300, size=(2000, 2))
    np.testing.assert_array_equal(ft.similarity(clustered, pairs, method="learned"), S[*pairs.T])
    for links in (
        ft.predict_links(clustered, 20_000, method="learned"),
        ft.suggest_links(clustered, None, 40, method="learned"),
    ):
        np.testing.assert_allclose(links.score, S[links.source, links.target], rtol=1e-9)
        assert not clustered.adjacency[links.source, links.target].any()
        assert (links.source != links.target).all()
        assert not links.duplicated(["source", "target"]).any()


@pytest.mark.parametrize("hub_degree", [2000, 5])
def test_a_list_holds_every_pair_in_reach_and_no_padding(monkeypatch, hub_degree):
    monkeypatch.setattr(features, "HUB_DEGREE", hub_degree)
    monkeypatch.setattr(features, "LEAST_SHARE", 0.2)
    g = ft.Graph(nx.powerlaw_cluster_graph(60, 1, 0.5, seed=0))
    S = ft.similarity(g, far=False)
    in_reach = np.count_nonzero(S * (g.adjacency.toarray() == 0))
    assert in_reach < 60 * 59 - 2 * g.n_edges
    for links, size in (
        (ft.predict_links(g, 10**6, far=False), in_reach // 2),
        (ft.suggest_links(g, None, 60, far=False), in_reach),
    ):
        assert len(links) == size and links.score.all()
        np.testing.assert_allclose(links.score, S[links.source, links.target], rtol=1e-9)


def test_candidates_are_those_of_largest_z():
    clustered = ft.Graph(nx.random_geometric_graph(300, 0.1, seed=0))
    assert clustered.degree.max() ** -2.0 > features.LEAST_SHARE  # so that no walk is pruned
    A = clustered.adjacency.toarray()
    walk = A / np.maximum(A.sum(axis=0), 1)
    z = np.where(A + np.eye(300), -1, walk @ A + walk @ walk @ A)
    room = np.random.default_rng(0).integers(0, 30, 300)
    targets, sizes = features.Surroundings(clustered).propose(np.arange(300), room, False)
    np.testing.assert_array_equal(sizes, np.minimum(room, (z > 0).sum(axis=1)))
    for node, chosen in enumerate(np.split(targets, np.cumsum(sizes)[:-1])):
        np.testing.assert_allclose(
            np.sort(z[node, chosen])[::-1], np.sort(z[node])[::-1][: len(chosen)], rtol=1e-5
        )


def test_a_node_s_suggestions_do_not_depend_on_the_others(clustered, monkeypatch):
    everyone = ft.suggest_links(clustered, None, 10, method="learned")
    top = ft.predict_links(clustered, 90, method="learned")
    some = ft.suggest_links(clustered, [250, 3], 10, method="learned")
    np.testing.assert_array_equal(some, everyone.iloc[[*range(2500, 2510), *range(30, 40)]])
    monkeypatch.setattr(predictor, "BLOCK_PAIRS", 500)
    pd.testing.assert_frame_equal(ft.suggest_links(clustered, None, 10, method="learned"), everyone)
    pd.testing.assert_frame_equal(ft.predict_links(clustered, 90, method="learned"), top)


def test_it_is_fitted_once_for_a_graph_and_seed(clustered, monkeypatch):
    fits, fit = [], model.Model._fit
    monkeypatch.setattr(model.Model, "_fit", lambda *given: fits.append(1) or fit(*given))
    g = ft.Graph(clustered)
    first = ft.predict_links(g, 9, method="learned")
    ft.suggest_links(g, [1], 3, method="learned", seed=0)
    ft.similarity(g, [(1, 2)], method="learned")
    assert len(fits) == 1
    assert not ft.predict_links(g, 9, method="learned", seed=1).equals(first)
    assert ft.predict_links(pickle.loads(pickle.dumps(g)), 9, method="learned").equals(first)
    assert len(fits) == 3


def test_thread_count_changes_no_bit():
    g = ft.datasets.rmat(10, seed=0)
    with ft.set_num_threads(1):
        serial = ft.suggest_links(ft.Graph(g), None, 5, method="learned")
    assert ft.suggest_links(g, None, 5, method="learned").equals(serial)


@pytest.mark.slow
def test_nothing_leaks_on_a_random_graph():
    n, m, trials = 200, 2000, 12
    graphs = (nx.gnm_random_graph(n, m, seed=seed) for seed in range(trials))
    table = pd.concat(ft.evaluate_links(G, ["learned"], trials=1, seed=0) for G in graphs)
    by_chance = trials * 200 * 200 / (n * (n - 1) / 2 - 1800)
    assert abs(table.hits.sum() - by_chance) < 3 * np.sqrt(by_chance)
    assert table.auc.mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    "G",
    [
        nx.path_graph(2),
        nx.path_graph(3),
        nx.cycle_graph(4),
        nx.cycle_graph(9),
        nx.complete_graph(3),
        nx.complete_graph(12),
        nx.Graph(nx.complete_bipartite_graph(4, 7).edges),
        nx.star_graph(30),
        nx.disjoint_union_all([nx.complete_graph(5), nx.path_graph(4), nx.empty_graph(3)]),
        nx.disjoint_union_all([nx.complete_graph(4)] * 3),
    ],
    ids=lambda G: f"{len(G)} nodes, {len(G.edges)} edges",
)
def test_odd_graphs_get_an_answer(G):
    links, distances = ft.predict_links(G, 10**4, method="learned"), dict(nx.shortest_path_length(G))
    assert len(links) == len(list(nx.non_edges(G)))
    assert links.score.all()
    in_reach = [distances[u].get(v, 9) <= 3 for u, v in zip(links.source, links.target, strict=True)]
    assert (ft.similarity(G, links, far=False) > 0).tolist() == in_reach
    assert np.isfinite(ft.similarity(G, method="learned")).all()
    assert len(ft.suggest_links(G, None, 99, method="learned")) == 2 * len(links)


def test_on_a_bipartite_graph_it_joins_the_two_sides():
    G = nx.bipartite.random_graph(60, 80, 0.15, seed=0)
    links = ft.predict_links(G, 100, method="learned")
    assert ((links.source < 60) & (links.target >= 60)).all()


def test_the_leaves_of_a_large_star_are_suggested_to_each_other():
    g = ft.Graph.from_edges(np.stack([np.zeros(50_000, int), np.arange(1, 50_001)], axis=1))
    links = ft.predict_links(g, 3, method="learned")
    np.testing.assert_allclose(links, [[1, 2, 2e-5], [1, 3, 2e-5], [1, 4, 2e-5]], rtol=1e-6)


def test_weights_play_no_part(clustered):
    weights = np.random.default_rng(0).uniform(1, 9, clustered.n_edges)
    weighted = ft.Graph.from_edges(clustered.edges, weight=weights)
    for method in ["learned", "preferential_attachment", *COUNTS]:
        np.testing.assert_array_equal(
            ft.similarity(weighted, method=method), ft.similarity(clustered, method=method)
        )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.InputWarning")
@pytest.mark.parametrize(
    ("name", "trials", "ratio"),
    [
        ("paper/UKfaculty_W.mtx", 20, 0.97),
        ("paper/celegans277matrix.csv", 3, 1.5),
        ("real/CA-GrQc.txt", 1, 1),
    ],
)
def test_it_matches_or_beats_the_best_count(data_dir, name, trials, ratio):
    table = ft.evaluate_links(data_dir / name, ["learned", *COUNTS], trials=trials, seed=0)
    hits = table.groupby("method").hits.sum()
    assert hits["learned"] >= ratio * hits[COUNTS].max()
