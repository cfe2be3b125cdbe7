import dataclasses
import math

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import fasttri as ft

KARATE = ft.datasets.karate()
A = KARATE.adjacency.toarray()
APART = naive.dense(naive.clique(range(4)) + naive.path(range(4, 9)) + naive.clique(range(9, 12)), 13)


@pytest.mark.slow
@pytest.mark.parametrize("p", [-math.inf, -1, 0, 1e-9, 0.3, 1, 2, 1e4, math.inf])
@pytest.mark.parametrize("matrix", naive.MATRICES)
@pytest.mark.parametrize("kind", naive.KINDS)
def test_every_tensor_matrix_and_class_of_p_matches_the_dense_solve(kind, matrix, p):
    eigenvalue, x = naive.eigenpair(
        naive.operator(naive.matrix(A, matrix), naive.tensor(A, kind), 0.6, p), 34
    )
    for method in ("auto", "power"):
        r = ft.centrality(KARATE, 0.6, p, tensor=kind, matrix=matrix, method=method, tol=1e-11)
        assert_allclose(r.scores, x, atol=1e-8)
        assert r.eigenvalue == pytest.approx(eigenvalue, rel=1e-10)
        assert r.unique


@pytest.mark.parametrize(("norm", "order"), [("max", np.inf), ("l1", 1), ("l2", 2)])
def test_each_component_has_norm_one(norm, order):
    r = ft.centrality(APART, norm=norm, components="each")
    for nodes in (slice(0, 4), slice(4, 9), slice(9, 12)):
        assert np.linalg.norm(r.scores[nodes], order) == pytest.approx(1)
    assert r.eigenvalues[r.component[[0, 4, 9]]] == pytest.approx([4.5, math.sqrt(3) / 2, 2])
    assert (r.eigenvalue, r.scores[12], r.component[12]) == (pytest.approx(4.5), 0, -1)


def test_the_largest_component_is_solved_with_one_warning():
    with pytest.warns(ft.ComponentWarning, match="4 connected components.*each") as caught:
        r = ft.centrality(APART)
    assert [warning.filename for warning in caught] == [__file__]
    assert np.flatnonzero(r.scores).tolist() == np.flatnonzero(r.component == 0).tolist() == [4, 5, 6, 7, 8]
    with pytest.raises(ValueError, match="4 connected components"):
        ft.centrality(APART, components="raise")


def test_without_the_matrix_components_are_those_of_the_triangles():
    with pytest.warns(ft.ComponentWarning, match="2 connected components"):
        assert ft.centrality(APART, 0).scores.tolist() == [1] * 4 + [0] * 9
    assert ft.centrality(APART[:9, :9], 0, components="raise").scores.tolist() == [1] * 4 + [0] * 5


def test_components_that_tie_are_each_solved():
    r = ft.centrality(block_diag(A, A))
    assert not r.unique
    assert_allclose(r.scores, np.tile(ft.centrality(A).scores, 2), rtol=1e-6)


