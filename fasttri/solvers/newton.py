"""Newton steps. F is homogeneous, so F(x) = J(x) x, and a step moves to the Perron vector of J(x)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fasttri._util.arrays import Array
from fasttri.solvers import direct, krylov
from fasttri.solvers.iterate import Iterate

#: Components up to this size always take the direct method.
SMALL = 400
_MOST_STEPS = 200
_FIRST_PRODUCTS, _MOST_PRODUCTS = 240, 3840
_LEAST_FACTOR = 1e-8  # below this, a Krylov vector's entries are noise
_STEPS_FOR_THE_FLOOR = 50


class _Linearisation:
    """Finds the factor that a Newton step puts on each entry, and learns which method suits."""

    def __init__(self, iterate: Iterate) -> None:
        self._direct = len(iterate.settled) > 1 or len(iterate.x) <= SMALL
        self._products = _FIRST_PRODUCTS

    def factors(self, iterate: Iterate, accuracy: float) -> Array:
        jacobian = iterate.operator.jacobian(iterate.x, iterate.image)
        if not self._direct:
            vector, accurate = krylov.perron_vector(jacobian, iterate.estimate[0], accuracy, self._products)
            if not accurate:
                self._direct = self._products == _FIRST_PRODUCTS and direct.is_affordable(jacobian)
                self._products = min(2 * self._products, _MOST_PRODUCTS)
            if not self._direct:
                return np.maximum(np.abs(vector), _LEAST_FACTOR)
        return direct.perron_vectors(jacobian, iterate.operator.offsets, ~iterate.settled, iterate.tol)


def newton_steps(iterate: Iterate) -> Iterator[Iterate]:
    """Newton steps, each followed by a few power steps, which cheaply mend the entries that overshot."""
    linearisation = _Linearisation(iterate)
    accuracy, stalls = 1e-3, 0
    for _ in range(_MOST_STEPS):
        before = iterate.width
        with np.errstate(all="ignore"):
            # Quadratic convergence needs accuracy like the width, but never more than will reach tol.
            factors = linearisation.factors(iterate, min(accuracy, max(before, 0.1 * iterate.tol / before)))
        if stalls % 4 == 3:
            factors = np.sqrt(factors)  # full steps can swing between two parts that nearly tie
        yield (iterate := iterate.next(iterate.x * factors))
        for _ in range(2):
            yield (iterate := iterate.power_step())
        yield (iterate := iterate.averaged_step())
        stalls = stalls + 1 if iterate.width > 0.5 * before else 0
        if stalls:
            accuracy = max(accuracy * 1e-2, 1e-12)
        if (iterate.upper - iterate.lower <= iterate.tol * iterate.lower).all():
            # Only negligible entries still grow. Either they settle, or they lead to a larger eigenvalue.
            for _ in range(_STEPS_FOR_THE_FLOOR):
                yield (iterate := iterate.averaged_step())
