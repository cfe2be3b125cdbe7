"""How a solve converged."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri.plot import _canvas
from fasttri.result import CentralityResult


def convergence(result: CentralityResult, *, x: str = "iteration", ax: Any = None, **style: Any) -> Any:
    """Plot the relative width of the eigenvalue's bracket, with the tolerance as a dotted line.

    Parameters
    ----------
    result : CentralityResult
        It may be the ``result`` of a ``ConvergenceError``.
    x : {"iteration", "seconds"}
    ax : matplotlib Axes, optional
    **style
        For ``Axes.plot``, such as ``color``, or ``label``, which adds a legend.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.plot.convergence(ft.centrality(ft.datasets.karate())).get_yscale()
    'log'
    """
    if not isinstance(result, CentralityResult):
        raise TypeError(f"result must be a CentralityResult, not {type(result).__name__}")
    checks.choice("x", x, ("iteration", "seconds"))
    history = result.history
    # A bracket that has closed exactly still needs a place on a log scale.
    width = np.maximum(1 - history.lower / history.upper, np.finfo(float).eps)
    ax = _canvas.axes(ax)
    ax.plot(history[x], width, **{"marker": "." if len(history) <= 100 else ""} | style)
    ax.axhline(result.tol, color="0.5", linestyle=":", linewidth=1)
    ax.set_yscale("log")
    if x == "iteration":
        ax.locator_params(axis="x", integer=True)
    if "label" in style:
        named = [line for line in ax.lines if not line.get_label().startswith("_child")]
        _canvas.legend(ax, named, [line.get_label() for line in named])
    _canvas.name_axes(ax, x, "relative width of the bracket")
    return ax
