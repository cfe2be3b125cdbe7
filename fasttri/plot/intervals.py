"""A table of stability, as the range of each leading node's rank."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri.plot import _canvas

_COLOUR = "#1f5f9f"
_MOST_ROWS_BY_DEFAULT = 30


def stability(table: Any, *, rows: int | None = None, ax: Any = None) -> Any:
    """Draw each leading node's rank as a dot, on a bar from the 5th to the 95th percentile of its trials.

    Beside each bar stands the share of trials in which the node is in the top, whose end a line marks.

    Parameters
    ----------
    table : DataFrame
        From ``stability``, or some of its rows.
    rows : int, optional
        How many to show. The default is twice the size of the top, and at most 30.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.plot.stability(ft.stability(ft.datasets.karate(), trials=5)).get_xlabel()
    'rank with 5% of the edges dropped'
    """
    if not {"node", "rank", "low", "high", "in_top"} <= set(getattr(table, "columns", ())):
        raise ValueError("table must come from stability, with the columns node, rank, low, high and in_top")
    k, share, overlap = (table.attrs.get(name) for name in ("k", "share", "overlap"))
    rows = min(2 * (k or 10), _MOST_ROWS_BY_DEFAULT) if rows is None else checks.whole("rows", rows, 1)
    shown = table[table["rank"].notna()].head(rows)
    if shown.empty:
        raise ValueError("table has no ranked node to plot")
    rank, low, high = (shown[name].to_numpy(float) for name in ("rank", "low", "high"))
    places = np.arange(len(shown))

    ax = _canvas.axes(ax)
    ax.hlines(places, low, high, color=_COLOUR, alpha=0.35, linewidth=6, capstyle="round")
    ax.plot(rank, places, "o", color=_COLOUR, markersize=4)
    if high.max() > 5 * rank.max():
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:,.0f}")
    else:
        ax.xaxis.get_major_locator().set_params(integer=True)
    ax.set_yticks(places, [_canvas.short(node) for node in shown["node"]], size="small", **_canvas.PLAIN)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    beside = ax.secondary_yaxis("right")
    beside.set_yticks(places, [f"{chance:.0%}" for chance in shown["in_top"]], size="small")
    beside.set_ylabel(f"trials in the top {k or 'k'}")
    if k and k < max(high.max(), rank.max()):
        ax.axvline(k + 0.5, color="0.5", linewidth=0.8, linestyle="--")
    if overlap is not None:
        ax.set_title(f"{overlap:.0%} of the top survives", loc="right", fontsize="small", color="0.35")
    _canvas.name_axes(ax, f"rank with {100 * share:g}% of the edges dropped" if share else "rank", "node")
    return ax
