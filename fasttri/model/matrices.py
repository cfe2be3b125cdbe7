"""The first-order term M, and the three that a graph gives: adjacency, random walk and PageRank."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.csr import NO_DATA, Csr
from fasttri.graph.graph import Graph
from fasttri.kernels import sparse
from fasttri.measures.arcs import has_telling_weights, inward_weights, scaled_weights
from fasttri.model.terms import Listing, Part, Term
from fasttri.solvers.jacobian import Jacobian

MATRIX_KINDS = ("adjacency", "random_walk", "pagerank")


@dataclass(eq=False)
class Matrix(Term):
    """``links @ diag(column_factors)``, plus the outer product of the pair ``teleport``, never formed."""

    links: Csr
    column_factors: Array | None = None
    teleport: tuple[Array, Array] | None = None
    #: The pattern of ``links`` without regard to direction, if that is at hand.
    both_ways: Csr | None = None
    #: Unless it is directed, the pattern of ``links`` is symmetric and has no loops.
    directed: bool = False
    #: Whether the columns sum to 1 on every component, which makes its spectral radius 1.
    stochastic: bool = False
    #: The entries are to be multiplied by this.
    magnitude: float = 1.0
    is_wide: bool = False
    is_vast: bool = False
    is_linear = True
    row_factors: Array | float = 1.0

    @property
    def n(self) -> int:
        return self.links.n

    @property
    def contraction(self) -> float:  # type: ignore[override]
        return 0.0 if self.teleport is None else float(self.teleport[1].min())

    @property
    def pattern(self) -> Csr:
        return self.links.pattern if self.links.has_values else self.links

    @property
    def landing(self) -> Array | None:
        """A mask of the nodes that teleportation reaches."""
        return None if self.teleport is None else self.teleport[0] > 0

    def on(self, part: Part) -> Matrix:
        """This matrix on one part."""
        factors = None if self.column_factors is None else part.take(self.column_factors)
        teleport = None
        if self.teleport is not None and (landing := part.take(self.teleport[0])).any():
            teleport = landing, part.take(self.teleport[1])
        return replace(
            self, links=part.of(self.links), both_ways=None, column_factors=factors, teleport=teleport
        )

    def add_image(self, x: Array, p: float, scale: Array, out: Array) -> None:
        self.links.add_product(self._sent(x), scale, out)
        if self.teleport is not None:
            landing, leaving = self.teleport
            out += scale * landing * (leaving * x).sum()

    def listing(self) -> Listing:
        links = self.links
        logs = np.log(links.data) if links.has_values else np.zeros(len(links.indices))
        if self.column_factors is not None:
            logs += np.log(self.column_factors)[links.indices]
        rows = np.repeat(np.arange(self.n), links.row_sizes)
        return Listing(np.array([rows, links.indices, links.indices]), logs, self.teleport)

    @property
    def is_ones(self) -> bool:
        return not self.links.has_values and self.column_factors is None and self.teleport is None

    def add_image_lanes(self, x: Array, p: float, scale: Array, out: Array) -> None:
        links, factors = self.links, NO_DATA if self.column_factors is None else self.column_factors
        arrays = links.indptr, links.indices, links.data, factors
        sparse.add_product_lanes(*links.product_plan(), *arrays, x, scale, out)
        if self.teleport is not None:
            landing, leaving = self.teleport
            out += np.outer(scale * landing, (leaving[:, None] * x).sum(axis=0))

    def add_jacobian(self, x: Array, p: float, scale: Array, jacobian: Jacobian) -> None:
        links = self.links
        if links.has_values:
            entries = jacobian.entries(links.pattern)
            entries += np.repeat(scale, links.row_sizes) * (links.data * self._sent(x)[links.indices])
        else:
            links.add_entries(self._sent(x), links.indices, scale, jacobian.entries(links))
        if self.teleport is not None:
            landing, leaving = self.teleport
            jacobian.outer_products.append((scale * landing, leaving * x))

    def _sent(self, x: Array) -> Array:
        return x if self.column_factors is None else x * self.column_factors


def graph_matrix(g: Graph, kind: str, damping: float = 0.85, personalization: Any = None) -> Matrix:
    """One of the matrices that have a name. Score flows along the arcs."""
    checks.choice("matrix", kind, MATRIX_KINDS)
    weights, magnitude, is_wide = scaled = scaled_weights(g)
    links = g._pattern
    if g.is_directed:
        inward = inward_weights(g)
        links = links.select(is_arc := inward.astype(bool, copy=False))
    if is_weighted := has_telling_weights(g):
        weights = inward[is_arc] if g.is_directed else weights.copy()  # the kernels take writable values
        links = links.with_values(weights)
    plain = Matrix(
        links, both_ways=g._pattern, directed=g.is_directed, is_wide=is_wide, is_vast=scaled.is_vast
    )
    if kind == "adjacency":
        return replace(plain, magnitude=magnitude)
    sent = g.degree
    if links is not g._pattern:
        sent = np.bincount(links.indices, weights if is_weighted else None, g.n_nodes)
    walk = replace(plain, column_factors=1.0 / np.where(sent > 0, sent, 1))
    if kind == "random_walk":
        return replace(walk, stochastic=not g.is_directed)
    landing = np.ones(g.n_nodes)
    if personalization is not None:
        landing = g._index.per_node("personalization", personalization)
        landing = landing / landing.max(initial=0)  # so that the sum cannot overflow
    teleport = landing / landing.sum(), np.where(sent == 0, 1.0, 1.0 - damping)
    return replace(walk, column_factors=damping * np.asarray(walk.column_factors), teleport=teleport)
