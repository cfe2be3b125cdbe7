"""What the operator asks of its two terms, the matrix and the tensor."""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np

from fasttri._util.arrays import Array
from fasttri.solvers.jacobian import Jacobian
from fasttri.stores.csr import Csr


class Part:
    """The nodes of some whole components, in the order in which a solver's vectors hold them."""

    def __init__(self, nodes: Array, n: int, renamed: Array | None = None) -> None:
        """``renamed`` gives each of the nodes its place; disjoint parts can share one such array."""
        self.nodes, self.n = nodes, n
        self._patterns: dict[Csr, Csr] = {}
        if renamed is not None:
            self.renamed = renamed

    @cached_property
    def renamed(self) -> Array:
        renamed = np.empty(self.n, np.uint32)
        renamed[self.nodes] = np.arange(len(self.nodes), dtype=np.uint32)
        return renamed

    @cached_property
    def is_everything(self) -> bool:
        """Whether these are all the nodes, in their own order."""
        return len(self.nodes) == self.n and bool((self.nodes[1:] > self.nodes[:-1]).all())

    def of(self, matrix: Csr) -> Csr:
        """The matrix on these nodes."""
        if matrix not in self._patterns:
            self._patterns[matrix] = matrix if self.is_everything else matrix.within(self.nodes, self.renamed)
        return self._patterns[matrix]

    def take(self, per_node: Array) -> Array:
        return per_node if self.is_everything else per_node.take(self.nodes)


class Term(Protocol):
    """A matrix or a tensor on one part, as a map that is homogeneous and keeps order."""

    #: A factor for each node's row, which the caller includes in ``scale``.
    row_factors: Array | float

    def add_image(self, x: Array, p: float, scale: Array, out: Array) -> None:
        """``out += scale * term(x)``."""

    def add_image_lanes(self, x: Array, p: float, scale: Array, out: Array) -> None:
        """``add_image`` for each of the eight columns of x and ``out``, which are C-contiguous."""
        for lane in range(x.shape[1]):
            image = np.zeros(len(x))
            self.add_image(x[:, lane].copy(), p, scale, image)
            out[:, lane] += image

    def add_jacobian(self, x: Array, p: float, scale: Array, jacobian: Jacobian) -> None:
        """Add ``diag(scale) J(x) diag(x)``."""
