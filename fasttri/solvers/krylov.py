"""The Perron vector of a scaled Jacobian, by Arnoldi's method with Krylov–Schur restarts.

ARPACK would do, but its threaded BLAS calls and random restarts do not repeat bit for bit.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.solvers.basis import add_combinations, dots, zero_rows
from fasttri.solvers.jacobian import Jacobian

_BASIS = 24
_KEPT = 8
_CHECK_EVERY = 4


def perron_vector(
    jacobian: Jacobian, eigenvalue: float, accuracy: float, most_products: int
) -> tuple[Array, bool]:
    """The vector, with largest entry 1, and whether its residual fell by the factor ``accuracy``."""
    n = len(jacobian.divisors)
    scale = 1 / (eigenvalue * jacobian.divisors)
    basis = zero_rows(_BASIS + 1, n)
    basis[0, :n] = n**-0.5
    projection = np.zeros((_BASIS + 1, _BASIS))
    size, goal = 0, 0.0
    for products in range(1, most_products + 1):
        basis[size + 1] = 0
        jacobian.add_product(basis[size, :n], scale, basis[size + 1, :n])
        size += 1
        length = _orthogonalise(basis, size, projection[:, size - 1])
        if not np.isfinite(length):
            return np.ones(n), False
        if products == 1:
            goal = max(accuracy * length, 2e-16)
        if length <= goal or size % _CHECK_EVERY == 0 or products == most_products:
            values, ritz_vectors = np.linalg.eig(projection[:size, :size])
            weights = ritz_vectors[:, values.real.argmax()]
            if length * abs(weights[-1]) <= goal or products == most_products:
                break
        if size == _BASIS:
            size = _restart(basis, projection, np.sort(values.real)[-_KEPT - 1 : -_KEPT + 1].mean())
    vector = zero_rows(1, n)
    add_combinations(weights.real[None], basis[:size], vector)
    return vector[0, :n] / vector[0, np.abs(vector[0]).argmax()], length * abs(weights[-1]) <= goal


def _orthogonalise(basis: Array, size: int, column: Array) -> float:
    """Make ``basis[size]`` a unit vector orthogonal to those before. ``column`` records what was removed."""
    vector = basis[size]
    for _ in range(2):
        overlaps = dots(basis[: size + 1], vector)
        add_combinations(-overlaps[None, :size], basis[:size], basis[size : size + 1])
        column[:size] += overlaps[:size]
        remaining = overlaps[size] - (overlaps[:size] ** 2).sum()
        if not remaining < 1e-4 * overlaps[size]:  # else so much cancelled that a second pass is due
            break
    column[size] = length = float(np.sqrt(max(remaining, 0.0)))
    if length > 0:
        vector *= 1 / length
    return length


def _restart(basis: Array, projection: Array, threshold: float) -> int:
    """Shrink the basis to the Schur vectors of the eigenvalues right of ``threshold``, and count them."""
    from scipy.linalg.lapack import dgees

    form, kept, _, _, rotation, _, _ = dgees(lambda real, _: real >= threshold, projection[:_BASIS], sort_t=1)
    kept = min(max(kept, 1), _BASIS - _CHECK_EVERY)
    kept += form[kept, kept - 1] != 0  # never split a complex pair
    rotated = zero_rows(kept, basis.shape[1])
    add_combinations(rotation[:, :kept].T, basis[:_BASIS], rotated)
    basis[:kept], basis[kept] = rotated, basis[_BASIS]
    coupling = projection[_BASIS, -1] * rotation[-1, :kept]
    projection[:] = 0
    projection[:kept, :kept], projection[kept, :kept] = form[:kept, :kept], coupling
    return int(kept)
