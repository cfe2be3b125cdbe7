"""A sweep as a grid, and the choice among its settings."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri.analysis.sweep_result import SweepResult
from fasttri.plot import _canvas
from fasttri.plot._values import name_of

SYMBOLS = {"tensor": "tensor", "alpha": "α", "p": "p", "gamma": "γ"}
_COLOUR_BARS = {
    "kendall_tau": "Kendall's τ with {reference}",
    "top_overlap": "share of the top {k} of {reference}",
    "eigenvalue": "eigenvalue",
    "iterations": "iterations",
}
_MOST_CELLS_WITH_NUMBERS = 100


def heatmap(
    sweep: SweepResult,
    value: str = "kendall_tau",
    *,
    reference: Any = None,
    k: int = 10,
    tensor: str | None = None,
    alpha: float | None = None,
    p: float | None = None,
    gamma: float | None = None,
    ax: Any = None,
) -> Any:
    """Colour a sweep's grid of two of α, p and γ by one figure. A failed setting is left blank.

    Parameters
    ----------
    sweep : SweepResult
    value : {"kendall_tau", "top_overlap", "eigenvalue", "iterations"}
    reference, k : optional
        As for ``SweepResult.compare``. The default reference is the first setting.
    tensor : str, optional
        Which one to show, if the sweep has several.
    alpha, p, gamma : float, optional
        Hold one fixed, if the sweep varies all three.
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
    table = summary_of(sweep)
    held = {"tensor": tensor, "alpha": alpha, "p": p, "gamma": gamma}
    table = held_at(sweep, table if value in table else sweep.compare(reference, k), held)
    if table.tensor.nunique() > 1:
        checks.choice("tensor", tensor, table.tensor.unique().tolist())
    varying = [name for name in sweep._axes[1:] if table[name].nunique() > 1]
    if len(varying) > 2:
        raise ValueError("the sweep varies alpha, p and gamma; give a value for one of them")
    across, up = ("p" if "p" in varying else "alpha", "gamma") if "gamma" in varying else ("alpha", "p")
    grid = table.pivot(index=up, columns=across, values=value)
    cells = np.ma.masked_invalid(grid.to_numpy(float))

    is_comparison = value in ("kendall_tau", "top_overlap")
    compared = name_of(sweep._reference(reference), "") if is_comparison else ""

    ax = _canvas.axes(ax)
    image = ax.imshow(cells, origin="lower", aspect="auto", cmap="viridis")
    ax.figure.colorbar(image, ax=ax, label=_COLOUR_BARS[value].format(k=k, reference=compared))
    if cells.size <= _MOST_CELLS_WITH_NUMBERS:
        for (row, column), number in np.ma.ndenumerate(cells):
            colour = "black" if image.norm(number) > 0.6 else "white"
            text = (
                f"{number:,.0f}" if abs(number) >= 1000 else f"{number:{'.2f' if is_comparison else '.3g'}}"
            )
            ax.text(column, row, text, ha="center", va="center", size=8, color=colour)
    for axis, values in ((ax.xaxis, grid.columns), (ax.yaxis, grid.index)):
        step = -(-len(values) // 12)
        axis.set_ticks(range(0, len(values), step), ticks_of(values[::step]))
    _canvas.name_axes(ax, SYMBOLS[across], SYMBOLS[up])
    return ax


def summary_of(sweep: Any) -> Any:
    if not isinstance(sweep, SweepResult):
        raise TypeError(f"sweep must be the result of fasttri.sweep, not {type(sweep).__name__}")
    return sweep.summary()


def held_at(sweep: SweepResult, table: Any, held: dict[str, Any]) -> Any:
    """The rows at the given values, of which None stands for all."""
    for name, value in held.items():
        if value is None:
            continue
        if name not in sweep._axes:
            raise ValueError(f"the sweep was given no list of {name}, so leave out {name}=")
        swept = table[name].unique()
        if name == "tensor":
            table = table[table.tensor == checks.choice(name, value, swept.tolist())]
        else:
            table = table[np.isclose(table[name], checks.real(name, value), rtol=1e-12, atol=1e-12)]
        if table.empty:
            raise ValueError(
                f"{name} must be one of the sweep's values, {', '.join(ticks_of(swept))}, not {value}"
            )
    return table


def ticks_of(values: Any) -> list[str]:
    return [value if isinstance(value, str) else f"{value:g}".replace("inf", "∞") for value in values]
