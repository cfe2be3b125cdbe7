import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrow

import fasttri as ft


def drawn(table):
    ax = ft.plot.significance(table, ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    return ax


def test_each_triad_stands_under_its_bar_with_its_arcs():
    g = ft.Graph(np.random.default_rng(0).random((20, 20)) < 0.3, directed=True)
    table = ft.significance(g, ft.triad_census, trials=9, seed=0)[::-1]
    ax = drawn(table)
    assert [bar.get_height() for bar in ax.patches] == table.z.fillna(0).tolist()
    assert [label.get_text() for label in ax.get_xticklabels()] == table.index.tolist()
    arrows = {
        glyph.xy[0]: sum(isinstance(part, FancyArrow) for part in glyph.offsetbox.get_children())
        for glyph in ax.artists
    }
    assert arrows == {place: 2 * int(name[0]) + int(name[1]) for place, name in enumerate(table.index)}


def test_rows_without_a_z_score_are_marked_and_keys_stay_text():
    columns = {"observed": [9, 2, 5, 0], "mean": 2, "z": [3.5, np.nan, np.nan, np.nan], "p_value": 0.02}
    ax = drawn(pd.DataFrame(columns | {"q_value": [0.04, 1, 1, 1]}, ["$\\a$", "same", "above", "below"]))
    marks = {line.get_marker(): list(line.get_xdata()) for line in ax.lines[1:]}
    assert marks == {"o": [1], "^": [2], "v": [3]} and not ax.artists
    assert ax.get_xticklabels()[0].get_text() == "$\\a$"
    assert ax.patches[0].get_facecolor() != ax.patches[1].get_facecolor()


def test_many_rows_are_one_artist_and_other_tables_are_refused():
    table = ft.significance(ft.datasets.karate(), ft.node_table, trials=9, seed=0)
    [lines] = drawn(table).collections
    assert [segment[1, 1] for segment in lines.get_segments()] == table.z.dropna().tolist()
    with pytest.raises(ValueError, match="must come from significance"):
        drawn(ft.node_table(ft.datasets.karate()))
