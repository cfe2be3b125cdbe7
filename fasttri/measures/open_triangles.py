"""Which open triangles will be filled."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.graph.graph import Graph, as_graph, with_triangles
from fasttri.kernels.listing import list_triples
from fasttri.measures.arcs import refuse_direction
from fasttri.measures.signs import refuse_hostile_ties

_CHUNK = 2**18  # triangles


def predict_triangles(g: Any, k: int, p: float = 0.0) -> pd.DataFrame:
    """The open triangles that a group is most likely to fill: those whose three ties are strongest.

    A triangle is open if each two of its nodes share a group, but no group holds all three. The triangles are
    visited some at a time, and only the best are held.

    Parameters
    ----------
    g : Graph
        Built from groups. Without weights, a tie is as strong as the number of groups that hold both ends.
    k : int
        How many to return, if there are so many.
    p : float
        The score is the power mean of the three weights: -inf is the least, 0 the geometric mean, 1 the
        arithmetic, and inf the greatest.

    Returns
    -------
    DataFrame
        ``a``, ``b``, ``c`` and ``score``, best first. The three labels, and tied rows, follow ``g.nodes``.

    References
    ----------
    A. R. Benson, R. Abebe, M. T. Schaub, A. Jadbabaie and J. Kleinberg, "Simplicial closure and higher-order
    link prediction", PNAS 115, E11221–E11230 (2018).

    Examples
    --------
    >>> import fasttri as ft
    >>> papers = [["Ada", "Bo", "Di"], *[["Bo", "Cy"]] * 4, *[["Ada", "Cy"]] * 2]
    >>> ft.predict_triangles(ft.Graph.from_groups(papers, weight="count"), 5)
         a   b   c  score
    0  Ada  Bo  Cy    2.0
    """
    k, p, g = checks.whole("k", k), checks.real("p", p), as_graph(g)
    if g._data.groups is None:
        raise ValueError(
            "predict_triangles needs a graph that has its groups; build it with Graph.from_groups"
        )
    refuse_direction(g, "predict_triangles")
    refuse_hostile_ties(g, "predict_triangles")
    g = with_triangles(g, False)
    if (weights := g._data.links()[2]) is None:
        weights = _shared_groups(g)
    positions = g._triangles.by_edge_number(np.arange(g.n_edges, dtype=np.uint32))
    best, scores = np.empty((0, 3), np.int64), np.empty(0)
    for visit in g._triangles.store().visits(keep=False, about=max(_CHUNK, k)) if k else ():
        triples = np.empty((visit.n_triangles, 3), np.int64)
        list_triples(*visit, positions, triples.reshape(-1))
        found = _power_means(weights[triples.T], p)
        if len(best) == k:
            wins = (found > scores[-1]) | ((found == scores[-1]) & (triples[:, 0] <= best[-1, 0]))
            triples, found = triples[wins], found[wins]
        if len(found):
            best, scores = np.concatenate([best, triples]), np.concatenate([scores, found])
            if len(scores) > k:
                is_high = scores >= np.partition(scores, -k)[-k]
                best, scores = best[is_high], scores[is_high]
            # The edges ab and ac are sorted as the nodes a, b and c are.
            order = np.lexsort((best[:, 1], best[:, 0], -scores))[:k]
            best, scores = best[order], scores[order]
    (a, b), c = g.edges[best[:, 0]].T, g.edges[best[:, 1], 1]
    return pd.DataFrame({"a": g.nodes[a], "b": g.nodes[b], "c": g.nodes[c], "score": scores})


def _shared_groups(g: Graph) -> Array:
    """For each of ``g.edges``, the groups that hold both its ends."""
    groups = g.groups
    shared = (groups.T @ groups).tocsr()
    shared.sort_indices()
    rows = np.repeat(np.arange(g.n_nodes, dtype=shared.indices.dtype), np.diff(shared.indptr))
    return shared.data[shared.indices > rows].astype(np.float64)


def _power_means(weights: Array, p: float) -> Array:
    """Of each column, sorted first so that the same three weights give the same bits in any order."""
    x, y, z = np.minimum(*weights[:2]), np.maximum(*weights[:2]), weights[2]
    low, middle, high = np.minimum(x, z), np.maximum(x, np.minimum(y, z)), np.maximum(y, z)
    if math.isinf(p):
        return high if p > 0 else low
    # Whole weights with the same sum or product then tie exactly. Those of groups are never extreme.
    if p == 1:
        return (low + middle + high) / 3
    if abs(p) < 1e-18:
        return np.cbrt(low * middle * high)
    # Relative to the term that dominates, no power overflows, and a p near 0 loses no digits.
    leader, last = (high, low) if p > 0 else (low, high)
    with np.errstate(over="ignore"):
        excess = np.expm1(p * np.log(middle / leader)) + np.expm1(p * np.log(last / leader))
    return leader * np.exp(np.log1p(excess / 3) / p)
