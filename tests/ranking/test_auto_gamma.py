"""``gamma="auto"``, and what a result says of its own spread."""

import gc
import pickle
import weakref
from pathlib import Path

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import spearmanr

import fasttri as ft
from fasttri.model.operator import Operator
from fasttri.ranking import auto_gamma

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning", "ignore::fasttri.InputWarning")

GAMMAS = (1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)
KARATE = ft.datasets.karate()
LOLLIPOP = naive.dense(naive.clique(range(6)) + naive.path(range(5, 40)))
RELEASED = Path(__file__).parents[1] / "released" / "15f43ac"


def effective(x):
    return x.sum() ** 2 / (x**2).sum()


def lead(F, n, gamma):
    """The effective nodes over the static measure's, by plain iteration."""
    return effective(naive.eigenpair(lambda x: F(x) ** gamma, n)[1]) / effective(F(np.ones(n)))


def by_the_rule(F, n):
    return next((gamma for gamma in GAMMAS if lead(F, n, gamma) >= 1 - 1e-9), 0.3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "alpha", "tensor", "faint", "gamma", "nodes", "spearman"),
    [
        ("real/CA-GrQc.txt", 0.5, "binary", 0.87, 0.5, (48, 349), (0.42, 0.91)),
        ("formats/hep-th.graph", 0.5, "binary", 0.98, 0.5, (19, 2155), (0.44, 0.94)),
        ("real/facebook_combined.txt.gz", 0.5, "binary", 0.81, 0.5, (190, 904), (0.53, 0.96)),
        ("real/CollegeMsg.txt.gz", 0.5, "binary", 0.01, 1, (214, 214), (0.92, 0.92)),
        ("real/ca-AstroPh.txt.gz", 0, "clustering", 0.94, 0.5, (7, 14783), (0.21, 0.88)),
    ],
)
def test_real_graphs(data_dir, file, alpha, tensor, faint, gamma, nodes, spearman):
    g = ft.read_graph(data_dir / file).largest_component()
    plain, auto = results = [ft.centrality(g, alpha, tensor=tensor, gamma=value) for value in (1, "auto")]
    static = g.degree + 2 * ft.triangles(g) if alpha else ft.clustering(g)
    assert (plain.gamma, auto.gamma) == (1, gamma)
    assert (plain.localized, auto.localized) == (gamma < 1, False)
    assert ((plain.scores < 1e-6) & (static > 0)).mean() == pytest.approx(faint, abs=0.006)
    assert [r.effective_nodes for r in results] == pytest.approx(nodes, abs=0.6)
    assert [spearmanr(r.scores, static).statistic for r in results] == pytest.approx(spearman, abs=0.006)


@settings(max_examples=20)
@given(
    st.integers(0, 2**16),
    st.sampled_from([0.2, 0.5, 1]),
    st.sampled_from([-1, 0, 1, np.inf]),
    st.sampled_from(naive.KINDS),
    st.sampled_from(["max", "l1"]),
    st.sampled_from([1e-8, 1e-2]),
)
def test_the_choice_is_that_of_trying_each_gamma(seed, alpha, p, kind, norm, tol):
    A = np.maximum(
        naive.random_graph(18, 0.15, seed), naive.dense(naive.clique(range(4)) + naive.path(range(18)))
    )
    F = naive.operator(A, naive.tensor(A, kind), alpha, p)
    result = ft.centrality(A, alpha, p, tensor=kind, gamma="auto", norm=norm, tol=tol)
    assert result.gamma == by_the_rule(F, 18)
    x = naive.eigenpair(lambda x: F(x) ** result.gamma, 18)[1]
    np.testing.assert_allclose(result.scores / result.scores.max(), x, rtol=10 * tol)
    assert result.edge_share == pytest.approx(alpha * (A @ x).sum() / F(x).sum(), rel=10 * tol)
    assert result.tol == tol


@pytest.mark.parametrize("gamma", [1, 0.9])
@pytest.mark.parametrize("tol", [1e-8, 1e-2])
def test_a_figure_a_hair_from_the_bar_falls_on_its_own_side(gamma, tol):
    A = KARATE.adjacency.toarray()
    T = naive.tensor(A)
    low, high = (0.5, 0.8) if gamma == 1 else (0.1, 0.5)
    at_the_bar = brentq(
        lambda alpha: lead(naive.operator(A, T, alpha, 0), 34, gamma) - 1, low, high, xtol=1e-10
    )
    alphas = at_the_bar - 1e-6, at_the_bar + 1e-6
    expected = [by_the_rule(naive.operator(A, T, alpha, 0), 34) for alpha in alphas]
    assert expected[0] != expected[1]
    assert [ft.centrality(A, alpha, gamma="auto", tol=tol).gamma for alpha in alphas] == expected


