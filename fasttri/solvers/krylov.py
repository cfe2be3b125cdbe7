"""The generalised conjugate residual method of Eisenstat, Elman and Schultz (1983).

SciPy's solvers use threaded sums, which do not repeat.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.threads import aligned, chunks
from fasttri.kernels.solver import vectors


def padded_rows(count: int, n: int) -> Array:
    """Room for vectors of length n, padded with zeros to suit the kernels."""
    rows = aligned(np.empty, (count, -(-n // 16) * 16), np.float64)
    rows[:, n:] = 0
    return rows


def largest(vector: Array) -> float:
    """The largest entry in size, or NaN if there is one."""
    plan = chunks(len(vector), vectors.CHUNK, 0.3)
    by_chunk = np.zeros(plan.tasks + 1)
    vectors.find_largest(plan, vector, by_chunk)
    return float(by_chunk.max())


def dots(rows: Array, vector: Array) -> Array:
    """``rows @ vector``."""
    plan = chunks(len(vector), vectors.CHUNK, 0.3 * len(rows))
    partial = np.empty((plan.tasks, len(rows)))
    vectors.partial_dots(plan, rows, vector, partial)
    return partial.sum(axis=0)


def add_combination(weights: Array, rows: Array, out: Array) -> None:
    """``out += weights @ rows``."""
    vectors.add_combination(chunks(len(out), vectors.CHUNK, 0.3 * len(rows)), weights, rows, out)


def raised(values: Array, exponent: float, factor: float = 1.0) -> Array:
    """``factor * values ** exponent``, for an exponent from 0 to 1."""
    out = np.empty(len(values))
    vectors.raise_to(
        chunks(len(out), vectors.CHUNK, 2), values, exponent, _powers_of_twos(exponent), factor, out
    )
    return out


@functools.lru_cache(32)
def _powers_of_twos(exponent: float) -> Array:
    return np.ldexp(1.0, np.arange(-1023, 1024)) ** exponent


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
    directions = padded_rows(rows, n)
    images = padded_rows(rows, n)
    squares = np.ones(rows)
    for step in range(most_steps):
        if largest(residual) <= goal:
            break
        slot = step % rows
        kept = min(step + 1, rows)
        direction = directions[slot]
        image = images[slot]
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
