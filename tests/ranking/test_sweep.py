import itertools
import math

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.stats import kendalltau

import fasttri as ft
from fasttri.triangle_store.block import Block

KARATE = ft.datasets.karate()
ALPHAS, PS = [0, 0.1, 0.2, 0.3, 0.7, 1], [-math.inf, -1, 0, 0.5, 1, math.inf]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"matrix": "pagerank"}, {"balance": True}, {"gamma": 0.9}, {"norm": "l1"}], ids=str
)
def test_a_sweep_gives_the_answers_of_single_solves(options):
    s = ft.sweep(KARATE, ALPHAS, PS, tensor=["binary", "closure"], tol=1e-10, **options)
    assert len(s.summary()) == 72
    for kind, alpha, p in itertools.product(["binary", "closure"], ALPHAS, PS):
        single, swept = (
            ft.centrality(KARATE, alpha, p, tensor=kind, tol=1e-10, **options),
            s.result(alpha, p, kind),
        )
        assert_allclose(swept.scores, single.scores, atol=1e-7)
        assert (swept.eigenvalue, swept.unique) == (pytest.approx(single.eigenvalue, rel=1e-9), single.unique)


@pytest.mark.slow
@settings(max_examples=25)
@given(naive.glued_graphs())
def test_warm_starts_give_no_false_convergence(A):
    s = ft.sweep(A, ALPHAS, [-1, 0, 2], components="each")
    for alpha, p in itertools.product(ALPHAS, [-1, 0, 2]):
        naive.assert_solves(s.result(alpha, p), naive.operator(A, naive.tensor(A), alpha, p))


def test_the_tables():
    s = ft.sweep(KARATE)
    assert list(s.summary()) == ["tensor", "alpha", "p", "eigenvalue", "iterations", "converged"]
    assert s.summary().alpha.tolist() == [0, 0.25, 0.5, 0.75, 1]
    frame = s.to_frame()
    assert (list(frame), len(frame)) == (["tensor", "alpha", "p", "node", "score", "rank"], 5 * 34)
    assert frame[frame.alpha == 0.5].set_index("node").score.to_dict() == s.result(0.5, 0).to_dict()


def test_compare_is_against_the_first_setting():
    s = ft.sweep(KARATE, [1, 0.5, 0.1], 0)
    table = s.compare(k=5)
    assert list(table) == ["tensor", "alpha", "p", "kendall_tau", "top_overlap"]
    first = s.result(1, 0)
    for row in table.itertuples():
        r = s.result(row.alpha, 0)
        assert row.kendall_tau == pytest.approx(
            kendalltau(first.scores.round(7), r.scores.round(7)).statistic
        )
        assert row.top_overlap == len(set(first.top(5).node) & set(r.top(5).node)) / 5


def test_settings_match_despite_rounding():
    s = ft.sweep(KARATE, np.linspace(0, 1, 11), math.inf)
    assert s.result(0.3, math.inf).eigenvalue == pytest.approx(
        ft.centrality(KARATE, 0.3, math.inf).eigenvalue
    )
    with pytest.raises((KeyError, ValueError), match="alpha"):
        s.result(0.35, math.inf)


def test_a_failed_setting_loses_no_other():
    # Ones are the answer for the random walk on a regular graph, whose triangles are uneven.
    ring = naive.dense([*naive.path([*range(8), 0]), (0, 2), (1, 5), (3, 6), (4, 7)])
    s = ft.sweep(ring, [0.5, 1], 0, max_iter=1, method="power")
    assert s.summary().converged.tolist() == [False, True]
    assert s.result(1, 0).eigenvalue == pytest.approx(3)
    with pytest.raises(ft.ConvergenceError):
        s.result(0.5, 0)


def test_triangles_are_enumerated_once(monkeypatch):
    built, build = [], Block.__init__
    monkeypatch.setattr(Block, "__init__", lambda *args: built.append(build(*args)))
    ft.sweep(ft.datasets.karate(), ALPHAS, [0, 2], tensor=list(naive.KINDS))
    assert len(built) == 1


@pytest.mark.parametrize(
    "arguments",
    [{"alpha": [0.5, 2]}, {"alpha": []}, {"p": [0, math.nan]}, {"tensor": ["binary", "x"]}],
    ids=str,
)
def test_a_bad_setting_is_refused_before_any_work(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        ft.sweep(KARATE, callback=lambda state: pytest.fail("a solve began"), **arguments)