def test_a_regular_graph_meets_the_bar_exactly():
    assert ft.centrality(naive.dense(naive.path([*range(49), 0])), gamma="auto").gamma == 1


def test_the_last_gamma_is_taken_if_none_meets_the_bar():
    # Nearly all receive alike, so F(1) is flat. But they receive from node 1, which gets next to nothing.
    M = np.zeros((100, 100))
    M[0, 0], M[1, 0], M[0, 1:], M[2:, 1] = 1, 1e-40, 1e-40, 1
    result = ft.centrality(None, 1, matrix=M, gamma="auto")
    assert result.gamma == 0.3
    assert "localized (try a smaller gamma)" in repr(result)


def test_at_one_the_result_is_the_default():
    auto, plain = ft.centrality(KARATE, 1, gamma="auto"), ft.centrality(KARATE, 1)
    assert (auto.gamma, auto.iterations) == (1, plain.iterations)
    assert np.array_equal(auto.scores, plain.scores)


def test_components_are_warned_of_only_if_they_stay_unsolved(recwarn):
    A = np.zeros((42, 42))
    A[:40, :40], A[40, 41], A[41, 40] = LOLLIPOP, 1, 1
    result = ft.centrality(A, gamma="auto")
    assert result.gamma < 1
    assert result.scores.all()
    assert not recwarn.list
    with pytest.warns(ft.ComponentWarning):
        assert ft.centrality(naive.dense([*naive.clique(range(4)), (4, 5)]), gamma="auto").gamma == 1


def test_small_components_do_not_hide_a_collapse():
    edges = naive.clique(range(6)) + naive.path(range(5, 70)) + [(n, n + 1) for n in range(70, 400, 2)]
    g = ft.Graph.from_edges(edges)
    assert ft.centrality(g, components="each", gamma="auto").gamma < 1


def test_a_callback_can_stop_it():
    def stop(state):
        raise StopIteration

    result = ft.centrality(LOLLIPOP, gamma="auto", callback=stop)
    assert (result.converged, result.iterations) == (False, 1)


def test_passing_over_a_failed_solve_is_said():
    steps = ft.centrality(LOLLIPOP, gamma="auto", method="power").iterations
    result = ft.centrality(LOLLIPOP, gamma="auto", method="power", max_iter=steps)
    assert "gamma=1 was passed over" in result.note


def test_the_search_takes_under_three_times_the_passes(data_dir, monkeypatch):
    g, passes, call = ft.read_graph(data_dir / "real/CA-GrQc.txt").largest_component(), [], Operator.__call__
    monkeypatch.setattr(Operator, "__call__", lambda self, x: passes.append(1) or call(self, x))
    monkeypatch.setattr(Operator, "compiled", lambda self: None)  # so that every pass is a call
    monkeypatch.setattr(Operator, "roughly", None)
    ft.centrality(g)
    single = len(passes)
    ft.centrality(g, gamma="auto")
    assert single < len(passes) - single < 3 * single


@given(st.integers(0, 999), st.floats(1, 30), st.floats(0.1, 8))
def test_the_bound_that_rules_a_gamma_out_holds(seed, factor, spread):
    x = np.random.default_rng(seed).lognormal(0, spread, 200)
    most_even = max(effective(np.clip(level, x, factor * x)) for level in np.r_[x, factor * x])
    assert most_even <= auto_gamma._most_spread(x, factor) * (1 + 1e-12)


def test_sweeps_and_tracks_choose_for_each_solve():
    alphas, graphs = [0.5, 1], [ft.Graph(LOLLIPOP), KARATE]
    summary = ft.sweep(KARATE, alphas, gamma="auto").summary()
    assert summary.gamma.tolist() == [ft.centrality(KARATE, alpha, gamma="auto").gamma for alpha in alphas]
    table = ft.track(graphs, gamma="auto")
    assert table.groupby("period").gamma.first().tolist() == [
        ft.centrality(g, gamma="auto").gamma for g in graphs
    ]
    assert "gamma" not in ft.sweep(KARATE).summary()
    assert list(ft.track(graphs)) == ["period", "node", "score", "rank"]


@pytest.mark.parametrize("gamma", ["Auto", None, 0, 1.5])
def test_a_bad_gamma_is_told_of_auto(gamma):
    with pytest.raises((TypeError, ValueError), match=r"gamma must be a number in \(0, 1\] or 'auto'"):
        ft.centrality(KARATE, gamma=gamma)


