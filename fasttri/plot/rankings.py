"""How a ranking moves across a sweep, or through time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.errors import ConvergenceError
from fasttri.plot import _canvas
from fasttri.plot.sweeps import SYMBOLS, held_at, summary_of, ticks_of

_MOST_PERIOD_TICKS = 8


class _Lines(NamedTuple):
    """A row of ``ranks`` for each of ``nodes``, with NaN for a gap, and a column for each of ``ticks``."""

    ranks: Array
    nodes: list[Any]
    ticks: list[str]
    axis: str


def ranks(
    sweep: Any, *, k: int = 10, alpha: Any = None, p: Any = None, tensor: Any = None, ax: Any = None
) -> Any:
    """Follow the top ``k`` nodes of the first and last settings, or periods, through all.

    Parameters
    ----------
    sweep : SweepResult, or a table from ``track``
        In a period in which a node scores 0, its line has a gap.
    k : int
    alpha, p, tensor : optional
        For a sweep, hold these fixed, so that only one of the three varies. A failed setting leaves a gap.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.plot.ranks(ft.sweep(ft.datasets.karate(), p=[0, 1]), k=5, p=0).get_xlabel()
    'α'
    """
    k, held = checks.whole("k", k, 1), {"alpha": alpha, "p": p, "tensor": tensor}
    is_table = hasattr(sweep, "columns")
    if is_table and any(value is not None for value in held.values()):
        raise ValueError("alpha, p and tensor choose among a sweep's settings, and a table has none")
    table, nodes, ticks, axis = _through_periods(sweep, k) if is_table else _through_settings(sweep, k, held)

    ax = _canvas.axes(ax)
    colours = [ax.plot(row, "o-", markersize=4)[0].get_color() for row in table]
    _rank_axis(ax, k, np.nanmax(table, initial=1))
    names = [_canvas.short(label) for label in nodes]
    drawn = np.flatnonzero(~np.isnan(table).all(axis=0)).tolist()
    for end, side in ({drawn[0]: -1, drawn[-1]: 1} if drawn else {}).items():
        _name_lines(ax, end, side, table[:, end], k, names, colours)
    room = max(len(ticks) - 1, 1) * (0.06 + 0.018 * max(map(len, names), default=0))
    ax.set_xlim(-room, len(ticks) - 1 + room)
    step = -(-len(ticks) // _MOST_PERIOD_TICKS) if is_table else 1
    slant = {"rotation": 30, "ha": "right"} if is_table and max(map(len, ticks)) > 5 else {}
    ax.set_xticks(range(0, len(ticks), step), ticks[::step], **slant, **_canvas.PLAIN)
    _canvas.name_axes(ax, axis, "rank")
    return ax


def _through_settings(sweep: Any, k: int, held: dict[str, Any]) -> _Lines:
    settings = held_at(summary_of(sweep), **held)
    varying = [name for name in SYMBOLS if settings[name].nunique() > 1] or ["alpha"]
    if len(varying) > 1:
        raise ValueError(f"the sweep varies {' and '.join(varying)}; give a value for all but one of them")
    solved = {}
    for column, setting in enumerate(settings.itertuples()):
        try:
            solved[column] = sweep.result(setting.alpha, setting.p, setting.tensor)
        except (ConvergenceError, ValueError):
            continue
    if not solved:
        raise ValueError("sweep has no ranking to plot: each of these settings failed")
    first, last = min(solved), max(solved)
    followed = np.array(
        [*dict.fromkeys(at for end in (first, last) for at in solved[end]._ranking[0][:k])], int
    )
    table = np.full((len(followed), len(settings)), np.nan)
    for column, result in solved.items():
        table[:, column] = result._ranking[1][followed]
    return _Lines(
        table, list(solved[first].nodes[followed]), ticks_of(settings[varying[0]]), SYMBOLS[varying[0]]
    )


def _through_periods(table: Any, k: int) -> _Lines:
    if not {"period", "node", "score", "rank"} <= set(table.columns):
        raise ValueError("a table must have the columns period, node, score and rank, as that of track does")
    if table.duplicated(["period", "node"]).any():
        raise ValueError("the table names a node more than once in one period")
    columns, periods = table["period"].factorize()
    scored = table.assign(column=columns)[table["score"] > 0].sort_values("rank", kind="stable")
    if scored.empty:
        raise ValueError("the table has no ranking to plot: every score is 0")
    leaders = [scored["node"][scored["column"] == end][:k] for end in scored["column"].agg(["min", "max"])]
    rows = {node: row for row, node in enumerate(dict.fromkeys(node for top in leaders for node in top))}
    followed = scored[scored["node"].isin(list(rows))]
    ranks = np.full((len(rows), len(periods)), np.nan)
    ranks[[rows[node] for node in followed["node"]], followed["column"]] = followed["rank"]
    return _Lines(ranks, list(rows), [_canvas.short(tick) for tick in periods.astype(str)], "period")


def _rank_axis(ax: Any, k: int, worst: float) -> None:
    """Even steps down to rank k, and a log scale below it, so that a node may come from far down."""
    ax.set_yscale("symlog", linthresh=k, linscale=max(2.0, 1.5 * np.log10(worst / k)))
    near = sorted({1, *range(0, k + 1, -(-k // 10))} - {0})
    far = [k * step for step in (2, 5, 10, *(10**power for power in range(2, 10))) if k * step <= worst]
    ticks = near + (far if len(far) <= 3 else far[2:])
    if worst >= 1.4 * ticks[-1] and len(far) <= 3:
        ticks.append(int(worst))
    ax.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.set_yticks([], minor=True)
    ax.set_ylim(max(worst * 1.15, k + 0.5), 0.4)


def _name_lines(
    ax: Any, column: int, side: int, heights: Array, k: int, names: list[str], colours: list[Any]
) -> None:
    """Name the top k beside a column. Tied nodes take the free rows under their rank, after "="."""
    place = {"xytext": (7 * side, 0), "textcoords": "offset points", "ha": "left" if side > 0 else "right"}
    for row, at in enumerate(np.argsort(heights, kind="stable")[: min(k, np.isfinite(heights).sum())], 1):
        name = names[at] if heights[at] == row else f"= {names[at]}"
        ax.annotate(name, (column, row), color=colours[at], size=8, va="center", **place, **_canvas.PLAIN)
