"""Measures against a known outcome, as bars."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri.analysis.evaluation import YARDSTICKS
from fasttri.plot import _canvas

#: Each column's axis, and the value that a useless measure gets.
_VALUES = {
    "spearman": ("Spearman correlation with the truth", 0.0),
    "auc": ("AUC", 0.5),
    "added": ("added to the fit of the first-order measures", 0.0),
}
_MEASURE, _YARDSTICK = "#1f5f9f", "#9a9a9a"
_INCHES_A_ROW = 0.2


def usefulness(table: Any, value: str = "spearman", *, ax: Any = None) -> Any:
    """Draw a bar for each measure, highest first. Degree and PageRank are grey, and a line marks the better.

    Parameters
    ----------
    table : DataFrame
        From ``evaluate_ranking``, or some of its rows.
    value : {"spearman", "auc", "added"}
        With the first two, what a measure adds to the first-order ones is written to the right.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> ft.plot.usefulness(ft.evaluate_ranking(g, ft.triangles(g) > 3), "auc").get_xlabel()
    'AUC'
    """
    axis, origin = _VALUES[checks.choice("value", value, _VALUES)]
    if not {"measure", "added", value} <= set(getattr(table, "columns", ())) or not len(table):
        raise ValueError(f"table must come from evaluate_ranking, with rows of 'measure' and {value!r}")
    if table[value].isna().all():
        needs = {"auc": "a truth of two values", "added": "more nodes"}.get(value, "a measure that varies")
        raise ValueError(f"the table's {value} is all NaN, as it needs {needs}")
    table = table.sort_values(value, ascending=False, kind="stable")
    lengths, places = table[value].to_numpy(float), np.arange(len(table))
    is_yardstick = table["measure"].isin(YARDSTICKS).to_numpy()

    is_new, ax = ax is None, _canvas.axes(ax)
    if is_new:
        ax.figure.set_figheight(max(2.4, 1 + _INCHES_A_ROW * len(table)))
    colours = np.where(is_yardstick, _YARDSTICK, _MEASURE)
    ax.barh(places, np.nan_to_num(lengths - origin), left=origin, color=colours)
    names = [
        _canvas.short(name, 40) + (" (undefined)" if np.isnan(length) else "")
        for name, length in zip(table["measure"], lengths, strict=True)
    ]
    ax.set_yticks(places, names, size="small", **_canvas.PLAIN)
    ax.set_ylim(len(table) - 0.4, -0.6)
    ax.axvline(origin, color="0.3", linewidth=0.8)
    if value != "added":
        if len(to_beat := lengths[is_yardstick & np.isfinite(lengths)]):
            ax.axvline(to_beat.max(), color="0.3", linestyle=":", linewidth=1)
        _write_gains(ax, table["added"].tolist())
    _canvas.name_axes(ax, axis, "")
    return ax


def _write_gains(ax: Any, gains: list[float]) -> None:
    look = {"transform": ax.get_yaxis_transform(), "size": "small", "va": "center"}
    ax.text(1.02, -1.1, "added", color="0.35", **look)
    for place, gain in enumerate(gains):
        text = f"+{gain:.3f}" if gain > 0 else "0" if gain == 0 else "–"
        ax.text(1.02, place, text, color="black" if gain > 0 else "0.55", **look)
