"""The static coefficients: clustering, closure and transitivity."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.graph.graph import Graph, as_graph, with_triangles
from fasttri.measures.arcs import (
    LEAST_CHANCE,
    possible_triangles,
    refuse_direction,
    refuse_undirected,
    scaled_weights,
    triangle_entries,
    two_step_paths,
)
from fasttri.measures.counts import triangles
from fasttri.measures.tables import by_label
from fasttri.measures.triads import directed_transitivity
from fasttri.triangle_store.entries import MOTIFS, TriangleEntries
from fasttri.triangle_store.local import LocalStore

if TYPE_CHECKING:
    import pandas as pd


def _signs_by_edge_number(g: Graph) -> Array | None:
    """As a column of factors, for a weighted graph with signs."""
    if g.signs is None or not g.is_weighted:
        return None
    return g._triangles.by_edge_number(g.signs.astype(np.float64))[:, None]


def _closed_share(g: Graph, motif: str, chances: Array) -> Array:
    """Twice the triangles at each node, weighted relative to the heaviest arc, over its chances of one."""
    if g._data.weights is None:
        closed = g._triangles.at_nodes
    else:
        edges, entries = g._triangles.oriented, triangle_entries(g, motif)
        if g.is_weighted and g._data.arc_signs is not None:  # the arcs of a pair differ
            signed = scaled_weights(g).values * g._data.arc_signs
            by_side = edges.by_side(g._pattern, signed, g._pattern.mirrored(signed))
            entries = TriangleEntries.of_arcs(by_side, motif)
        elif (signs := _signs_by_edge_number(g)) is not None:
            entries = replace(entries, arcs=signs if entries.arcs is None else entries.arcs * signs)
        # One pass is all that is needed, so this store keeps nothing.
        closed = LocalStore(edges, 0).contract(np.ones(g.n_nodes), edges.order, 0.0, entries).take(edges.rank)
        closed /= scaled_weights(g).values.max(initial=0) or 1.0
    # Where there is no chance there is no triangle either, so any divisor gives the 0 that is due.
    return 2 * closed / np.maximum(chances, LEAST_CHANCE, out=chances)


def _barrat(g: Graph) -> Array:
    weights, pattern, store = scaled_weights(g).values, g._pattern, g._triangles.store()
    signs = _signs_by_edge_number(g)
    totals = store.edge_triangles if signs is None else store.sum_by_edge(TriangleEntries(arcs=signs))
    on_edges = totals[store.edges.sides(pattern, store.edges.rank) >> 1]
    ones, (closed, strength) = np.ones(g.n_nodes), np.zeros((2, g.n_nodes))
    pattern.add_product(ones, ones, closed, weights * on_edges)
    pattern.add_product(ones, ones, strength, weights.copy())
    return np.divide(closed, strength * (g.degree - 1), out=closed, where=g.degree > 1)


def clustering(
    g: Any, *, motif: str | None = None, form: str = "onnela", filled: bool | None = None
) -> Array:
    """The local clustering coefficient. On a simple graph it is Watts and Strogatz's, ``2 t / (d (d - 1))``.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    motif : {"total", "cycle", "middleman", "in", "out"}, optional
        On a directed graph, which triangles count, after Fagiolo; by default "total". An undirected graph
        takes none.
    form : {"onnela", "barrat"}
        On a weighted graph: a triangle counts as the geometric mean of its weights over the largest weight,
        as in NetworkX; or by the node's own two edges' share of its strength, as in igraph. Barrat's form is
        for undirected graphs. With signs too, a triangle is multiplied by the product of its three.
    filled : bool, optional
        For a graph of groups: True takes only the triangles whose nodes share a group, and False the others.
        The chances of a triangle stay as they are, so the two coefficients add up to the whole.

    Returns
    -------
    array, in the order of ``g.nodes``; 0 where no triangle is possible

    References
    ----------
    J.-P. Onnela, J. Saramäki, J. Kertész and K. Kaski, Physical Review E 71, 065103 (2005).
    A. Barrat, M. Barthélemy, R. Pastor-Satorras and A. Vespignani, PNAS 101, 3747 (2004).
    G. Fagiolo, Physical Review E 76, 026107 (2007).

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.clustering(ft.datasets.karate())[:2].round(3)
    array([0.15 , 0.333])
    >>> ft.clustering(ft.Graph.from_edges([(0, 1), (0, 2), (1, 2)], directed=True), motif="in")
    array([0. , 0. , 0.5])
    """
    form = checks.choice("form", form, ("onnela", "barrat"))
    g = with_triangles(g, filled)
    if motif is not None:
        refuse_undirected(g, argument("motif", checks.choice("motif", motif, MOTIFS)))
    motif = motif or "total"
    if form == "barrat":
        refuse_direction(g, "Barrat's coefficient")
        if g.is_weighted:
            return _barrat(g)
    return _closed_share(g, motif, possible_triangles(g, motif))


def closure(g: Any) -> Array:
    """The local closure coefficient ``2 t / w``, where w counts the two-edge paths from the node.

    With weights, triangles count as in Onnela's form of ``clustering``. A directed graph is refused.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    array, in the order of ``g.nodes``; 0 where there is no such path

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.closure(ft.datasets.karate())[:2].round(3)
    array([0.679, 0.558])
    """
    g = as_graph(g)
    return _closed_share(g, "total", two_step_paths(g))


def mean_over_nodes(values: Array) -> float:
    """The mean, or 0 for a graph without nodes."""
    return float(values.mean()) if len(values) else 0.0


def average_clustering(
    g: Any, *, motif: str | None = None, form: str = "onnela", filled: bool | None = None
) -> float:
    """The mean of ``clustering`` over all nodes.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    motif, form, filled
        As for ``clustering``.

    Returns
    -------
    float

    Examples
    --------
    >>> import fasttri as ft
    >>> round(ft.average_clustering(ft.datasets.karate()), 4)
    0.5706
    """
    return mean_over_nodes(clustering(g, motif=motif, form=form, filled=filled))


def transitivity(g: Any, *, directed: bool = False) -> float:
    """The share of two-edge paths that are closed, also called the global clustering coefficient.

    Weights play no part, and nor does direction unless asked for.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    directed : bool
        True gives the share of paths i → j → k, with i ≠ k, that have the arc i → k, as R's statnet does.
        NetworkX's ``transitivity`` of a directed graph is another figure: it divides by pairs of successors.

    Returns
    -------
    float
        0 if there is no such path.

    Examples
    --------
    >>> import fasttri as ft
    >>> round(ft.transitivity(ft.datasets.karate()), 4)
    0.2557
    """
    directed, g = checks.flag("directed", directed), as_graph(g)
    if directed:
        refuse_undirected(g, "directed transitivity")
        return directed_transitivity(g)
    return 6 * g._triangles.total / max(int((g.degree * (g.degree - 1)).sum()), 1)


def node_table(g: Any) -> pd.DataFrame:
    """Each node's degree, triangles, clustering and, unless the graph is directed, closure.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path

    Returns
    -------
    DataFrame, indexed by label

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.node_table(ft.datasets.karate()).loc[[1]].round(3)
          degree  triangles  clustering  closure
    node
    1         16         18        0.15    0.679
    """
    g = as_graph(g)
    columns = {
        "degree": g.degree.copy(),
        "triangles": triangles(g),
        "clustering": clustering(g),
    }
    if not g.is_directed:
        columns["closure"] = closure(g)
    return by_label(g, columns)
