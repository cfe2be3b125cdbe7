"""What tensors ask of a store of triangles."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array
from fasttri.stores.csr import NO_DATA, Csr
from fasttri.stores.orientation import OrientedEdges


def weights_of(edge_triangles: Array) -> Array:
    """Each edge's weight in the random-walk tensor. That of an edge in no triangle is never used."""
    return 1.0 / np.maximum(edge_triangles, 1)


class Store(ABC):
    """Sums over a graph's triangles. Results are indexed by rank, or by edge number.

    ``x[order]`` must hold the entries of x by rank. With ``weighted``, the mean on each edge is
    divided by the number of triangles on that edge.
    """

    edges: OrientedEdges

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The bytes held for triangles."""

    @abstractmethod
    def fill(self) -> None:
        """Enumerate now whatever will be kept."""

    @abstractmethod
    def contract(self, x: Array, order: Array, p: float, weighted: bool) -> Array:
        """For each node, the sum over its triangles of the mean on the opposite edge."""

    @abstractmethod
    def differentiate(self, x: Array, order: Array, p: float, weighted: bool) -> Array:
        """x_j times the derivative of i's sum by x_j: at 2e if i is the tail of edge e = ij, else 2e + 1."""

    @abstractmethod
    def for_part(self, pattern: Csr) -> Store:
        """A store for a small part of the graph, within what is left of the memory limit."""

    @abstractmethod
    def _count_at_edges(self) -> Array: ...

    @cached_property
    def edge_triangles(self) -> Array:
        """The number of triangles on each edge."""
        return self._count_at_edges()

    @cached_property
    def edge_weights(self) -> Array:
        return weights_of(self.edge_triangles)

    def _weights(self, weighted: bool) -> Array:
        return self.edge_weights if weighted else NO_DATA
