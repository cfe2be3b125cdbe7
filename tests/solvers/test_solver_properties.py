"""On small awkward graphs every solve converges, and an independent residual agrees that it did."""

import math

import naive
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fasttri as ft

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")

graphs = naive.glued_graphs() | naive.random_graphs
alphas = st.sampled_from([0, 0, 0.01, 0.1, 0.5, 1])
exponents = st.sampled_from([0, -math.inf, -3, -1, 1e-9, 0.5, 1, 2, 40, math.inf])
kinds, matrices = st.sampled_from(naive.KINDS), st.sampled_from(naive.MATRICES)


@pytest.mark.slow
@settings(max_examples=500)
@given(graphs, alphas, exponents, kinds, matrices, st.sampled_from(["largest", "each"]))
def test_the_default_solver_converges_truly(A, alpha, p, kind, matrix, components):
    r = ft.centrality(A, alpha, p, tensor=kind, matrix=matrix, components=components)
    M, T = naive.matrix(A, matrix), naive.tensor(A, kind)
    naive.assert_solves(r, naive.operator(M, T, alpha, p))
    if components == "each":
        links = alpha * M + (1 - alpha) * T.sum(axis=2)
        expected = [nodes for nodes in nx.connected_components(nx.Graph(links)) if links[list(nodes)].any()]
        found = [np.flatnonzero(r.component == number).tolist() for number in range(len(r.eigenvalues))]
        assert sorted(found) == sorted(map(sorted, expected))


@pytest.mark.slow
@settings(max_examples=150)
@given(graphs, alphas, exponents, kinds, matrices, st.sampled_from([0.5, 0.9]))
def test_gamma_converges_truly(A, alpha, p, kind, matrix, gamma):
    r = ft.centrality(A, alpha, p, tensor=kind, matrix=matrix, gamma=gamma)
    naive.assert_solves(
        r, naive.operator(naive.matrix(A, matrix), naive.tensor(A, kind), alpha, p), gamma=gamma
    )


@pytest.mark.slow
@settings(max_examples=150)
@given(graphs, alphas, exponents, kinds)
def test_the_power_method_converges_truly_or_says_not(A, alpha, p, kind):
    try:
        r = ft.centrality(A, alpha, p, tensor=kind, method="power", max_iter=200)
    except ft.ConvergenceError as error:
        assert not error.result.converged
        assert np.isfinite(error.result.scores).all()
    else:
        naive.assert_solves(r, naive.operator(A, naive.tensor(A, kind), alpha, p))


@pytest.mark.slow
@settings(max_examples=150)
@given(naive.glued_graphs(), st.sampled_from([-math.inf, -4, -1, -0.2]), kinds, st.integers(0, 99))
def test_negative_p_finds_the_largest_eigenvalue_from_any_start(A, p, kind, seed):
    x0 = 10.0 ** np.random.default_rng(seed).uniform(-30, 0, len(A))
    r = ft.centrality(A, 0, p, tensor=kind, components="each", x0=x0)
    T = naive.tensor(A, kind)
    naive.assert_solves(r, naive.operator(A, T, 0, p))
    # F(x) >= c x for a nonnegative x shows that the largest eigenvalue is at least c.
    for members in nx.find_cliques(nx.Graph(A)):
        if len(members) > 2:
            least = naive.contract(T, np.isin(range(len(A)), members) * 1.0, p)[members].min()
            assert r.eigenvalues[r.component[members[0]]] >= least * (1 - 2e-8)


@pytest.mark.slow
@given(graphs, st.sampled_from([0.1, 0.5]), exponents, kinds)
def test_a_component_is_solved_as_if_it_stood_alone(A, alpha, p, kind):
    r = ft.centrality(A, alpha, p, tensor=kind, components="each", balance=True)
    assert len(r.eigenvalues) or not A.any()
    for number, eigenvalue in enumerate(r.eigenvalues):
        inside = r.component == number
        alone = ft.centrality(A[np.ix_(inside, inside)], alpha, p, tensor=kind, balance=True)
        assert alone.eigenvalue == pytest.approx(eigenvalue, rel=3e-8)
