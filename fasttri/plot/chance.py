"""A table of significance, as bars."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.measures import triad_types
from fasttri.plot import _canvas

_LEVEL = 0.05
_MOST_NAMED = 40
_STRONG, _FAINT = "#1f5f9f", "#b9c4cf"
_GLYPH_POINTS = 21
_CORNERS = _GLYPH_POINTS * np.array([[0.5, 0.85], [0.1, 0.15], [0.9, 0.15]])


def significance(table: Any, *, ax: Any = None) -> Any:
    """Draw each row's z-score as a bar, and for a census, each triad under its bar.

    A bar is dark if its ``q_value``, or without one its ``p_value``, is at most 0.05. A row whose trials do
    not vary has no z-score: it gets a dot if they equal the observed value, and otherwise an arrow.

    Parameters
    ----------
    table : DataFrame
        From ``significance``, or some of its rows. Up to 40 rows are named.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> arcs = ft.Graph.from_edges(ft.datasets.karate().edges, directed=True)
    >>> table = ft.significance(arcs, ft.triad_census, trials=9, seed=0)
    >>> ft.plot.significance(table).get_ylabel()
    'z-score'
    """
    if not {"observed", "mean", "z", "p_value"} <= set(getattr(table, "columns", ())) or not len(table):
        raise ValueError(
            "table must come from significance, with rows of 'observed', 'mean', 'z' and 'p_value'"
        )
    test = "q_value" if "q_value" in table.columns else "p_value"
    z, places = table["z"].to_numpy(float), np.arange(len(table))
    colors, drawn = np.where(table[test] <= _LEVEL, _STRONG, _FAINT), np.isfinite(z)

    ax = _canvas.axes(ax)
    if len(table) <= _MOST_NAMED:
        ax.bar(places, np.where(drawn, z, 0), color=colors)
        _name_rows(ax, table.index)
    else:  # one artist, as there may be a row for each of a million nodes
        ax.vlines(places[drawn], 0, z[drawn], colors=colors[drawn])
    ax.axhline(0, color="0.3", linewidth=0.8)
    ax.set_xlim(-0.6, len(table) - 0.4)
    _mark_rows_without_z(ax, table[~drawn], places[~drawn])
    _canvas.name_axes(ax, "row of the table" if len(table) > _MOST_NAMED else "", "z-score")
    ax.set_title(f"dark: {test[0]} ≤ {_LEVEL}", loc="right", fontsize="small", color="0.35")
    return ax


def _name_rows(ax: Any, rows: Any) -> None:
    names = [_canvas.short(row) for row in rows]
    is_census = rows.name != "node" and set(names) <= set(triad_types.NAMES)
    is_crowded = not is_census and sum(map(len, names)) > 50
    ax.set_xticks(range(len(names)), names, rotation=90 * is_crowded, **_canvas.PLAIN)
    if is_census:
        ax.tick_params("x", length=0, pad=_GLYPH_POINTS + 6, labelsize="x-small")
        for place, name in enumerate(names):
            _draw_triad(ax, place, triad_types.ARCS[triad_types.NAMES.index(name)])


def _draw_triad(ax: Any, place: int, arcs: list[tuple[int, int]]) -> None:
    from matplotlib.offsetbox import AnnotationBbox, DrawingArea
    from matplotlib.patches import Circle, FancyArrow

    area = DrawingArea(_GLYPH_POINTS, _GLYPH_POINTS)
    for corner in _CORNERS:
        area.add_artist(Circle(corner, 1.3, color="0.2", linewidth=0))
    shape: dict[str, Any] = {"width": 0.6, "head_width": 3, "head_length": 3.6, "length_includes_head": True}
    for source, target in arcs:
        step = _CORNERS[target] - _CORNERS[source]
        start = 0.5 if (target, source) in arcs else 0.12
        area.add_artist(
            FancyArrow(
                *(_CORNERS[source] + start * step), *((0.88 - start) * step), color="0.2", lw=0, **shape
            )
        )
    below: dict[str, Any] = {"xybox": (0, -3), "boxcoords": "offset points", "box_alignment": (0.5, 1)}
    ax.add_artist(
        AnnotationBbox(area, (place, 0), xycoords=("data", "axes fraction"), frameon=False, pad=0, **below)
    )


def _mark_rows_without_z(ax: Any, rows: Any, places: Array) -> None:
    observed, mean = rows["observed"].to_numpy(float), rows["mean"].to_numpy(float)
    same = np.isclose(observed, mean, rtol=1e-12, atol=0)
    ax.plot(places[same], np.zeros(same.sum()), "o", color="0.5", markersize=3)
    for beyond, height, marker in ((observed > mean, 0.97, "^"), (observed < mean, 0.03, "v")):
        at = places[beyond & ~same]
        ax.plot(at, np.full(len(at), height), marker, color="0.2", transform=ax.get_xaxis_transform())
    if len(places):
        _canvas.footnote(ax, f"{len(places):,} with no z-score")
