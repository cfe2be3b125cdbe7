"""What a tensor puts on each triangle."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels import contract_weighted

MOTIFS = ("total", "cycle", "middleman", "in", "out")
_SHAPES = {"cycle": contract_weighted.CYCLE, "middleman": contract_weighted.MIDDLEMAN}


@dataclass(frozen=True, eq=False)
class TriangleEntries:
    """T_ijk on a triangle, but for any factor of i alone. By default it is 1. Arrays go by edge number."""

    #: A factor for the edge jk opposite i; empty for none.
    opposite: Array = field(default_factory=lambda: np.empty(0))
    #: The factors of the triangle's arcs, and how they combine, as ``kernels.contract_weighted`` describes.
    #: Arcs without weights are a mask.
    arcs: Array | None = None
    shape: int = contract_weighted.IN

    @staticmethod
    def of_arcs(by_side: Array, motif: str | None) -> TriangleEntries:
        """From each edge's weights, or a mask: a column for each direction, or without a ``motif``, one."""
        if motif is None:
            return TriangleEntries(arcs=np.cbrt(by_side, out=by_side))
        arcs = np.ascontiguousarray(by_side[:, ::-1] if motif == "out" else by_side)
        if arcs.dtype != bool:
            np.cbrt(arcs, out=arcs)
        if motif == "total":
            return TriangleEntries(arcs=arcs.mean(axis=1, keepdims=True))
        return TriangleEntries(arcs=arcs, shape=_SHAPES.get(motif, contract_weighted.IN))

    @cached_property
    def factors(self) -> Array:
        """``arcs`` as floats."""
        return np.asarray(self.arcs, np.float64)

    @cached_property
    def where_opposite(self) -> Array:
        """With one column of ``arcs``: each edge's whole factor for the corner opposite it."""
        return self.factors.ravel() * self.opposite if len(self.opposite) else self.factors.ravel()

    @property
    def suits_bits(self) -> bool:
        """Whether products with matrices of bits give the contraction at p = 0."""
        is_inward_mask = (
            self.arcs is not None and self.arcs.dtype == bool and self.shape == contract_weighted.IN
        )
        return (self.arcs is None or is_inward_mask) and not len(self.opposite)

    @cached_property
    def directions(self) -> Array | None:
        """The mask of ``arcs``, if any, as ``kernels.contract_directed`` takes it."""
        if self.arcs is None:
            return None
        pairs = self.arcs.view("<u2").reshape(-1)
        return (pairs | pairs >> 7).astype(np.uint8)

    @property
    def nbytes(self) -> int:
        return self.opposite.nbytes + (0 if self.arcs is None else self.arcs.nbytes)

    def for_kernels(self) -> TriangleEntries:
        """With arrays of the type that the kernels are compiled for, which a network does not keep."""
        opposite, arcs = (
            array if array is None else np.require(array, requirements=("C", "A", "W"))
            for array in (self.opposite, self.arcs)
        )
        return replace(self, opposite=opposite, arcs=arcs)  # type: ignore[arg-type]

    def renumbered(self, sides: Array, new_sides: Array) -> TriangleEntries:
        """These entries on a subgraph, given each of its arcs' sides in the two numberings."""
        if self is ONES:
            return self
        old = np.empty(len(sides), np.uint32)
        old[new_sides] = sides
        edges = old[::2] >> 1
        arcs = self.arcs
        if arcs is not None:
            arcs = arcs[edges] if arcs.shape[1] == 1 else arcs.reshape(-1)[old].reshape(-1, 2)
        return replace(
            self, opposite=self.opposite[edges] if len(self.opposite) else self.opposite, arcs=arcs
        )

    def by_role(self, n_edges: int) -> Array:
        """Without direction: each edge's factor where it touches a corner, and where it lies opposite."""
        factors = np.ones((n_edges, 2))
        if self.arcs is not None:
            factors *= self.arcs
        if len(self.opposite):
            factors[:, 1] *= self.opposite
        return factors


ONES = TriangleEntries()
