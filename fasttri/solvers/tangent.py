"""The linear map that touches an operator at one iterate."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.jacobian import Jacobian


class Tangent:
    """The Jacobian at the iterate, as an operator."""

    units: Array | float = 1.0
    row_factors: Array | float = 1.0
    contraction, overshoots, starves = 0.0, False, False

    def __init__(self, iterate: Iterate) -> None:
        self.offsets, self._base = iterate.operator.offsets, iterate.x
        jacobian = iterate.operator.jacobian(iterate.x, iterate.image)
        self._matrix, self._outer_products = jacobian.sparse_part(), jacobian.outer_products
        self._scale = iterate.image / np.maximum(jacobian.row_totals, 5e-324)

    def __call__(self, x: Array) -> Array:
        out, factors = np.zeros(len(x)), x / self._base
        self._matrix.add_product(factors, self._scale, out)
        return out + sum(self._scale * column * (row * factors).sum() for column, row in self._outer_products)

    def links(self) -> Csr:
        return self._matrix.pattern

    def jacobian(self, x: Array, image: Array, needless: Array | None = None) -> Jacobian:
        jacobian, matrix, factors = Jacobian(image), self._matrix, x / self._base
        entries = jacobian.entries(matrix.pattern)
        entries += matrix.data * factors[matrix.indices] * np.repeat(self._scale, matrix.row_sizes)
        jacobian.outer_products = [
            (self._scale * column, row * factors) for column, row in self._outer_products
        ]
        return jacobian
