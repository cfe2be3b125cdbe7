"""The general case: any nonnegative matrix, and any sparse tensor."""

import math

import naive
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fasttri as ft


def sparse_tensor(T):
    return ft.SparseTensor(np.argwhere(T), T[T != 0], len(T))


def random_terms(n, seed):
    """A directed, weighted, strongly connected matrix, and a tensor with no symmetry."""
    rng = np.random.default_rng(seed)
    M = rng.random((n, n)) * (rng.random((n, n)) < 0.2) + np.roll(np.eye(n), 1, axis=1)
    return M, rng.random((n, n, n)) * (rng.random((n, n, n)) < 0.05)


@pytest.mark.slow
@given(
    st.integers(1, 12), st.integers(0, 999), st.sampled_from(naive.P_CLASSES), st.sampled_from([0.1, 0.5, 1])
)
def test_directed_weighted_terms_need_no_graph(n, seed, p, alpha):
    M, T = random_terms(n, seed)
    r = ft.centrality(None, alpha, p, matrix=M, tensor=sparse_tensor(T))
    naive.assert_solves(r, naive.operator(M, T, alpha, p))


@pytest.mark.slow
@given(st.integers(0, 999), st.sampled_from([-1, 0, 2, math.inf]))
def test_interleaved_components_of_custom_terms(seed, p):
    M, T = np.zeros((15, 15)), np.zeros((15, 15, 15))
    for part, nodes in enumerate(np.split(np.random.default_rng(seed).permutation(15), [3, 8])):
        M[np.ix_(nodes, nodes)], T[np.ix_(nodes, nodes, nodes)] = random_terms(len(nodes), seed + part)
    r = ft.centrality(None, 0.5, p, matrix=sp.csc_array(M), tensor=sparse_tensor(T), components="each")
    assert len(r.eigenvalues) == 3
    naive.assert_solves(r, naive.operator(M, T, 0.5, p))


@pytest.mark.parametrize("kind", naive.KINDS)
def test_own_terms_and_named_terms_mix(kind):
    g = ft.datasets.karate()
    A = g.adjacency.toarray()
    M, T = random_terms(34, 0)[0], naive.tensor(A, kind)
    naive.assert_solves(ft.centrality(g, tensor=sparse_tensor(T)), naive.operator(A, T, 0.5, 0))
    for tensor in (kind, ft.TriangleTensor(g, kind)):
        naive.assert_solves(ft.centrality(g, tensor=tensor, matrix=M), naive.operator(M, T, 0.5, 0))


def test_the_tensor_may_come_from_another_graph():
    A, B = naive.dense(naive.path(range(12))), naive.random_graph(12, 0.5, 0)
    r = ft.centrality(A, tensor=ft.TriangleTensor(B))
    naive.assert_solves(r, naive.operator(A, naive.tensor(B), 0.5, 0))


def test_a_hypergraph_needs_no_matrix():
    T = naive.tensor(naive.dense(naive.clique([0, 1, 2]) + naive.clique([2, 3, 4]), 6))
    r = ft.centrality(None, 0, tensor=sparse_tensor(T))
    naive.assert_solves(r, naive.operator(np.eye(6), T, 0, 0))
    assert r.component.tolist() == [0] * 5 + [-1]


def test_a_row_holds_what_its_node_receives():
    assert_allclose(ft.centrality(None, 1, matrix=[[0, 4], [1, 0]]).scores, [1, 0.5])


@pytest.mark.parametrize("scale", [1e-150, 1e-20, 1e20, 1e150])
def test_the_scale_of_the_matrix_changes_only_the_eigenvalue(scale):
    M = random_terms(12, 1)[0]
    r, scaled = ft.centrality(None, 1, matrix=M), ft.centrality(None, 1, matrix=scale * M)
    assert_allclose(scaled.scores, r.scores, rtol=1e-6)
    assert_allclose(scaled.eigenvalue, scale * r.eigenvalue, rtol=2e-8)


def test_a_long_directed_cycle_does_not_oscillate():
    weights = np.random.default_rng(0).uniform(0.5, 2, 300)
    r = ft.centrality(None, 1, matrix=np.roll(np.diag(weights), 1, axis=1))
    assert r.eigenvalue == pytest.approx(np.exp(np.log(weights).mean()), rel=1e-8)


def test_repeats_add_and_nothing_is_symmetrised():
    T = ft.SparseTensor([(0, 1, 2), (0, 1, 2), (1, 1, 1)], [1, 2, 5], 3)
    assert_allclose(T.contract([1, 4, 9]), [18, 20, 0])


def test_a_tiny_matrix_can_be_balanced():
    g = ft.datasets.karate()
    for balance in (True, False):
        tiny = ft.centrality(g, 0.5 if balance else 1, matrix=g.adjacency * 1e-310, balance=balance)
        assert_allclose(
            tiny.scores, ft.centrality(g, 0.5 if balance else 1, balance=balance).scores, rtol=1e-6
        )
    assert tiny.eigenvalue == pytest.approx(
        np.linalg.eigvalsh(g.adjacency.toarray())[-1] * 1e-310, rel=1e-8, abs=0
    )
