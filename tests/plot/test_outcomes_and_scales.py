import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import fasttri as ft

TABLE = pd.DataFrame(
    {
        "measure": ["degree", "pagerank", r"$\mine$", "flat"],
        "spearman": [0.3, 0.4, -0.2, np.nan],
        "auc": [0.6, 0.7, 0.25, 0.5],
        "added": [0, 0, 0.0312, 0],
    }
)


@pytest.fixture
def ax():
    ax = Figure().subplots()
    yield ax
    ax.figure.draw_without_rendering()


def test_each_measure_has_its_bar_and_its_gain(ax):
    ft.plot.usefulness(TABLE, ax=ax)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names == ["pagerank", "degree", r"$\mine$", "flat (undefined)"]
    assert [bar.get_width() for bar in ax.patches] == [0.4, 0.3, -0.2, 0]
    assert [text.get_text() for text in ax.texts] == ["added", "0", "0", "+0.031", "0"]
    assert ax.lines[-1].get_xdata()[0] == 0.4


def test_an_auc_starts_from_a_half(ax):
    ft.plot.usefulness(TABLE, "auc", ax=ax)
    assert {bar.get_x() for bar in ax.patches} == {0.5}
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.2, 0.1, 0, -0.25])
    with pytest.raises(ValueError, match="a truth of two values"):
        ft.plot.usefulness(TABLE.assign(auc=np.nan), "auc", ax=ax)
    with pytest.raises(ValueError, match="must come from evaluate_ranking"):
        ft.plot.usefulness(TABLE.drop(columns="measure"), ax=ax)


@pytest.mark.slow
@pytest.mark.parametrize("n", [18, 5400])
@pytest.mark.parametrize("side", ["x", "y"])
def test_a_log_axis_stops_short_of_a_faint_tail_and_says_so(ax, n, side):
    scores, degrees = np.resize(10.0 ** -np.r_[0, np.arange(17) + 0.5], n), np.arange(1, n + 1)
    ft.plot.scatter(*((scores, degrees) if side == "x" else (degrees, scores)), log=True, ax=ax)
    low, high = getattr(ax, f"get_{side}lim")()
    assert 8 < np.log10(high / low) < 10
    line = "left" if side == "x" else "bottom"
    assert [text.get_text() for text in ax.texts] == [f"on the {line} line: {n // 2:,} below 1e-08"]


def test_the_limit_on_a_log_axis_can_be_lifted(ax):
    ft.plot.scatter([1, 2], [1, 1e-17], log=True, decades=None, ax=ax)
    assert ax.get_ylim()[0] < 1e-17
    assert not ax.texts
    with pytest.raises(ValueError, match="decades must be above 0"):
        ft.plot.scatter([1], [1], decades=0, ax=ax)


def test_no_two_lines_of_a_ranking_share_a_colour(ax):
    ft.plot.ranks(ft.sweep(ft.datasets.karate(), alpha=[1, 0.5]), k=25, ax=ax)
    assert len({to_hex(line.get_color()) for line in ax.lines}) == len(ax.lines) >= 25
