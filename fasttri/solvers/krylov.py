"""The generalised conjugate residual method of Eisenstat, Elman and Schultz (1983).

SciPy's solvers use threaded sums, which do not repeat.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fasttri._util.arrays import Array
from fasttri.solvers.basis import add_combination, dots, largest, padded_rows

_DIRECTIONS = 10


def improve(
    apply: Callable[[Array, Array], object],
    precondition: Callable[[Array, Array], object],
    n: int,
    z: Array,
    residual: Array,
    goal: float,
    most_steps: int,
) -> float:
    """Update z and its residual in place until no entry of that exceeds ``goal``. Return its largest entry.

    Both are of length n, and padded. ``apply(v, out)`` multiplies by the matrix, and
    ``precondition(v, out)`` by about its inverse.
    """
    rows = min(most_steps, _DIRECTIONS)
    directions, images, squares = padded_rows(rows, n), padded_rows(rows, n), np.ones(rows)
    for step in range(most_steps):
        if largest(residual) <= goal:
            break
        slot, kept = step % rows, min(step + 1, rows)
        direction, image = directions[slot], images[slot]
        precondition(residual[:n], direction[:n])
        apply(direction[:n], image[:n])
        if step:
            overlaps = -dots(images[:kept], image) / squares[:kept]
            for others in (slice(0, slot), slice(slot + 1, kept)):
                add_combination(overlaps[others], directions[others], direction)
                add_combination(overlaps[others], images[others], image)
        squares[slot] = dots(images[slot : slot + 1], image)[0]
        if not 0 < squares[slot] < np.inf:
            break
        length = dots(images[slot : slot + 1], residual) / squares[slot]
        add_combination(length, directions[slot : slot + 1], z)
        add_combination(-length, images[slot : slot + 1], residual)
    return largest(residual)
