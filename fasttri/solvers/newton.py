"""Newton steps. F is homogeneous, so F(x) = J(x) x, and a step moves to the Perron vector of J(x)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fasttri._kernels.jit import Array
from fasttri.solvers import direct, krylov
from fasttri.solvers.iterate import Iterate

#: Components up to this size share one operator, and always take the direct method.
SMALL = 400
MOST_STEPS = 200
_PRODUCTS = 240
_LEAST_FACTOR = 1e-8
import os

DEBUG = os.environ.get("DBG")


class _Linearised:
    """Finds the factor that a Newton step puts on each entry, and learns which method suits."""

    def __init__(self, iterate: Iterate) -> None:
        self._direct = len(iterate.settled) > 1 or len(iterate.x) <= SMALL
        self._direct_refused = False
        self._products = _PRODUCTS

    def factors(self, iterate: Iterate, accuracy: float) -> Array:
        jacobian = iterate.operator.jacobian(iterate.x, iterate.image)
        if not self._direct:
            start = np.ones(len(iterate.x))
            vector, accurate = krylov.perron_vector(
                jacobian, start, iterate.estimate[0], accuracy, self._products
            )
            if DEBUG:
                print("   krylov", accurate, accuracy, vector.min(), np.median(vector))
            if not accurate and not self._direct_refused:
                self._direct = direct.is_affordable(jacobian)
                self._direct_refused = not self._direct
            if not accurate:
                self._products = min(2 * self._products, 16 * _PRODUCTS)
            if not self._direct:
                return np.maximum(np.abs(vector), _LEAST_FACTOR)
        return direct.perron_vectors(jacobian, iterate.operator.offsets, ~iterate.settled)


def newton_steps(iterate: Iterate) -> Iterator[Iterate]:
    linearised = _Linearised(iterate)
    accuracy = 1e-3
    for _ in range(MOST_STEPS):
        before = iterate.width
        with np.errstate(all="ignore"):
            factors = linearised.factors(iterate, min(accuracy, max(before, 0.1 * iterate.tol / before)))
        yield (iterate := iterate.next(iterate.x * factors))
        if DEBUG:
            print(
                "N",
                iterate.width,
                iterate.lower[0],
                iterate.upper[0],
                iterate.ceiling[0],
                iterate.x.min(),
                (iterate.x < 1e-250).sum(),
            )
        for _ in range(2):
            yield (iterate := iterate.power_step())
        yield (iterate := iterate.averaged_step())
        if iterate.width > 0.5 * before:
            accuracy = max(accuracy * 1e-2, 1e-12)
        only_floor = (iterate.upper - iterate.lower <= iterate.tol * iterate.lower).all()
        if only_floor:
            for _ in range(50):
                yield (iterate := iterate.averaged_step())
