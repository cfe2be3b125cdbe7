"""Filled and open triangles, from counts to rankings, against a dense tensor of the groups' triples."""

import itertools
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import fasttri as ft
from fasttri.graph.graph import with_triangles

group_lists = st.lists(st.sets(st.integers(0, 9), min_size=1, max_size=5), min_size=1, max_size=14)


def chosen_tensor(g, filled):
    """1 where i, j and k are a triangle of that kind."""
    B, A = g.groups.toarray(), (g.adjacency.toarray() > 0).astype(float)
    in_a_group = np.zeros((g.n_nodes,) * 3, bool)
    for members in map(np.flatnonzero, B):
        in_a_group[np.ix_(members, members, members)] = True
    return A[:, :, None] * A[:, None, :] * A[None] * (in_a_group == filled)


def weighted_tensor(g, filled, kind):
    roots, d = np.cbrt(g.adjacency.toarray()), g.degree
    T = chosen_tensor(g, filled) * roots[:, :, None] * roots[:, None, :] * roots[None]
    if kind == "random_walk":
        return T / np.maximum(T.sum(axis=0), 1e-300)
    return T / (np.maximum(d * (d - 1), 1) * roots.max() ** 3)[:, None, None] if kind == "clustering" else T


def contract(T, x, p):
    means = np.sqrt(np.outer(x, x)) if p == 0 else (np.add.outer(x**p, x**p) / 2) ** (1 / p)
    return np.einsum("ijk,jk->i", T, means)


def random_groups(seed, n=60, count=70, weight=None):
    rng = np.random.default_rng(seed)
    groups = [rng.choice(n, size, replace=False) for size in [n // 2, *rng.integers(2, 7, count)]]
    return ft.Graph.from_groups(groups, weight=weight)


def assert_counts(g, filled):
    T = chosen_tensor(g, filled)
    triples = np.argwhere(T)
    listed = triples[(np.diff(triples) > 0).all(axis=1)].tolist()
    assert ft.count_triangles(g, filled=filled) == len(listed)
    assert np.array_equal(ft.triangles(g, filled=filled), T.sum(axis=(1, 2)) / 2)
    assert np.array_equal(ft.edge_triangles(g, filled=filled), T.sum(axis=0)[tuple(g.edges.T)])
    found = ft.list_triangles(g, filled=filled)
    assert sorted(found.tolist()) == listed
    assert np.array_equal(
        g.edges[ft.list_triangles(g, edges=True, filled=filled)], found[:, [[0, 1], [0, 2], [1, 2]]]
    )
    assert_allclose(
        ft.clustering(g, filled=filled), weighted_tensor(g, filled, "clustering").sum(axis=(1, 2))
    )


@given(group_lists, st.booleans(), st.sampled_from([None, "count", "newman"]))
def test_counts_match_the_dense_tensor(groups, filled, weight):
    g = ft.Graph.from_groups([*groups, {0, 1}], weight=weight)
    whole = ft.count_triangles(g), ft.trussness(g)
    assert_counts(g, filled)
    assert (
        ft.count_triangles(g) == whole[0] == sum(ft.count_triangles(g, filled=kind) for kind in (True, False))
    )
    assert_allclose(
        sum(ft.clustering(g, form="barrat", filled=kind) for kind in (True, False)),
        ft.clustering(g, form="barrat"),
    )


@pytest.mark.parametrize("filled", [True, False])
def test_pivots_of_more_than_64_members(filled):
    assert_counts(random_groups(0, n=136, count=300), filled)


@pytest.mark.parametrize("filled", [True, False])
@pytest.mark.parametrize("weight", [None, "count"])
@pytest.mark.parametrize(
    ("kind", "p"), [("binary", 0), ("binary", 1), ("random_walk", 0.3), ("clustering", -1)]
)
def test_contractions_and_rankings_solve_the_dense_equation(filled, weight, kind, p):
    g = random_groups(1, weight=weight)
    T, A, x = weighted_tensor(g, filled, kind), g.adjacency, np.linspace(0.1, 1, g.n_nodes)
    for limit in (None, 0):
        tensor = ft.TriangleTensor(g, kind, filled=filled, memory_limit=limit)
        assert_allclose(pickle.loads(pickle.dumps(tensor)).contract(x, p), contract(T, x, p))
    assert tensor.nbytes == 0 and tensor.filled is filled
    result = ft.centrality(g, 0.3, p, tensor=kind, filled=filled)
    y = result.scores
    assert_allclose(0.3 * (A @ y) + 0.7 * contract(T, y, p), result.eigenvalue * y, rtol=1e-7)
    assert_allclose(ft.centrality(g, 0.3, p, tensor=tensor, memory_limit="1MB").scores, y, rtol=1e-6)
    swept = ft.sweep(g, 0.3, p, tensor=kind, filled=filled).result(0.3, p)
    for same in (result, swept, pickle.loads(pickle.dumps(result))):
        shares = ft.explain(g, same, g.nodes[5])
        assert shares.by_triangles.sum() == pytest.approx(
            0.7 * contract(T, y, p)[5] / result.eigenvalue / y[5], 1e-5
        )


@pytest.mark.parametrize("filled", [True, False])
def test_small_components_keep_their_own_kind_of_triangle(filled):
    rng = np.random.default_rng(2)
    small = [100 + rng.choice(9, size, replace=False) for size in rng.integers(2, 5, 12)]
    large = [rng.choice(60, size, replace=False) for size in rng.integers(2, 9, 90)]
    g = ft.Graph.from_groups(large + small, weight="count")
    T = weighted_tensor(g, filled, "binary")
    for alpha in (0, 0.5):
        result = ft.centrality(g, alpha, filled=filled, components="each")
        x, solved = result.scores, result.component >= 0
        image = alpha * (g.adjacency @ x) + (1 - alpha) * contract(T, x, 0)
        assert solved[g.nodes >= 100].any() and np.array_equal(solved, image > 0)
        assert_allclose(image[solved], (result.eigenvalues[result.component] * x)[solved], rtol=1e-7)


def test_a_tensor_is_matched_by_label_and_a_subgraph_has_its_own_groups():
    g = random_groups(3)
    other = ft.Graph(g.adjacency[::-1, ::-1], nodes=g.nodes[::-1])
    result = ft.centrality(other, tensor=ft.TriangleTensor(g, filled=True))
    assert_allclose(result.scores[::-1], ft.centrality(g, filled=True).scores, rtol=1e-6)
    assert ft.explain(other, result, g.nodes[0]).iloc[:, 1:].to_numpy().sum() == pytest.approx(1)
    assert_counts(g.subgraph(g.nodes[::2]), True)


def test_the_square_roots_are_xgis_h_eigenvector():
    import xgi

    g = random_groups(4, n=14, count=16)
    triples = xgi.Hypergraph(g.nodes[ft.list_triangles(g, filled=True)].tolist())
    with warnings.catch_warnings(action="ignore"):
        theirs = pd.Series(xgi.uniform_h_eigenvector_centrality(triples, max_iter=1000, tol=1e-12))
    ours = np.sqrt(ft.centrality(g, 0, 0, filled=True).to_series()[theirs.index])
    assert_allclose(ours / ours.sum(), theirs / theirs.sum(), rtol=1e-6)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda g: ft.count_triangles(ft.k_truss(g, 3), filled=True),
            ValueError,
            "needs a graph that has its groups",
        ),
        (
            lambda g: ft.centrality(g.adjacency, alpha=1, filled=False),
            ValueError,
            "needs a graph that has its groups",
        ),
        (lambda g: ft.predict_triangles(g.adjacency, 3), ValueError, "needs a graph that has its groups"),
        (lambda g: ft.triangles(g, filled="open"), TypeError, "filled must be"),
        (
            lambda g: ft.centrality(g, tensor=ft.TriangleTensor(g), filled=True),
            ValueError,
            "only to a named tensor",
        ),
    ],
)
def test_bad_arguments_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call(random_groups(0))