@pytest.mark.parametrize("matrix", naive.MATRICES)
@pytest.mark.parametrize(("directed", "scale"), [(False, 1), (True, 1), (False, 1e-200)])
@pytest.mark.parametrize("options", [{}, {"gamma": 0.6}, {"components": "each", "norm": "l1"}])
def test_edge_share_with_weights(matrix, directed, scale, options):
    W = np.zeros((16, 16))
    W[:10, :10], W[10:, 10:] = (
        naive.random_weights(10, 0.7, 1, directed),
        naive.random_weights(6, 0.9, 2, directed),
    )
    result = ft.centrality(ft.Graph(W * scale, weight=True, directed=directed), 0.7, matrix=matrix, **options)
    by_edges = 0.7 * (naive.matrix(W.T * scale, matrix) @ result.scores).sum()
    by_triangles = 0.3 * scale * naive.contract(naive.arc_tensor(W), result.scores, 0).sum()
    assert result.edge_share == pytest.approx(by_edges / (by_edges + by_triangles), rel=1e-9)


def test_a_localized_result_says_so_and_names_the_cure():
    result = ft.centrality(LOLLIPOP)
    assert result.localized is True
    assert "localized (try gamma='auto')" in repr(result)
    assert "localized" in result._repr_html_()
    assert "1 localized" in repr(ft.sweep(LOLLIPOP, 0.5))
    assert "gamma='auto'" in ft.track([KARATE, LOLLIPOP]).attrs["remarks"][0]
    for spread in (ft.centrality(LOLLIPOP, gamma="auto"), ft.centrality(KARATE)):
        assert spread.localized is False
        assert "localized" not in repr(spread) + spread._repr_html_()


@pytest.mark.parametrize("start", [None, "rough"])
@pytest.mark.parametrize(("n", "is_localized"), [(24, False), (25, True)])
def test_a_quarter_of_the_static_figure_is_the_line(n, is_localized, start):
    A = naive.dense(naive.clique(range(4)) + naive.path([*range(3, n), 4]))
    result = ft.centrality(A, 1, x0=start and np.arange(1.0, n + 1))
    assert (result.scores < 1e-6).mean() < 0.5
    assert result.localized == (effective(result.scores) < effective(A.sum(axis=1)) / 4) == is_localized


def test_an_idle_term_is_named_unless_alpha_leaves_it_out():
    tree, clique = naive.dense(naive.path(range(5))), naive.dense(naive.clique(range(120)))
    assert ft.centrality(tree).edge_share == 1
    assert "triangles idle" in repr(ft.centrality(tree))
    assert "none of the score" in ft.centrality(tree)._repr_html_()
    assert "edges idle" in repr(ft.centrality(clique))
    assert "balance=True" in ft.centrality(clique)._repr_html_()
    for result in (ft.centrality(tree, 1), ft.centrality(clique, 0), ft.centrality(clique, balance=True)):
        assert "idle" not in repr(result)


def test_with_nothing_to_solve():
    result = ft.centrality(np.zeros((3, 3)), gamma="auto")
    assert (result.gamma, result.localized) == (1, False)
    assert np.isnan(result.edge_share)


def test_a_series_has_the_labels_and_is_a_copy():
    result = ft.centrality(ft.Graph.from_edges([((0, 1), (0, 2)), ((0, 2), (1, 2))]))
    series = result.to_series()
    assert (series.to_dict(), series.index.nlevels) == (result.to_dict(), 1)
    series.iloc[:] = 0
    assert result.scores.all()


def test_a_result_pickles_and_lets_its_graph_go():
    g = ft.Graph(LOLLIPOP)
    result, graph = ft.centrality(g, tensor=ft.TriangleTensor(g), gamma="auto"), weakref.ref(g)
    indices = weakref.ref(g._data)
    del g
    gc.collect()
    assert graph() is indices() is None
    copy = pickle.loads(pickle.dumps(result))
    assert (repr(copy), copy.gamma, copy.edge_share) == (repr(result), result.gamma, result.edge_share)


def test_a_released_pickle_claims_nothing_that_it_did_not_record():
    old = pickle.loads((RELEASED / "result.pickle").read_bytes())
    assert np.isnan([old.gamma, old.edge_share]).all()
    assert old.localized is False
    assert old.to_series().to_dict() == old.to_dict()
    with pytest.raises(ValueError, match=r"older release.*solve it again"):
        ft.explain(KARATE, old, 1)
