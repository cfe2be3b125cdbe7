"""Scores that span more than a double holds are right, or the solve declines with a true bracket."""

import math
import warnings

import numpy as np
import pytest
from naive import clique, path
from numpy.testing import assert_allclose
from solvers.in_logarithms import SHAPES, LogMap, log_radius, long_weights, terms

import fasttri as ft
from asv_benchmarks import graphs

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.ComponentWarning")


def citations(n):
    return [(1, 0)] + [(i, j) for i in range(n) for j in range(i + 1, min(i + 6, n))]


def arcs(edges, weight=None):
    return ft.Graph.from_edges(edges, weight=weight, directed=True)


def strip(n):
    return ft.Graph.from_edges([(i, i + step) for step in (1, 2) for i in range(n - step)])


CITATIONS = arcs(citations(1000))
RING = arcs(path([*range(1200), 0]), [10] * 600 + [0.1] * 600)


def citation_scores(n):
    """By substitution: at λ = ½, a score is the sum of the five before it, and of their pairs' means."""
    x = np.ones(n)
    for i in range(2, n):
        x[:i] /= x[i - 1]
        roots = np.sqrt(x[max(i - 5, 0) : i])
        x[i] = (roots**2).sum() + (roots.sum() ** 2 - (roots**2).sum()) / 2
    return x / x.max()


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"components": "each"},
        {"verify": True},
        {"x0": np.linspace(1, 1e-9, 1000)},
        {"tol": 1e-11},
        {"method": "power"},
        {"balance": True},
    ],
)
def test_a_citation_graph(options):
    result = ft.centrality(CITATIONS, **options)
    assert result.bounds[0] <= 0.5 <= result.bounds[1] <= 0.5 + 1e-8
    assert_allclose(result.scores[-400:], citation_scores(1000)[-400:], rtol=1e-5)
    assert result.history.phase.iloc[-1] == "certify"


def test_sweeps_tracks_and_explanations_of_a_citation_graph():
    expected = citation_scores(1000)[-3:]
    swept = ft.sweep(CITATIONS, [0.3, 0.5])
    assert swept.summary().eigenvalue.tolist() == pytest.approx([0.3, 0.5])
    assert_allclose(swept.result(0.5, 0).scores[-3:], expected, rtol=1e-6)
    assert_allclose(ft.track([CITATIONS] * 2).query("period == 1").score[:3], expected[::-1], rtol=1e-6)
    assert sorted(ft.explain(CITATIONS, swept.result(0.5, 0), 999).neighbor) == list(range(994, 999))


def test_mutual_citations_along_the_way():
    """Each pair's eigenvalue is 0.1, so the first pair keeps the lead."""
    backwards = [(i + 1, i) for i in range(10, 990, 7)]
    g = arcs(citations(1000) + backwards, [1] * len(citations(1000)) + [1e-2] * len(backwards))
    result = ft.centrality(g, 1, components="each")
    assert result.eigenvalue == pytest.approx(1)
    W, x = g.adjacency, result.scores
    assert_allclose((W.T @ x)[-500:], x[-500:], rtol=1e-7)


def test_a_path_of_heavy_arcs():
    result = ft.centrality(arcs([(1, 0), *path(range(401))], [1, 1] + [10] * 399))
    assert result.eigenvalue == pytest.approx(0.5, rel=1e-8)
    assert_allclose(result.scores[200:], 10.0 ** np.arange(-200, 1), rtol=1e-5)


def test_a_random_walk_down_a_long_path():
    result = ft.centrality(arcs([(1, 0), *path(range(3001))]), 1, matrix="random_walk")
    assert result.eigenvalue == pytest.approx(math.sqrt(0.5), rel=1e-8)
    assert_allclose(result.scores[2000:], math.sqrt(2) ** np.arange(-1000, 1), rtol=1e-4)