@given(group_lists, st.integers(0, 12), st.sampled_from([-np.inf, -2, 0, 1e-9, 0.5, 1, 300, np.inf]))
def test_predictions_are_the_best_open_triangles(groups, k, p):
    pairs = [pair for group in groups for pair in itertools.pairwise(sorted(group))]
    g = ft.Graph.from_groups([*groups[:2], *pairs], weight="count")
    A, scores = g.adjacency.toarray(), {}
    for a, b, c in np.argwhere(chosen_tensor(g, False)).tolist():
        if a < b < c:
            weights = np.array([A[a, b], A[a, c], A[b, c]])
            extreme = weights.max() if p > 0 else weights.min()
            scores[tuple(g.nodes[[a, b, c]])] = extreme * (
                1 if np.isinf(p) else stats.pmean(weights / extreme, p)
            )
    found = ft.predict_triangles(g, k, p)
    assert_allclose(found.score, sorted(scores.values(), reverse=True)[:k], rtol=1e-6)
    assert_allclose(
        [scores[row] for row in found[["a", "b", "c"]].itertuples(False, None)], found.score, rtol=1e-6
    )


def test_ties_among_many_triangles_follow_the_nodes_and_none_is_stored():
    pairs = list(itertools.combinations(range(140), 2))
    g = ft.Graph.from_groups([*pairs, [0, 1, 3], *[[137, 139]] * 7], weight="count")
    found = ft.predict_triangles(g, 141, np.inf)
    assert found[["a", "b", "c"]].to_numpy()[[0, 137, 138, 139, 140]].tolist() == [
        [0, 137, 139], [137, 138, 139], [0, 1, 2], [0, 1, 4], [0, 1, 5]
    ]  # fmt: skip
    assert with_triangles(g, False)._triangles.store().nbytes == 0
    assert ft.predict_triangles(g.simple(), 141, np.inf).equals(found)  # it counts the shared groups


@pytest.mark.parametrize(
    ("name", "counts", "closures", "gain"),
    [
        ("email-Enron", [6_578, 3_317], [119, 2_574], 1.40),
        ("contact-high-school", [2_370, 31_850], [201, 25_056], 3.95),
    ],
)
def test_real_groups_have_the_authors_counts_and_strong_open_triangles_fill(
    data_dir, name, counts, closures, gain
):
    rows = pd.read_csv(data_dir / f"studies/groups/{name}.csv.xz")
    g = ft.Graph.from_groups(rows[["group", "member"]])
    assert [ft.count_triangles(g, filled=filled) for filled in (True, False)] == counts
    early = rows[rows["time"] <= np.percentile(rows.groupby("group")["time"].first(), 80)]
    found = ft.predict_triangles(ft.Graph.from_groups(early[["group", "member"]], weight="count"), 10**6)
    ever_filled = set(map(tuple, g.nodes[ft.list_triangles(g, filled=True)].tolist()))
    found["fills"] = [row in ever_filled for row in found[["a", "b", "c"]].itertuples(False, None)]
    assert [found.fills.sum(), len(found)] == closures
    levels = found.groupby("score").fills.agg(["sum", "size"])[::-1]
    average_precision = (levels["sum"] * levels["sum"].cumsum() / levels["size"].cumsum()).sum() / closures[0]
    assert average_precision / found.fills.mean() == pytest.approx(gain, abs=0.01)
