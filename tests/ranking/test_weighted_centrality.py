"""Rankings of weighted and directed graphs, strongly connected or not."""

import dataclasses
import functools
import math

import naive
import networkx as nx
import numpy as np
import pytest
import scipy.sparse.linalg
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fasttri as ft

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")

shapes = st.tuples(st.integers(1, 14), st.floats(0.05, 0.7), st.integers(0, 9999))
alphas, exponents = (
    st.sampled_from([0, 0.1, 0.5, 1]),
    st.sampled_from([0, 0, -math.inf, -1, 0.5, 1, 3, math.inf]),
)
kinds, matrices, motifs = map(st.sampled_from, (naive.KINDS[:3], naive.MATRICES, (None, *naive.MOTIFS)))


def digraph(arcs, **options):
    return ft.Graph.from_edges(arcs, directed=True, **options)


def solve_if_cyclic(g, *arguments, **options):
    """The result, or None if it is refused for want of a cycle."""
    try:
        return ft.centrality(g, *arguments, **options)
    except ValueError as error:
        assert "no cycle" in str(error)
        return None


def both_ways(edges):
    return [*edges, *[(v, u) for u, v in edges]]


@pytest.mark.slow
@settings(max_examples=400)
@given(
    shapes,
    st.booleans(),
    alphas,
    exponents,
    kinds,
    matrices,
    motifs,
    st.sampled_from(["largest", "each", 0.7]),
)
def test_every_setting_solves_the_dense_equation(shape, directed, alpha, p, kind, matrix, motif, which):
    W = naive.random_weights(*shape, directed)
    scope = {"gamma": which} if which == 0.7 else {"components": which}
    g = ft.Graph(W, weight=True, directed=directed)
    r = solve_if_cyclic(g, alpha, p, tensor=kind, matrix=matrix, motif=motif, **scope)
    F = naive.operator(naive.matrix(W.T, matrix), naive.arc_tensor(W, kind, motif), alpha, p)
    if r is None:
        assert not functools.reduce(lambda x, _: F(x), range(len(W)), np.ones(len(W))).any()
        return
    naive.assert_solves(r, F, gamma=scope.get("gamma", 1))
    assert not F(r.scores)[r.component < 0].any()
    if which == "each":
        # No vector grows faster than the largest eigenvalue, and ones grow as fast.
        x, growth = np.ones(len(W)), []
        for _ in range(300):
            x = F(x) + (r.eigenvalue or 1) * x
            growth.append(x.max())
            x /= x.max()
        assert np.mean(growth[-50:]) / (r.eigenvalue or 1) == pytest.approx(
            2 if r.eigenvalue else 1, rel=0.05
        )


@given(shapes, st.booleans())
def test_the_largest_strong_component_and_all_that_it_reaches(shape, weighted):
    W = naive.random_weights(shape[0], shape[1] / 2, shape[2], True, int(weighted))
    G = nx.from_numpy_array(W, create_using=nx.DiGraph)
    r = solve_if_cyclic(ft.Graph(W, weight=True, directed=True), 1)
    assert (r is None) == (nx.is_directed_acyclic_graph(G) and G.size() > 0)
    if r is None:
        return
    size = {
        frozenset(c): (len(c), G.subgraph(c).size())
        for c in nx.strongly_connected_components(G)
        if len(c) > 1
    }
    roots = [c for c in size if size[c] == max(size.values())]
    scope = sorted({v for c in roots for v in c | nx.descendants(G, min(c))})
    assert set(np.flatnonzero(r.scores)) <= set(scope)
    radii = [np.abs(np.linalg.eigvals(W[np.ix_(list(c), list(c))])).max() for c in size if min(c) in scope]
    assert r.eigenvalue == pytest.approx(max(radii, default=0), rel=1e-7)
    fed_by_a_cycle = {v for c in size for v in c | nx.descendants(G, min(c))}
    assert set(np.flatnonzero(r.to_series().isna())) == fed_by_a_cycle - set(scope)