@pytest.mark.parametrize("rise", [300, 390])
def test_scores_that_sink_out_of_range_and_come_back(rise):
    g = arcs([(1, 0), *path(range(402 + rise))], [1, 1] + [0.1] * 400 + [10] * rise)
    assert ft.centrality(g, 1).scores[-1] == pytest.approx(10.0 ** (rise - 400), rel=1e-5, abs=0)


@pytest.mark.parametrize("balance", [False, True])
def test_a_ring_that_is_heavy_and_then_light(balance):
    result = ft.centrality(RING, 1, verify=True, balance=balance)
    assert result.bounds == pytest.approx((1, 1), rel=2e-8)
    assert_allclose(result.scores[400:801], 10.0 ** -np.abs(np.arange(-200, 201)), rtol=1e-4)


def test_a_ring_does_not_take_the_lead_from_a_better_cycle():
    ring = [(u + 2, v + 2) for u, v in path([*range(1200), 0])]
    g = arcs([*ring, (2, 0), (0, 1), (1, 0)], [10] * 600 + [0.1] * 600 + [1, 2, 2])
    assert ft.centrality(g, 1).scores == pytest.approx([1, 1] + [0] * 1200)


@pytest.mark.parametrize("method", ["auto", "power"])
def test_the_bounds_hold_wherever_a_solve_is_cut_short(method):
    for steps in (5, 40, 55, 66, 1500):
        try:
            result = ft.centrality(CITATIONS, method=method, max_iter=steps)
        except ft.ConvergenceError as error:
            result = error.result
        assert result.bounds[0] <= 0.5 <= result.bounds[1]


def test_the_bounds_hold_when_a_callback_trusts_a_narrow_bracket():
    def stop_when_narrow(state):
        if state.upper < 1.01 * state.lower:
            raise StopIteration

    stopped = ft.centrality(RING, 1, callback=stop_when_narrow)
    assert stopped.bounds[0] <= 1 <= stopped.bounds[1] and not stopped.converged


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "n"), [(0, 5000), (0.5, 9000)])
def test_a_strip_under_the_minimum_is_right_or_declined(alpha, n):
    """Scores rise by a constant factor r towards the middle. On an endless strip, r makes λ least."""
    r = np.linspace(1, 2, 100_001)
    limit = (alpha * (r**-2 + 1 / r + r + r**2) + (1 - alpha) * 2 * (r**-2 + 1 / r + r)).min()
    assert ft.centrality(strip(60), alpha, -math.inf).eigenvalue == pytest.approx(limit, rel=0.02)
    try:
        result = ft.centrality(strip(n), alpha, -math.inf)
    except ft.ConvergenceError as error:
        assert "span more than double precision" in str(error) and "gamma=0.9" in str(error)
        assert ft.centrality(strip(n), alpha, -math.inf, gamma=0.9).converged
        result = error.result
    assert result.bounds[0] <= limit and limit * (1 - 1e-5) <= result.bounds[1]


def test_without_memory_to_list_the_triangles_it_declines(monkeypatch):
    g = arcs(citations(4000))
    ft.count_triangles(g)
    monkeypatch.setenv("FASTTRI_AVAILABLE_MEMORY", "20MB")
    with pytest.raises(ft.ConvergenceError, match="span more than double precision holds") as caught:
        ft.centrality(g)
    assert "Raise tol" not in str(caught.value)
    assert caught.value.result.bounds[0] <= 0.5 <= caught.value.result.bounds[1]


@pytest.mark.parametrize("family", ["geometric", "delaunay"])
def test_a_tail_that_merely_underflows_takes_no_further_step(family):
    base = graphs.LONG[family](2000)
    g = ft.Graph.from_edges([*base.edges.tolist(), *path(range(1999, 2200)), *clique(range(2199, 2260))])
    result = ft.centrality(g)
    assert not result.scores[:2000].any() and "certify" not in set(result.history.phase)


