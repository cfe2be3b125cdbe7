"""What a ``Graph`` is made of: all that the rest of the package may use beside its public names."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from fasttri._util.arrays import Array, frozen
from fasttri.graph.label_index import LabelIndex
from fasttri.io import GraphData
from fasttri.sparse.csr import Csr
from fasttri.stores.triangle_cache import ChosenTriangles, TriangleCache

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Internals:
    """A graph's arrays, and what has been worked out from them. A pickle holds only ``data``."""

    data: GraphData
    #: The edges of the simple graph, each in both of its rows.
    pattern: Csr
    index: LabelIndex
    triangles: TriangleCache
    _remembered: dict[Hashable, Any] = field(default_factory=dict, init=False)
    _of_edges: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @staticmethod
    def of(data: GraphData) -> Internals:
        pattern = Csr(data.indptr, data.indices)
        return Internals(data, pattern, LabelIndex(frozen(data.labels)), TriangleCache(pattern))

    def with_same_edges(self, data: GraphData) -> Internals:
        """Those of a graph with these very nodes and edges, which shares this one's triangles."""
        twin = replace(self, data=data)
        object.__setattr__(twin, "_of_edges", self._of_edges)
        return twin

    def choosing(self, filled: bool) -> Internals:
        """Those of the same graph, but with only its filled, or open, triangles."""
        if (groups := self.data.groups) is None:
            raise ValueError(
                "filled= needs a graph that has its groups; build it with Graph.from_groups, or read it with "
                "format='groups'. A truss, a split or a rewiring of its edges has none"
            )
        owners = np.repeat(np.arange(len(groups)), np.diff(groups.indptr))
        edges = self.triangles.oriented.choosing(filled, owners, groups.members)
        return replace(self, triangles=ChosenTriangles(self.pattern, edges))

    def remember(self, key: Hashable, find: Callable[[], Value], shared: bool = False) -> Value:
        """What ``find`` gave the first time that this graph was asked for ``key``.

        What depends on the edges alone may be ``shared`` with the graphs that share this one's triangles.
        """
        memory = self._of_edges if shared else self._remembered
        if key not in memory:
            memory[key] = find()
        return memory[key]

    def upper_entries(self) -> tuple[Array, Array]:
        """Each entry's row in ``pattern``, and whether it is above the diagonal, as ``g.edges`` are."""
        rows = np.repeat(np.arange(self.pattern.n, dtype=np.uint32), self.pattern.row_sizes)
        return rows, rows < self.pattern.indices

    def edge_numbers(self) -> Array:
        """For each of ``g.edges``, the number under which the triangle kernels know it."""
        oriented = self.triangles.oriented
        return oriented.sides(self.pattern.select(self.upper_entries()[1]), oriented.rank) >> 1

    def by_edge_number(self, values: Array) -> Array:
        """Values in the order of ``g.edges``, put in the order of ``edge_numbers``."""
        moved = np.empty_like(values)
        moved[self.edge_numbers()] = values
        return moved
