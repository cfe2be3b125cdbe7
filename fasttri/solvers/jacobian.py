"""The scaled Jacobian K = diag(1/x) J(x) diag(x).

Its rows sum to the ratios F(x) / x, and its Perron vector tends to all ones as x converges.
That is what lets entries of 1e-200 be corrected as accurately as entries of 1.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.stores.csr import Csr


class Jacobian:
    """Sparse matrices plus outer products, with each row then divided by its entry of ``divisors``."""

    def __init__(self, x: Array) -> None:
        self.divisors = x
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

    def sparse_part(self) -> Any:
        """K without its outer products, as a SciPy matrix."""
        first, *others = (pattern.to_scipy(entries) for pattern, entries in self._entries.items())
        matrix = sum(others, first)
        matrix.data /= np.repeat(self.divisors, np.diff(matrix.indptr))
        matrix.sum_duplicates()
        return matrix
