"""One per-node measure against another, or against degree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.graph.graph import as_graph
from fasttri.plot import _canvas
from fasttri.plot._values import in_order, name_of, paired

_MOST_POINTS = 5_000


def scatter(
    x: Any,
    y: Any,
    *,
    xlabel: str | None = "",
    ylabel: str | None = "",
    log: bool = False,
    decades: float | None = 8,
    mark: int = 0,
    ax: Any = None,
) -> Any:
    """Plot one measure against another: a point for each node, or above 5,000 nodes their density.

    Parameters
    ----------
    x, y : CentralityResult, array, Series or mapping from labels
        If both carry labels they are matched by label, and nodes that only one has are left out and
        counted in a corner. Otherwise they are matched by position. Nodes without a value, such as those
        that were not solved, are left out and counted too.
    xlabel, ylabel : str or None
        By default a result's settings or a Series' name. None leaves the axis unnamed.
    log : bool
        Use log scales. Nodes with a value of 0 or less are left out, and counted in a corner.
    decades : float or None
        The most powers of ten on a log axis. Smaller values, such as a localized score's tail, are drawn on
        a dotted line at that limit, and counted in a corner. None sets no limit.
    mark : int
        Label this many of the nodes that are highest in ``y``.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> ax = ft.plot.scatter(g.degree, ft.centrality(g), xlabel="degree", ylabel="score", mark=2)
    >>> [text.get_text() for text in ax.texts]
    ['1', '2']
    """
    log, mark = checks.flag("log", log), checks.whole("mark", mark)
    if decades is not None and not checks.real("decades", decades, "above 0, or None") > 0:
        raise ValueError(f"decades must be above 0, or None, not {decades}")
    across, up, nodes, unmatched = paired(x, y)
    if mark and nodes is None:
        raise ValueError("mark needs labels: give x or y as a result, a Series or a mapping")
    known = ~np.isnan(across) & ~np.isnan(up)
    shown = np.flatnonzero((across > 0) & (up > 0) if log else known)
    scale = "log" if log and len(shown) else "linear"

    ax, notes = _canvas.axes(ax), list[str]()
    top = shown[np.argsort(-up[shown], kind="stable")[:mark]] if mark else shown[:0]
    if scale == "log" and decades is not None:
        across = _raised_to_floor(across, shown, decades, ax, "left", notes)
        up = _raised_to_floor(up, shown, decades, ax, "bottom", notes)
    is_floored = bool(notes)
    if len(shown) <= _MOST_POINTS:
        ax.scatter(across[shown], up[shown], s=16, alpha=0.7, linewidths=0)
        ax.set(xscale=scale, yscale=scale)
    else:
        cells = ax.hexbin(
            across[shown], up[shown], gridsize=60, bins="log", mincnt=1, xscale=scale, yscale=scale
        )
        cells.set_linewidth(0.2)
        ax.figure.colorbar(cells, ax=ax, label="nodes")
    if mark and nodes is not None:
        from fasttri.plot._labels import name_points

        points = np.stack([across, up], axis=1)
        ax.plot(
            *points[top].T, "o", color="#ffb454", markersize=5, markeredgecolor="0.2", markeredgewidth=0.5
        )
        _make_headroom(ax, 0.025 * min(len(top), 8))
        names = [_canvas.short(label) for label in nodes[top]]
        name_points(ax, names, points[top], np.full(len(top), 2.5), points[shown])
    left_out = {
        "at 0 or below": known.sum() - len(shown),
        "without a value": (~known).sum(),
        "in only one of the two": unmatched,
    }
    if any(left_out.values()):
        counts = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items() if count)
        notes.append(f"not shown: {counts}")
    if notes:
        _canvas.footnote(ax, "\n".join(notes))
    if is_floored:  # the points on the line would lie under the notes
        low, high = ax.get_ylim()
        ax.set_ylim(low * (low / high) ** (0.04 * len(notes)), high)
    xlabel, ylabel = name_of(x, "x") if xlabel == "" else xlabel, name_of(y, "y") if ylabel == "" else ylabel
    _canvas.name_axes(ax, xlabel or "", ylabel or "")
    return ax


def _raised_to_floor(
    values: Array, shown: Array, decades: float, ax: Any, side: str, notes: list[str]
) -> Array:
    floor = values[shown].max() * 10.0**-decades
    if faint := int((values[shown] < floor).sum()):
        (ax.axvline if side == "left" else ax.axhline)(floor, color="0.5", linestyle=":", linewidth=1)
        notes.append(f"on the {side} line: {faint:,} below {floor:.2g}")
    return np.maximum(values, floor)


def _make_headroom(ax: Any, share: float) -> None:
    """Room for the names of the highest points, which tend to crowd into a corner."""
    ax.autoscale_view()
    ax.update_datalim([(ax.transAxes + ax.transData.inverted()).transform((1, 0.95 + share))])
    ax.autoscale_view()


def against_degree(
    g: Any, values: Any, *, ylabel: str = "mean value", base: float = 2.0, ax: Any = None
) -> Any:
    """Group nodes by the logarithm of their degree, and plot each bin's mean value at its mean degree.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    values : CentralityResult, array or Series; or a mapping from legend entries to those
    ylabel : str
    base : float
        Bin i holds the degrees from ``base**i`` up to ``base**(i + 1)``. Isolated nodes are in none.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> ax = ft.plot.against_degree(g, {"clustering": ft.clustering(g), "closure": ft.closure(g)})
    >>> ax.lines[0].get_xdata().round(1).tolist()
    [1.0, 2.4, 4.6, 10.3, 16.5]
    """
    g = as_graph(g)
    if not 1 < checks.real("base", base, "a finite number above 1") < np.inf:
        raise ValueError(f"base must be a finite number above 1, not {base}")
    several = isinstance(values, Mapping) and not any(map(np.isscalar, values.values()))
    curves = [in_order("values", curve, g.nodes) for curve in (values.values() if several else [values])]
    linked = g.degree > 0
    degree = g.degree[linked]
    # The nudge keeps an exact power of the base out of the bin below.
    bins = np.unique(np.floor(np.log(degree) / np.log(base) + 1e-12), return_inverse=True)[1]

    ax = _canvas.axes(ax)
    lines = [ax.plot(*_bin_means(bins, degree, curve[linked]), "o-", ms=4)[0] for curve in curves]
    if gaps := np.isnan(curves).any(axis=0).sum():
        _canvas.footnote(ax, f"left out: {gaps:,} without a value")
    if len(degree):
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:,.10g}")
    if several:
        _canvas.legend(ax, lines, [_canvas.short(name) for name in values])
    _canvas.name_axes(ax, "mean degree in the bin", ylabel)
    return ax


def _bin_means(bins: Array, degree: Array, values: Array) -> tuple[Array, Array]:
    """The mean degree and the mean value in each bin, over the nodes that have a value."""
    known = ~np.isnan(values)
    sizes, degrees, totals = (
        np.bincount(bins, weights) for weights in (known, known * degree, np.nan_to_num(values))
    )
    return degrees[sizes > 0] / sizes[sizes > 0], totals[sizes > 0] / sizes[sizes > 0]
