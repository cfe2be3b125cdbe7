"""The Jacobian in logarithms: P = diag(1/F) J(x) diag(x).

F is homogeneous, so each row of P sums to 1: P_ij is the share of i's score that comes from j. That makes P a
Markov chain, and lets entries of 1e-200 be corrected as accurately as entries of 1.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr


class Jacobian:
    """Sparse matrices plus outer products, with each row then divided by its entry of ``row_totals``."""

    def __init__(self, row_totals: Array) -> None:
        self.row_totals = row_totals
        self.outer_products: list[tuple[Array, Array]] = []
        self._entries: dict[Csr, Array] = {}

    def entries(self, pattern: Csr) -> Array:
        """The values on this pattern, to add to. Terms with one pattern share them."""
        if pattern not in self._entries:
            self._entries[pattern] = np.zeros(len(pattern.indices))
        return self._entries[pattern]

    def add_product(self, v: Array, scale: Array, out: Array) -> None:
        """``out += scale * (J diag(x) @ v)``; the caller divides by way of ``scale``."""
        for pattern, entries in self._entries.items():
            pattern.add_product(v, scale, out, entries)
        for column, row in self.outer_products:
            out += scale * column * (row * v).sum()

    def sparse_part(self) -> Csr:
        """J diag(x) without its outer products."""
        if len(self._entries) == 1:
            [(pattern, entries)] = self._entries.items()
            return pattern.with_values(entries)
        first, *others = (pattern.to_scipy(entries) for pattern, entries in self._entries.items())
        return Csr.from_scipy(sum(others, first))
