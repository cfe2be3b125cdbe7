"""How a ranking moves across a sweep, or through time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.errors import ConvergenceError
from fasttri.plot import _canvas
from fasttri.plot._colours import distinct_colours
from fasttri.plot.sweeps import SYMBOLS, held_at, summary_of, ticks_of

_MOST_PERIOD_TICKS = 8
_MARKERS = "osD^v"  # one for each ten lines, since many colours are hard to tell apart
_MOST_ROOM = 0.34  # of the axes' width, for the names at each end


class _Lines(NamedTuple):
    """A row of ``ranks`` for each of ``nodes``, with NaN for a gap, and a column for each of ``ticks``."""

    ranks: Array
    nodes: list[Any]
    ticks: list[str]
    axis: str


def ranks(
    sweep: Any,
    *,
    k: int = 10,
    alpha: Any = None,
    p: Any = None,
    tensor: Any = None,
    gamma: Any = None,
    ax: Any = None,
) -> Any:
    """Follow the top ``k`` nodes of the first and last settings, or periods, through all.

    Parameters
    ----------
    sweep : SweepResult, or a table from ``track``
        Up to ``k`` nodes that lead in other periods are followed too. Where a node scores 0, its line has
        a gap.
    k : int
    alpha, p, tensor, gamma : optional
        For a sweep, hold these fixed, so that only one varies. A failed setting leaves a gap.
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
    k = checks.whole("k", k, 1)
    held = {"alpha": alpha, "p": p, "tensor": tensor, "gamma": gamma}
    is_table = hasattr(sweep, "columns")
    if is_table and any(value is not None for value in held.values()):
        raise ValueError("alpha, p, tensor and gamma choose among a sweep's settings, and a table has none")
    table, nodes, ticks, axis = _through_periods(sweep, k) if is_table else _through_settings(sweep, k, held)

    ax = _canvas.axes(ax)
    colours = distinct_colours(len(table))
    for at, (row, colour) in enumerate(zip(table, colours, strict=True)):
        ax.plot(row, color=colour, marker=_MARKERS[at // 10 % len(_MARKERS)], markersize=4, linewidth=1.2)
    _rank_axis(ax, k, np.nanmax(table, initial=1))
    names = [_canvas.short(label) for label in nodes]
    drawn = np.flatnonzero(~np.isnan(table).all(axis=0)).tolist()
    unnamed, labels = np.ones(len(table), bool), []
    for end, side in ({drawn[0]: -1, drawn[-1]: 1} if drawn else {}).items():
        rows = np.argsort(table[:, end], kind="stable")[: min(k, np.isfinite(table[:, end]).sum())]
        labels += _name_ends(ax, end, side, table[:, end], rows, names, colours)
        unnamed[rows] = False
    _name_peaks(ax, table, np.flatnonzero(unnamed), names, colours)
    room = max(len(ticks) - 1, 1) * _room_for(ax, labels)
    ax.set_xlim(-room, len(ticks) - 1 + room)
    step = -(-len(ticks) // _MOST_PERIOD_TICKS) if is_table else 1
    slant = {"rotation": 30, "ha": "right"} if max(map(len, ticks)) > 5 else {}
    ax.set_xticks(range(0, len(ticks), step), ticks[::step], **slant, **_canvas.PLAIN)
    _canvas.name_axes(ax, axis, "rank")
    return ax


def _through_settings(sweep: Any, k: int, held: dict[str, Any]) -> _Lines:
    settings = held_at(sweep, summary_of(sweep), held)
    varying = [name for name in sweep._axes if settings[name].nunique() > 1] or ["alpha"]
    if len(varying) > 1:
        raise ValueError(f"the sweep varies {' and '.join(varying)}; give a value for all but one of them")
    solved = {}
    for column, setting in enumerate(settings[list(sweep._axes)].to_dict("records")):
        try:
            solved[column] = sweep.result(**setting)
        except (ConvergenceError, ValueError):
            continue
    if not solved:
        raise ValueError("sweep has no ranking to plot: each of these settings failed")
    first, last = min(solved), max(solved)
    followed = np.array([*dict.fromkeys(at for end in (first, last) for at in solved[end]._order[:k])], int)
    table = np.full((len(followed), len(settings)), np.nan)
    for column, result in solved.items():
        table[:, column] = result._shown_ranks[followed]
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
    ends = {node for top in leaders for node in top}
    winners = (
        scored.drop_duplicates("column")["node"]
        .value_counts(sort=False)
        .sort_values(ascending=False, kind="stable")
    )
    leaders.append([node for node, wins in winners.items() if wins and node not in ends][:k])
    rows = {node: row for row, node in enumerate(dict.fromkeys(node for top in leaders for node in top))}
    followed = scored[scored["node"].isin(list(rows))]
    ranks = np.full((len(rows), len(periods)), np.nan)
    ranks[[rows[node] for node in followed["node"]], followed["column"]] = followed["rank"].to_numpy(float)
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
    ax.set_ylim(max(worst * (1.15 if worst < 10 * k else 1.5), k + 0.5), 0.4)


def _name_ends(
    ax: Any, column: int, side: int, heights: Array, rows: Array, names: list[str], colours: list[Any]
) -> list[Any]:
    """Name these lines beside a column. Tied nodes take the free rows under their rank, after "="."""
    place = {"xytext": (7 * side, 0), "textcoords": "offset points", "ha": "left" if side > 0 else "right"}
    look = {"size": 8, "va": "center", **_canvas.PLAIN}
    return [
        ax.annotate(
            names[at] if heights[at] == row else f"= {names[at]}",
            (column, row),
            color=colours[at],
            **place,
            **look,
        )
        for row, at in enumerate(rows, 1)
    ]


def _name_peaks(ax: Any, table: Array, rows: Array, names: list[str], colours: list[Any]) -> None:
    """Name the lines that lead at neither end, where each is highest."""
    from fasttri.plot._labels import name_points

    peaks = np.stack([np.nanargmin(table[rows], axis=1), np.nanmin(table[rows], axis=1)], axis=1)
    dots = np.stack([np.nonzero(np.isfinite(table))[1], table[np.isfinite(table)]], axis=1)
    name_points(
        ax, [names[at] for at in rows], peaks, np.full(len(rows), 2.0), dots, [colours[at] for at in rows]
    )


def _room_for(ax: Any, labels: list[Any]) -> float:
    """The margin for the names at each end, as a share of the span between. Shrink any that need too much."""
    from matplotlib.textpath import text_to_path

    measure = text_to_path.get_text_width_height_descent
    widest = max(
        (measure(text.get_text(), text.get_fontproperties(), False)[0] for text in labels), default=0
    )
    width, gaps = ax.bbox.width * 72 / ax.figure.dpi, 12
    shrink = float(np.clip((_MOST_ROOM * width - gaps) / max(widest, 1), 0.6, 1))
    for text in labels:
        text.set_fontsize(shrink * text.get_fontsize())
    share = min((shrink * widest + gaps) / width, _MOST_ROOM)
    return share / (1 - 2 * share)
