"""γ as an axis of a sweep."""

import pickle

import numpy as np
import pandas as pd
import pytest

import fasttri as ft
from fasttri.cli import main

KARATE = ft.datasets.karate()


def test_each_setting_is_its_own_solve_and_every_table_has_the_column():
    swept = pickle.loads(pickle.dumps(ft.sweep(KARATE, [0.2, 1], [0, 1], gamma=[1, 0.6])))
    summary, frame = swept.summary(), swept.to_frame()
    assert len(summary) == 8
    for table in (summary, frame, swept.compare((1, 0))):
        assert list(table.columns[:4]) == ["tensor", "alpha", "p", "gamma"]
    for row in summary.itertuples():
        alone = ft.centrality(KARATE, row.alpha, row.p, gamma=row.gamma)
        assert swept.result(row.alpha, row.p, gamma=row.gamma).scores == pytest.approx(alone.scores, abs=1e-6)
        assert row.eigenvalue == pytest.approx(alone.eigenvalue)
    against = (
        swept.compare({"alpha": 0.2, "p": 1, "gamma": 0.6}).set_index(["alpha", "p", "gamma"]).kendall_tau
    )
    assert against[0.2, 1, 0.6] == pytest.approx(1) and against[0.2, 1, 1] < 0.99


def test_one_gamma_adds_no_column():
    swept = ft.sweep(KARATE, 0.5, gamma=0.8)
    assert "gamma" not in swept.summary() and swept.result(0.5, 0, gamma=0.8).gamma == 0.8
    with pytest.raises(ValueError, match="gamma must be one of"):
        swept.result(0.5, 0, gamma=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ft.sweep(KARATE, gamma=[1, 0]), r"each gamma must be a number in \(0, 1\]"),
        (lambda: ft.sweep(KARATE, gamma=[1, "auto"]), "each gamma must"),
        (lambda: ft.sweep(KARATE, gamma=[]), "at least one"),
        (lambda: ft.sweep(KARATE, 1, gamma=[1, 0.5]).result(1, 0), "give gamma="),
        (lambda: ft.sweep(KARATE, 1, gamma=[1, 0.5]).result(1, 0, gamma=0.7), "1, 0.5, not 0.7"),
    ],
)
def test_bad_values_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_command_line_sweeps_it(tmp_path):
    out = tmp_path / "s.csv"
    assert (
        main(["sweep", "karate", "--alpha", "0.5", "--gamma", "1,0.8", "0.6", "--summary", "-o", str(out)])
        == 0
    )
    table = pd.read_csv(out)
    assert table.gamma.tolist() == [1, 0.8, 0.6]
    assert np.allclose(table.eigenvalue, [ft.centrality(KARATE, gamma=one).eigenvalue for one in table.gamma])


def test_only_the_axes_that_vary_need_naming():
    g = ft.datasets.karate()
    swept = ft.sweep(g, alpha=0.3, p=[0, 2], gamma=[1, 0.5])
    assert swept.result(p=2, gamma=0.5).scores == pytest.approx(ft.centrality(g, 0.3, 2, gamma=0.5).scores)
    with pytest.raises(ValueError, match="several values of p"):
        swept.result(gamma=1)
