"""First-order, triangle and second-order measures of every node, in one table.

Each eigenvector is solved at a fixed γ below 1. That puts all components on one scale, always has one answer,
and lets a column mean the same on every graph, none of which holds at γ = 1 or under ``gamma="auto"``.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util.arrays import Array
from fasttri._util.memory import parse_limit
from fasttri.centralities import centrality
from fasttri.errors import ConvergenceError
from fasttri.graph.graph import Graph, as_graph
from fasttri.measures.cores import core_number
from fasttri.measures.tables import by_label
from fasttri.model.tensors import TriangleTensor

_SHARP, _SPREAD = 0.9, 0.5  # the two values of γ
_TOL = 1e-6
_RADIUS_STEPS = 4
_DIGITS = 10


def node_features(
    g: Any, *, memory_limit: float | str | None = None, progress: bool | None = None
) -> pd.DataFrame:
    """Nineteen measures of each node, as inputs for a model of your own.

    Every value is finite, and all components are on one scale. Eigenvectors are solved to ``tol=1e-6``, and
    rounded so that like nodes tie.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    memory_limit, progress : optional
        As for ``centrality``.

    Returns
    -------
    DataFrame, indexed by label, in the order of ``g.nodes``
        First order: degree, pagerank, core_number, eigenvector (γ = 0.9), eigenvector_spread (γ = 0.5),
        neighbor_degree, neighbor_max_degree and neighbor_share, which is the sum of their 1 / degree.

        Triangles: triangles, clustering and closure.

        The neighbours' means: neighbor_core_number, neighbor_clustering and neighbor_closure.

        Second order: centrality (γ = 0.9); centrality_spread, spectral_clustering and spectral_closure
        (γ = 0.5); and triangle_pagerank, a PageRank that flows about evenly through edges and triangles.

        Weights count in the coefficients and eigenvectors, and add the column strength. Direction counts in
        clustering and both PageRanks, adds in_degree and out_degree, and splits strength likewise. The others
        ignore it, as they would be undefined, or 0 wherever no cycle leads.

    Raises
    ------
    ConvergenceError
        If a solve fails. The message names its column.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.node_features(ft.datasets.karate()).loc[[1, 34], ["degree", "pagerank", "centrality"]].round(2)
          degree  pagerank  centrality
    node
    1         16       0.1        1.00
    34        17       0.1        0.44
    """
    features = Features(as_graph(g), memory_limit, progress)
    return by_label(features.g, features.everything())


class Features:
    """The columns of ``node_features``. The first-order ones alone need no triangles."""

    def __init__(self, g: Graph, memory_limit: float | str | None, progress: bool | None) -> None:
        self.g, self._undirected = g, _undirected(g)
        self._limit, self._progress = parse_limit(memory_limit), progress

    @cached_property
    def first_order(self) -> dict[str, Array]:
        g, degree = self.g, self.g.degree
        spread = self._solve("eigenvector_spread", self._undirected, 1, gamma=_SPREAD, x0=degree**_SPREAD)
        return {
            "degree": degree.copy(),
            **_arc_totals(g),
            "pagerank": self._solve("pagerank", g, 1, matrix="pagerank", norm="l1", x0=degree + 1.0),
            "core_number": core_number(g),
            "eigenvector": self._solve("eigenvector", self._undirected, 1, gamma=_SHARP, x0=spread**2),
            "eigenvector_spread": spread,
            "neighbor_degree": self._neighbor_mean(degree),
            "neighbor_max_degree": _neighbor_max(g, degree),
            "neighbor_share": _rounded(self._neighbor_sum(1 / np.maximum(degree, 1))),
        }

    def everything(self) -> dict[str, Array]:
        g, ones = self.g, np.ones(self.g.n_nodes)
        # All the tensors of a graph share its stored triangles, and a static measure is one pass over those.
        static = {
            "triangles": np.rint(self._tensor(g.simple(), "binary").contract(ones) / 2).astype(np.int64),
            "clustering": _rounded(self._tensor(g, "clustering").contract(ones)),
            "closure": _rounded(self._tensor(self._undirected, "closure").contract(ones)),
        }
        columns = self.first_order | static
        for name in ("core_number", "clustering", "closure"):
            columns[f"neighbor_{name}"] = self._neighbor_mean(columns[name])
        return columns | self._second_order(columns)

    def _second_order(self, known: dict[str, Array]) -> dict[str, Array]:
        """Each solve starts from the column that is most like it."""
        g = self._undirected
        static = known["degree"] + 2.0 * known["triangles"]
        spread = self._solve("centrality_spread", g, 0.5, gamma=_SPREAD, x0=static**_SPREAD)
        columns = {
            "centrality": self._solve("centrality", g, 0.5, gamma=_SHARP, x0=spread**2),
            "centrality_spread": spread,
        }
        for kind in ("clustering", "closure"):
            name = f"spectral_{kind}"
            columns[name] = self._solve(name, g, 0, tensor=kind, gamma=_SPREAD, x0=known[kind] ** _SPREAD)
        walk = self._tensor(self.g, "random_walk")
        radius, leaning = _rough_radius(walk, known["pagerank"])
        columns["triangle_pagerank"] = self._solve(
            "triangle_pagerank",
            self.g,
            radius / (1 + radius),
            tensor=walk,
            matrix="pagerank",
            norm="l1",
            x0=known["pagerank"] + leaning,
        )
        return columns

    def _solve(self, column: str, g: Graph, alpha: float, x0: Array | None = None, **options: Any) -> Array:
        if x0 is not None and x0.any():
            options["x0"] = x0
        if isinstance(options.get("tensor", "binary"), str):  # a tensor that is built has its limit already
            options["memory_limit"] = self._limit
        try:
            return _rounded(centrality(g, alpha, tol=_TOL, progress=self._progress, **options).scores)
        except ConvergenceError as error:
            raise ConvergenceError(f"The feature {column} has no values. {error}", error.result) from None

    def _tensor(self, g: Graph, kind: str) -> TriangleTensor:
        return TriangleTensor(g, kind, memory_limit=self._limit)

    def _neighbor_sum(self, values: Array) -> Array:
        sums = np.zeros(len(values))
        self.g._pattern.add_product(values.astype(float), np.ones(len(values)), sums)
        return sums

    def _neighbor_mean(self, values: Array) -> Array:
        return _rounded(self._neighbor_sum(values) / np.maximum(self.g.degree, 1))


def _undirected(g: Graph) -> Graph:
    """The graph whose edges weigh the mean of their two directions. It shares the triangles."""
    if not (g.is_directed and g.is_weighted):
        return g.simple() if g.is_directed else g
    forth = np.asarray(g._data.weights)
    back = g._pattern.mirrored(forth)
    means = np.maximum(forth, back) - np.abs(forth - back) / 2  # this form neither overflows nor gives 0
    return g._with_same_edges(directed=False, weights=means)


def _arc_totals(g: Graph) -> dict[str, Array]:
    """The degrees by direction and the strengths, as far as the graph has them."""
    if not (g.is_directed or g.is_weighted):
        return {}
    arcs, totals = g.adjacency.tocoo(), {}
    ends = {"in_": arcs.col, "out_": arcs.row} if g.is_directed else {"": arcs.row}
    for prefix, nodes in ends.items():
        if g.is_directed:
            totals[f"{prefix}degree"] = np.bincount(nodes, minlength=g.n_nodes)
        if g.is_weighted:
            totals[f"{prefix}strength"] = _rounded(np.bincount(nodes, arcs.data, g.n_nodes).clip(max=1e308))
    return totals


def _neighbor_max(g: Graph, values: Array) -> Array:
    pattern, linked, largest = g._pattern, g.degree > 0, np.zeros_like(values)
    largest[linked] = np.maximum.reduceat(values[pattern.indices], pattern.indptr[:-1][linked])
    return largest


def _rough_radius(tensor: TriangleTensor, x: Array) -> tuple[float, Array]:
    """How much the tensor multiplies the total score by after a few steps, and the vector that they reach.

    An even mix needs no more. ``balance=True`` pays a whole solve for the exact radius. Only
    along one-way arcs can the figure fall below 1, and triangles whose score dies out must not be boosted.
    """
    radius = 1.0
    for _ in range(_RADIUS_STEPS):
        if not (image := tensor.contract(x)).any():
            break
        radius, x = float(image.sum()), image / image.sum()
    return max(radius, 1.0), x


def _rounded(values: Array) -> Array:
    """Without their last digits, which would rank like nodes by the order in which sums were added."""
    decade = np.floor(np.log10(values, out=np.zeros(len(values)), where=values > 0))
    scale = 10.0 ** np.minimum(_DIGITS - 1 - decade, 300)
    return np.where(scale < 1e300, np.rint(values * scale) / scale, values)