def test_a_personalization_picks_the_component():
    with pytest.warns(ft.ComponentWarning):
        r = ft.centrality(APART, matrix="pagerank", personalization={9: 1})
    assert np.flatnonzero(r.scores).tolist() == [9, 10, 11]
    M = naive.matrix(APART, "pagerank", 0.85, np.arange(13) == 9)
    naive.assert_solves(r, naive.operator(M, naive.tensor(APART), 0.5, 0))


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "kind"), [(0.5, "binary"), (0, "clustering")])
def test_100_000_tiny_components(alpha, kind):
    shapes = [naive.clique(range(3)) + [(2, 3)], naive.clique(range(3)) + naive.clique(range(2, 6))]  # noqa: RUF005
    starts = 6 * np.arange(100_000).reshape(-1, 2, 1, 1)
    edges = np.concatenate([(starts[:, i] + shape).reshape(-1, 2) for i, shape in enumerate(shapes)])
    r = ft.centrality(
        ft.Graph.from_edges(edges, nodes=np.arange(600_000)), alpha, tensor=kind, components="each"
    )
    assert len(r.eigenvalues) == 100_000
    for i, shape in enumerate(shapes):
        M = naive.dense(shape, 6)
        eigenvalue, x = naive.eigenpair(naive.operator(M, naive.tensor(M, kind), alpha, 0), 6)
        assert np.abs(r.scores.reshape(-1, 2, 6)[:, i] - x).max() < 1e-6
        assert_allclose(r.eigenvalues[r.component[6 * i :: 12]], eigenvalue, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("p", [-1, 0, 2])
@pytest.mark.parametrize("matrix", naive.MATRICES)
@pytest.mark.parametrize("kind", naive.KINDS)
def test_balance_divides_each_term_by_its_radius(kind, matrix, p):
    # The strongest piece of triangles, the K5, is not the biggest.
    strip = naive.path(range(6, 14)) + [(i, i + 2) for i in range(6, 12)]
    G = naive.dense(naive.clique(range(5)) + naive.path([4, 5, 6]) + strip)
    M, T = naive.matrix(G, matrix), naive.tensor(G, kind)
    radius = naive.eigenpair(naive.operator(M, T, 0, p), 14)[0]
    F = naive.operator(M / np.abs(np.linalg.eigvals(M)).max(), T / radius, 0.4, p)
    naive.assert_solves(ft.centrality(G, 0.4, p, tensor=kind, matrix=matrix, balance=True), F, tol=2e-8)


def test_balance_is_per_component_and_leaves_a_zero_term_alone():
    r = ft.centrality(APART, 0.3, balance=True, components="each")
    assert r.eigenvalues[r.component[[0, 4, 9]]] == pytest.approx([1, 0.3, 1])


@pytest.mark.parametrize("gamma", [0.1, 0.5, 0.9, 0.99])
@pytest.mark.parametrize(("alpha", "p"), [(0, 0), (0, -1), (0.5, 2), (1, 0)])
def test_gamma_puts_all_components_on_one_scale(alpha, p, gamma):
    G = block_diag(A, APART)
    r = ft.centrality(G, alpha, p, gamma=gamma)
    naive.assert_solves(r, naive.operator(G, naive.tensor(G), alpha, p), gamma=gamma)
    assert r.unique
    assert (r.scores[34:38] > 0).all()


@pytest.mark.parametrize("G", [np.zeros((0, 0)), np.zeros((3, 3)), naive.dense(naive.path(range(4)))])
@pytest.mark.parametrize("options", [{}, {"gamma": 0.9}, {"balance": True}, {"components": "each"}])
def test_no_triangles_give_zeros_and_a_reason(G, options):
    r = ft.centrality(G, 0, **options)
    assert r.scores.tolist() == [0] * len(G)
    assert (r.eigenvalue, r.effective_nodes, r.converged, len(r.to_frame())) == (0, 0, True, len(G))
    assert "no triangles" in r.note


@pytest.mark.parametrize(
    ("p", "unique"), [(-math.inf, False), (-1, False), (0, True), (9, True), (math.inf, False)]
)
def test_uniqueness_without_the_matrix(p, unique):
    assert ft.centrality(KARATE, 0, p).unique is unique


def test_a_start_changes_the_work_and_not_the_answer():
    r = ft.centrality(KARATE, tol=1e-12)
    assert ft.centrality(KARATE, x0=r.scores * 1e9).iterations <= 1
    for x0 in (np.arange(34.0), {17: 1}, 10.0 ** -np.arange(0, 272, 8)):
        assert_allclose(ft.centrality(KARATE, x0=x0).scores, r.scores, rtol=1e-6)


def test_tables_name_nodes_by_label_and_share_ranks():
    r = ft.centrality(ft.Graph.from_edges([*naive.clique("dcb"), ("d", "a")]))
    assert r.to_frame()[["node", "rank"]].to_numpy().tolist() == [["d", 1], ["b", 2], ["c", 2], ["a", 4]]
    assert (len(r.top(2)), len(r.top(9))) == (2, 4)
    assert r.to_dict() == dict(zip("abcd", np.asarray(r), strict=True))
    assert r.effective_nodes == pytest.approx(r.scores.sum() ** 2 / (r.scores @ r.scores))


@given(
    st.lists(st.sampled_from([0, 0.3, 0.94, 0.97, 1, 1.03, 1.06, np.nan]), max_size=12), st.integers(0, 13)
)
def test_ranks_follow_their_definition_and_the_top_is_the_tables_head(scores, k):
    expected, first = [0] * len(scores), None
    solved = [at for at, score in enumerate(scores) if not np.isnan(score)]
    for place, at in enumerate(sorted(solved, key=lambda at: -scores[at]), 1):
        if first is None or scores[at] < first[0] * (1 - 0.05):
            first = scores[at], place
        expected[at] = first[1]
    scores = np.array(scores, float)
    fields = {"scores": np.nan_to_num(scores), "nodes": np.arange(len(scores)), "_unsolved": np.isnan(scores)}
    result = dataclasses.replace(ft.centrality(ft.datasets.karate()), tol=0.05, **fields)
    table = result.to_frame()
    assert table.sort_values("node")["rank"].fillna(0).tolist() == expected
    assert result.top(k).values.tolist() == table.dropna().head(k).values.tolist()
