"""How a ranking moves across a sweep."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.errors import ConvergenceError
from fasttri.plot import _canvas
from fasttri.ranking.sweep_result import SweepResult

_SYMBOLS = {"tensor": "tensor", "alpha": "α", "p": "p"}
_COLOUR_BARS = {
    "kendall_tau": "Kendall's τ with the reference",
    "top_overlap": "share of the reference's top {k}",
    "eigenvalue": "eigenvalue",
    "iterations": "iterations",
}
_MOST_CELLS_WITH_NUMBERS = 100


def ranks(
    sweep: SweepResult, *, k: int = 10, alpha: Any = None, p: Any = None, tensor: Any = None, ax: Any = None
) -> Any:
    """Follow the top ``k`` nodes of a sweep's first and last settings through all of them.

    Parameters
    ----------
    sweep : SweepResult
    k : int
    alpha, p, tensor : optional
        Hold these at one value, so that only one of the three varies. A failed setting leaves a gap.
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
    settings = _held(_summary(sweep), alpha=alpha, p=p, tensor=tensor)
    varying = [name for name in _SYMBOLS if settings[name].nunique() > 1] or ["alpha"]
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

    ax = _canvas.axes(ax)
    colours = [ax.plot(row, "o-", markersize=4)[0].get_color() for row in table]
    _rank_axis(ax, k, np.nanmax(table, initial=1))
    names = [_canvas.short(label) for label in solved[first].nodes[followed]]
    for end, side in {first: -1, last: 1}.items():
        _name_lines(ax, end, side, table[:, end], k, names, colours)
    room = max(len(settings) - 1, 1) * (0.06 + 0.018 * max(map(len, names), default=0))
    ax.set_xlim(-room, len(settings) - 1 + room)
    ax.set_xticks(range(len(settings)), _ticks(settings[varying[0]]), **_canvas.PLAIN)
    _canvas.name_axes(ax, _SYMBOLS[varying[0]], "rank")
    return ax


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
    for row, at in enumerate(np.argsort(heights, kind="stable")[:k], 1):
        name = names[at] if heights[at] == row else f"= {names[at]}"
        ax.annotate(name, (column, row), color=colours[at], size=8, va="center", **place, **_canvas.PLAIN)


def heatmap(
    sweep: SweepResult,
    value: str = "kendall_tau",
    *,
    reference: Any = None,
    k: int = 10,
    tensor: str | None = None,
    ax: Any = None,
) -> Any:
    """Colour a sweep's α × p grid by one figure. A failed setting is left blank.

    Parameters
    ----------
    sweep : SweepResult
    value : {"kendall_tau", "top_overlap", "eigenvalue", "iterations"}
    reference, k : optional
        As for ``SweepResult.compare``. The default reference is the first setting.
    tensor : str, optional
        Which one to show, if the sweep has several.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> s = ft.sweep(ft.datasets.karate(), p=[0, 1, 2])
    >>> ft.plot.heatmap(s, reference=(1, 0)).images[0].get_array().shape
    (3, 5)
    """
    checks.choice("value", value, _COLOUR_BARS)
    table = _summary(sweep)
    table = _held(table if value in table else sweep.compare(reference, k), tensor=tensor)
    if table.tensor.nunique() > 1:
        checks.choice("tensor", tensor, table.tensor.unique().tolist())
    grid = table.pivot(index="p", columns="alpha", values=value)
    cells = np.ma.masked_invalid(grid.to_numpy(float))

    ax = _canvas.axes(ax)
    image = ax.imshow(cells, origin="lower", aspect="auto", cmap="viridis")
    ax.figure.colorbar(image, ax=ax, label=_COLOUR_BARS[value].format(k=k))
    if cells.size <= _MOST_CELLS_WITH_NUMBERS:
        for (row, column), number in np.ma.ndenumerate(cells):
            colour = "black" if image.norm(number) > 0.6 else "white"
            text = f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.3g}"
            ax.text(column, row, text, ha="center", va="center", size=8, color=colour)
    for axis, values in ((ax.xaxis, grid.columns), (ax.yaxis, grid.index)):
        step = -(-len(values) // 12)
        axis.set_ticks(range(0, len(values), step), _ticks(values[::step]))
    _canvas.name_axes(ax, "α", "p")
    return ax


def _summary(sweep: Any) -> Any:
    if not isinstance(sweep, SweepResult):
        raise TypeError(f"sweep must be the result of fasttri.sweep, not {type(sweep).__name__}")
    return sweep.summary()


def _held(table: Any, **held: Any) -> Any:
    """The rows at the given values, of which None stands for all."""
    for name, value in held.items():
        if value is None:
            continue
        swept = table[name].unique()
        if name == "tensor":
            table = table[table.tensor == checks.choice(name, value, swept.tolist())]
        else:
            table = table[np.isclose(table[name], checks.real(name, value), rtol=1e-12, atol=1e-12)]
        if table.empty:
            raise ValueError(
                f"{name} must be one of the sweep's values, {', '.join(_ticks(swept))}, not {value}"
            )
    return table


def _ticks(values: Any) -> list[str]:
    return [value if isinstance(value, str) else f"{value:g}".replace("inf", "∞") for value in values]
