"""The Perron vectors of a scaled Jacobian's segments, by Noda's inverse iteration on a sparse LU.

This serves where Krylov methods are slow or wasteful: long thin graphs, and many small components at once.
With a shift above every row sum, σI − K is an M-matrix: it needs no pivoting, and solutions stay positive.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.solvers.jacobian import Jacobian

_MOST_ENTRIES = 5e7
_MOST_OPERATIONS = 2e10
_SHIFTS = 4
_SOLVES_PER_SHIFT = 3
_SMALLEST = 1e-30


def is_affordable(jacobian: Jacobian) -> bool:
    """Whether a factorisation would be small and quick, judged by the envelope in a banded order."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    matrix = jacobian.sparse_part()
    if matrix.nnz > _MOST_ENTRIES:
        return False
    matrix.data[:] = 1
    matrix = (matrix + matrix.T).tocsr()
    place = np.argsort(reverse_cuthill_mckee(matrix, symmetric_mode=True))
    first = place.copy()
    np.minimum.at(first, np.repeat(np.arange(len(place)), np.diff(matrix.indptr)), place[matrix.indices])
    # How many later rows reach back to each column.
    fronts = np.cumsum(np.bincount(first, minlength=len(place)) - 1.0)
    return bool(fronts.sum() <= _MOST_ENTRIES and (fronts * fronts).sum() <= _MOST_OPERATIONS)


def perron_vectors(jacobian: Jacobian, offsets: Array, wanted: Array, tol: float) -> Array:
    """Each wanted segment's vector, with largest entry 1; ones elsewhere."""
    result = np.ones(offsets[-1])
    entries = np.flatnonzero(np.repeat(wanted, np.diff(offsets)))
    sizes = np.diff(offsets)[wanted]
    firsts = offsets_of(sizes)[:-1]
    matrix = jacobian.sparse_part()
    if len(entries) < len(result):
        matrix = matrix[entries][:, entries]
    # Outer products arise only in operators of one segment.
    outer_products = [(column / jacobian.divisors, row) for column, row in jacobian.outer_products]

    def highest(values: Array) -> Array:
        return np.repeat(np.maximum.reduceat(values, firsts), sizes)

    vector = np.ones(len(entries))
    for _ in range(_SHIFTS):
        image = matrix @ vector + sum(column * (row * vector).sum() for column, row in outer_products)
        # A closer shift would turn rounding errors into large swings between parts that tie.
        shifts = np.maximum(highest(image / vector) * (1 + max(tol / 4, 1e-14)), 1e-300)
        try:
            solve = _factorise(matrix, outer_products, shifts)
        except (RuntimeError, np.linalg.LinAlgError):  # singular to rounding: the shift is the eigenvalue
            break
        for _ in range(_SOLVES_PER_SHIFT):
            solution = np.abs(solve(vector))
            if not np.isfinite(solution).all():
                break
            vector = np.maximum(solution / highest(solution), _SMALLEST)
    result[entries] = vector
    return result


def _factorise(
    matrix: Any, outer_products: list[tuple[Array, Array]], shifts: Array
) -> Callable[[Array], Array]:
    """The solver of (I − K/σ) v = b."""
    from scipy.sparse import diags_array, eye_array
    from scipy.sparse.linalg import splu

    system = (eye_array(len(shifts)) - diags_array(1 / shifts) @ matrix).tocsc()
    factors = splu(system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    if not outer_products:
        return factors.solve
    columns = np.array([factors.solve(column / shifts) for column, _ in outer_products])
    rows = np.array([row for _, row in outer_products])
    feedback = np.linalg.inv(np.eye(len(rows)) - (rows[:, None] * columns).sum(axis=2))

    def solve_by_woodbury(b: Array) -> Array:
        plain = factors.solve(b)
        return plain + ((feedback @ (rows * plain).sum(axis=1))[:, None] * columns).sum(axis=0)

    return solve_by_woodbury