@pytest.mark.slow
@given(shapes, st.booleans(), st.sampled_from([1e-100, 1e-7, 3, 1e100]))
def test_scaling_the_weights_changes_no_default_score(shape, directed, scale):
    W = naive.random_weights(*shape, directed)
    r, scaled = (solve_if_cyclic(ft.Graph(W * c, weight=True, directed=directed)) for c in (1, scale))
    if r is scaled is None:
        return
    assert_allclose(scaled.scores, r.scores, atol=1e-5)
    assert_allclose(scaled.eigenvalue, scale * r.eigenvalue, rtol=1e-7)


@pytest.mark.slow
@settings(max_examples=150)
@given(shapes, st.booleans(), alphas, st.sampled_from([0, 1]), kinds, matrices, st.booleans())
def test_weights_from_1e_minus_100_to_1e100(shape, directed, alpha, p, kind, matrix, balance):
    W = naive.random_weights(*shape, directed, decades=100)
    g = ft.Graph(W, weight=True, directed=directed)
    try:
        r = solve_if_cyclic(g, alpha, p, tensor=kind, matrix=matrix, components="each", balance=balance)
    except ft.ConvergenceError as error:  # the lightest weights can all but cut the graph in two
        assert "ill-determined" in str(error)
        r = dataclasses.replace(error.result, converged=True)
    if r is None:
        return
    assert r.converged and np.isfinite(r.scores).all()
    if not balance:
        F = naive.operator(naive.matrix(W.T, matrix), naive.arc_tensor(W, kind), alpha, p)
        # The oracle would underflow too, without the factor.
        clear = r.scores > 1e-20
        ratios = F(r.scores * 1e100)[clear] / (r.scores[clear] * 1e100)
        assert_allclose(ratios, r.eigenvalues[r.component[clear]], rtol=1e-7)


def test_a_long_tail_keeps_its_accuracy_under_tiny_weights():
    edges = naive.clique(range(50)) + naive.path(range(49, 200))
    r = ft.centrality(ft.Graph.from_edges(edges, weight=np.full(len(edges), 1e-100)))
    assert_allclose([r.eigenvalue, r.scores[49 + 73]], [1200.50000416e-100, 1.70363951735e-247], rtol=1e-6)


@pytest.mark.slow
@given(naive.glued_graphs(), alphas, kinds, matrices, st.booleans())
def test_unit_weights_and_symmetric_arcs_give_the_simple_ranking(A, alpha, kind, matrix, balance):
    options = {"tensor": kind, "matrix": matrix, "balance": balance, "components": "each"}
    simple = ft.centrality(A, alpha, **options)
    for directed in (False, True):
        r = ft.centrality(ft.Graph(A, weight=True, directed=directed), alpha, **options)
        assert_allclose(r.scores, simple.scores, atol=2e-4)
        assert r.eigenvalue == pytest.approx(simple.eigenvalue, rel=1e-7)


def test_balance_and_sweeps_on_a_directed_graph():
    W = naive.random_weights(12, 0.5, 3, True)
    W[:, 0] = 0  # a source, so that the graph is not strongly connected
    g, T = ft.Graph(W, weight=True, directed=True), naive.arc_tensor(W, "binary", "out")
    radii = np.abs(np.linalg.eigvals(W)).max(), naive.eigenpair(lambda x: naive.contract(T, x, 1), 12)[0]
    swept = ft.sweep(g, [0.2, 0.5, 1], 1, motif="out", balance=True)
    for alpha in (0.2, 0.5, 1):
        naive.assert_solves(swept.result(alpha, 1), naive.operator(W.T / radii[0], T / radii[1], alpha, 1))


def test_a_node_that_receives_nothing_scores_nothing():
    with pytest.warns(ft.ComponentWarning, match=r"not strongly connected.*1 nodes.*matrix='pagerank'"):
        r = ft.centrality(digraph([(9, 0), (0, 1), (1, 2), (2, 0), (2, 3)]), 1)
    assert r.to_dict() == pytest.approx({0: 1, 1: 1, 2: 1, 3: 1, 9: 0})
    assert r.component.tolist() == [0, 0, 0, 0, -1]
    with pytest.raises(ValueError, match="not strongly connected"):
        ft.centrality(digraph([(9, 0), (0, 1), (1, 0)]), components="raise")


