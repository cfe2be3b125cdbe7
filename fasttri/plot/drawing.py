"""A drawing of a small graph, with its top nodes marked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.graph.data import Column
from fasttri.graph.graph import Graph, as_graph
from fasttri.plot import _canvas
from fasttri.plot._colours import colours_of
from fasttri.plot._layout import layout
from fasttri.plot._values import in_order, name_of
from fasttri.result import CentralityResult, best_first


def graph(
    g: Any,
    scores: Any = None,
    *,
    k: int = 10,
    color: Any = None,
    pos: Any = None,
    seed: int = 0,
    ax: Any = None,
) -> Any:
    """Draw a graph, with its ``k`` best nodes coloured and labelled. A node's area grows with its score.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    scores : CentralityResult, array, Series or mapping from labels, optional
        Nonnegative; by default the degrees. Those by label may be a larger graph's. A node that scores 0 is
        never marked, and one without a score is a cross.
    k : int
    color : str, array, Series or mapping, optional
        The name of a node column, or such values, by which to colour every node. Text, Booleans and up to six
        distinct integers get a legend, and other numbers a colour bar. A node without a value is hollow.
    pos : (n, 2) array, or mapping from labels to (x, y), optional
        By default distances in the drawing follow those in the graph, for up to 3,000 nodes.
    seed : int
        Of that layout. The same graph and seed give the same positions.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> [text.get_text() for text in ft.plot.graph(g, ft.centrality(g, alpha=1), k=3).texts]
    ['34', '1', '3']
    """
    g, k = as_graph(g, columns=True), checks.whole("k", k)
    values = in_order("scores", g.degree if scores is None else scores, g.nodes)
    gaps = np.flatnonzero(np.isnan(values))
    values = checks.nonnegative("scores", np.nan_to_num(values))
    if isinstance(scores, CentralityResult):  # its own order, so that ties fall as in its tables
        top = best_first(scores._ranks[g._index.rows("scores", scores.nodes)])[:k]
    else:
        top = np.argsort(-values, kind="stable")[:k]
    top = top[values[top] > 0]
    column = None if color is None else _column_for(g, color)
    points = layout(g, checks.whole("seed", seed)) if pos is None else _given_points(g, pos)
    areas = (20 + 300 * values / (values.max(initial=0) or 1)) * min(1, 8 / np.sqrt(g.n_nodes or 1))

    ax = _canvas.axes(ax)
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    from fasttri.plot._labels import name_points

    width = float(np.clip(10 / np.sqrt(g.n_edges or 1), 0.15, 0.6))
    ax.add_collection(LineCollection(list(points[g.edges]), colors="0.75", linewidths=width, zorder=1))
    rest = np.setdiff1d(np.arange(g.n_nodes), np.concatenate([top, gaps]))
    colours = (
        None
        if column is None
        else colours_of(ax, color if isinstance(color, str) else name_of(color, "value"), column)
    )
    for group, plain, rim in ((rest, "#8fb0cf", "0.55"), (top, "#ffb454", "black")):
        fill, rim = (plain, "white") if colours is None else (colours[group], rim)
        ax.scatter(
            *points[group].T, s=areas[group], facecolors=fill, edgecolors=rim, linewidths=0.6, zorder=2
        )
    if len(gaps):
        ax.scatter(
            *points[gaps].T,
            s=areas[gaps],
            c="0.55" if colours is None else colours[gaps],
            marker="x",
            zorder=2,
        )
        ax.set_title(f"×: {len(gaps):,} without a score", loc="right", fontsize="small", color="0.35")
    earlier = len(ax.texts)
    name_points(
        ax,
        [_canvas.short(label) for label in g.nodes[top]],
        points[top],
        np.sqrt(areas[top]) / 2,
        points[rest],
    )
    for text in ax.texts[earlier:] if column is not None else ():  # a node may now be dark
        text.set_path_effects([withStroke(linewidth=2, foreground="white")])
    ax.margins(0.07)
    ax.set_axis_off()
    return ax


def _column_for(g: Graph, color: Any) -> Column:
    if not isinstance(color, str):
        return g._index.align("color", color, skip_strangers=True)
    if color not in (columns := g._data.node_columns):
        cure = f"give one of {list(columns)}" if columns else "add it with keep= or with_node_data"
        raise ValueError(f"color names {color!r}, which is not a node column; {cure}")
    return columns[color]


def _given_points(g: Graph, pos: Any) -> Array:
    if isinstance(pos, Mapping):
        if missing := [node for node in g.nodes.tolist() if node not in pos]:
            raise ValueError(f"pos must place every node, but lacks {missing[0]!r}")
        pos = [pos[node] for node in g.nodes.tolist()]
    points = np.asarray(pos, np.float64)
    if points.shape != (g.n_nodes, 2) or not np.isfinite(points).all():
        raise ValueError(f"pos must hold a finite x and y for each of {g.n_nodes:,} nodes")
    return points