@pytest.mark.parametrize(
    ("scale", "options", "scores", "eigenvalue"),
    [
        (1e-250, {"tensor": "clustering"}, [0.6, 1, 0.8], 2.5e-250),
        (1e250, {"tensor": "clustering"}, [0.6, 1, 0.8], 2.5e250),
        (1e250, {"matrix": "random_walk"}, [3 / 7, 1, 4 / 7], 0.5),
    ],
)
def test_a_term_that_gives_nothing_cannot_drown_the_other(scale, options, scores, eigenvalue):
    result = ft.centrality(ft.Graph.from_edges(path(range(3)), weight=[3 * scale, 4 * scale]), **options)
    assert_allclose([result.eigenvalue, *result.scores], [eigenvalue, *scores], rtol=1e-7)


def test_weights_may_span_400_decades_and_no_more():
    def triangle(*weights):
        return ft.Graph.from_edges(clique(range(3)), weight=weights)

    assert_allclose(ft.TriangleTensor(triangle(1e199, 1e-199, 1)).contract(np.ones(3)), 2)
    assert_allclose(ft.clustering(triangle(1e300, 1e-99, 1e-99), form="barrat"), 1)
    with pytest.raises(ValueError, match="at most 1e400"):
        ft.TriangleTensor(triangle(1e215, 1e-215, 1)).contract(np.ones(3))
    with pytest.raises(ValueError, match=r"from 1e-200 to 1e\+300"):
        ft.clustering(triangle(1e300, 1e-200, 1e-200), form="barrat")


def check_against_the_oracle(seed):
    """How one drawn case ended. It fails if the answer or its bracket is wrong."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    n, shape = one_of(12, 30, 40), SHAPES[seed % len(SHAPES)]
    W = long_weights(shape, n, one_of(40, 90, 140), seed // len(SHAPES))
    alpha, p = one_of(0.5, 0.5, 1, 0.1), one_of(0, 0, 1, -1, 2, math.inf, -math.inf)
    kind, matrix = (
        one_of("binary", "random_walk", "clustering"),
        one_of("adjacency", "random_walk", "pagerank"),
    )
    options = one_of({}, {}, {"gamma": 0.99}, {"x0": 10 ** rng.uniform(-200, 0, n)})
    landing = np.eye(n)[0] if matrix == "pagerank" else None
    M, T = terms(W, kind, matrix, landing)
    g = ft.Graph(W, weight=True, directed=not np.array_equal(W, W.T))
    given = one_of(
        {"tensor": kind, "matrix": matrix, "personalization": landing},
        {"tensor": ft.SparseTensor(np.argwhere(T), T[T > 0], n), "matrix": M},
    )
    with warnings.catch_warnings(action="ignore"):  # that the personalization is forgotten
        try:
            result = ft.centrality(g, alpha, p, components="each", **given, **options)
        except ft.ConvergenceError as error:
            result = error.result
    nodes = np.flatnonzero(result.component == 0)
    if (pair := LogMap(M, T, alpha, p, nodes).eigenpair(result.gamma)) is None:
        return "no oracle"
    log_eigenvalue, logs = pair
    assert result.bounds[0] * (1 - 1e-9) <= math.exp(log_eigenvalue) <= result.bounds[1] * (1 + 1e-9)
    assert result.gamma < 1 or not abs(log_radius(M, T, alpha, p) - log_eigenvalue) > 1e-7
    if not result.unique:
        return "not unique"
    if not result.converged:
        return "declined"
    assert np.abs(result.scores[nodes] - np.exp(logs)).max() <= result.error + 1e-7
    assert_allclose(result.scores[nodes], np.exp(logs), rtol=1e-3, atol=1e-220)
    return "beyond a double" if logs.min() < -750 else "ordinary"


@pytest.mark.slow
def test_long_graphs_with_wide_weights_against_an_oracle_in_logarithms():
    outcomes = [check_against_the_oracle(seed) for seed in range(120)]
    assert outcomes.count("beyond a double") >= 25
    assert outcomes.count("declined") + outcomes.count("no oracle") <= 6
