"""What tensors ask of a store of triangles."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, Protocol

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.kernels.contract_directed import Directions
from fasttri.kernels.layout import BlockArrays
from fasttri.kernels.loose import Bands
from fasttri.kernels.runtime.threads import Plan
from fasttri.kernels.sums import TaskSums
from fasttri.triangle_store.entries import TriangleEntries
from fasttri.triangle_store.orientation import OrientedEdges


class WholePass(NamedTuple):
    """What a kernel needs to make a pass over all the triangles and the loose edges."""

    plan: Plan
    block: BlockArrays
    sums: TaskSums
    bands: Bands
    directions: Directions | None
    buffers: Array


class PlainPasses(Protocol):
    """Quicker passes for p = 0 and entries that suit bits."""

    @property
    def has_few_loose_edges(self) -> bool:
        """Whether ``contract_with_edges`` pays. An edge is loose unless it joins a pivot to a member."""

    def contract_with_edges(
        self, roots: Array, weight: float, entries: TriangleEntries, is_rough: bool
    ) -> Array:
        """``Store.contract`` plus ``weight * (A @ x)``, with the arguments of ``sum_products``."""

    def in_one_call(self, entries: TriangleEntries) -> WholePass | None:
        """That pass with fresh scratch, unless it takes several calls."""

    def sum_third_corners(self, x: Array, order: Array) -> Array:
        """For each edge, the sum of √x at its triangles' third corners."""


class Store(ABC):
    """Sums over a graph's triangles. Results are indexed by rank, or by edge number.

    ``x[order]`` must hold the entries of x by rank.
    """

    edges: OrientedEdges
    limit: int | None
    #: Whether a pass with eight vectors costs much less than eight passes.
    has_lanes = False

    @property
    def plain_passes(self) -> PlainPasses | None:
        """None if this store does not offer them."""
        return None

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The bytes held for triangles."""

    @abstractmethod
    def fill(self) -> None:
        """Enumerate now whatever will be kept."""

    @abstractmethod
    def contract(self, x: Array, order: Array, p: float, entries: TriangleEntries) -> Array:
        """For each node, the sum over its triangles of the entry times the mean on the opposite edge."""

    @abstractmethod
    def differentiate(self, x: Array, order: Array, p: float, entries: TriangleEntries) -> Array:
        """x_j times the derivative of i's sum by x_j: at 2e if i is the tail of edge e = ij, else 2e + 1."""

    @abstractmethod
    def sum_by_edge(self, entries: TriangleEntries) -> Array:
        """For each edge, the sum of the entries of the corners opposite it. They must have ``arcs``."""

    @abstractmethod
    def for_part(self, pattern: Csr, ranks: Array) -> Store:
        """A store for a small part, whose nodes have these ranks here, within what is left of the limit."""

    @abstractmethod
    def count_at_edges(self) -> Array:
        """``edge_triangles``, which it does not keep."""

    @cached_property
    def edge_triangles(self) -> Array:
        """The number of triangles on each edge."""
        return self.count_at_edges()