def test_a_smaller_component_downstream_may_have_the_largest_eigenvalue():
    ring, clique = naive.path([0, 1, 2, 3, 4, 0]), both_ways(naive.clique([5, 6, 7]))
    r = ft.centrality(digraph([*ring, (0, 5), *clique]), 1)
    assert (r.eigenvalue, *r.scores) == pytest.approx([2] + [0] * 5 + [1] * 3)
    upstream = digraph([*ring, (5, 0), *clique])
    assert ft.centrality(upstream, 1).scores == pytest.approx([1] * 5 + [0] * 3)
    assert ft.centrality(upstream, 1, components="each").eigenvalue == pytest.approx(2)


def test_of_equal_components_in_a_row_the_last_takes_all():
    r = ft.centrality(digraph([*both_ways([(0, 1), (2, 3), (4, 5)]), (1, 2), (3, 4)]), components="each")
    assert r.unique and r.scores == pytest.approx([0, 0, 0, 0, 1, 1])
    forked = ft.centrality(digraph([*both_ways([(0, 1), (2, 3)]), (4, 0), (4, 2)]), components="each")
    assert not forked.unique and "tie" in forked.note


@pytest.mark.parametrize("options", [{}, {"components": "each"}, {"gamma": 0.5}])
def test_without_a_cycle_there_is_no_ranking(options):
    with pytest.raises(ValueError, match=r"no cycle.*matrix='pagerank'"):
        ft.centrality(digraph(naive.clique(range(5))), **options)


def test_the_users_own_terms_follow_the_same_rule():
    assert ft.centrality(None, 1, matrix=[[1, 1], [0, 1]], components="each").scores.tolist() == [1, 0]
    assert ft.centrality(None, 1, matrix=[[1, 1], [0, 3]], components="each").scores == pytest.approx(
        [0.5, 1]
    )
    assert solve_if_cyclic(None, 0, tensor=ft.SparseTensor([(0, 1, 2)], [1], 3)) is None
    # Node 2 needs node 3, which has no score, unless the mean is content with one of its two.
    tensor = ft.SparseTensor([(0, 1, 1), (1, 0, 0), (2, 0, 3)], 1, 4)
    assert ft.centrality(None, 0, 0, tensor=tensor).scores.tolist() == [1, 1, 0, 0]
    assert ft.centrality(None, 0, 1, tensor=tensor).scores == pytest.approx([1, 1, 0.5, 0])


def test_the_right_values_on_real_graphs(data_dir):
    r = ft.centrality(ft.read_graph(data_dir / "formats/asoiaf-book1-edges.csv", weight=True))
    assert r.eigenvalue == pytest.approx(2168.14172, abs=2e-5)
    assert [name.split("-")[0] for name in r.top(4).node] == ["Eddard", "Robert", "Cersei", "Sansa"]
    assert r.top(4).score.tolist() == pytest.approx([1, 0.863959, 0.560349, 0.516811], abs=1e-6)
    with pytest.warns(ft.ComponentWarning):
        r = ft.centrality(ft.read_graph(data_dir / "more/foodweb-baydry.konect", directed=True))
    assert r.eigenvalue == pytest.approx(20.5211307, abs=2e-7)
    assert [r.to_dict()[node] for node in (57, 18, 122)] == pytest.approx([1, 0.477775, 0.118279], abs=1e-6)


@pytest.mark.slow
def test_alpha_1_is_the_leading_eigenvector_and_networkxs_pagerank(data_dir):
    path = data_dir / "more/soc-Epinions1.txt.gz"
    g, G = ft.read_graph(path, directed=True), nx.read_edgelist(path, create_using=nx.DiGraph, nodetype=int)
    # NetworkX's power method would take twenty seconds, and its solver refuses a graph of several components.
    leading = abs(scipy.sparse.linalg.eigs(nx.to_scipy_sparse_array(G, dtype=float).T, 1)[1][:, 0])
    for options, theirs in (
        ({"norm": "l2"}, dict(zip(G, leading, strict=True))),
        ({"norm": "l1", "matrix": "pagerank"}, nx.pagerank(G, tol=1e-15, max_iter=500)),
    ):
        assert_allclose(
            ft.centrality(g, 1, **options).scores, [theirs[v] for v in g.nodes.tolist()], rtol=1e-5, atol=1e-9
        )
