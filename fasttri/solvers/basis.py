"""A few long vectors, and what the solvers compute from them. No thread count changes the results."""

from __future__ import annotations

import functools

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


def power(values: Array, exponent: float, factor: float = 1.0) -> Array:
    """``factor * values ** exponent``, for an exponent from 0 to 1."""
    out = np.empty(len(values))
    vectors.raise_to(
        chunks(len(out), vectors.CHUNK, 4), values, exponent, _powers_of_twos(exponent), factor, out
    )
    return out


@functools.lru_cache(32)
def _powers_of_twos(exponent: float) -> Array:
    return np.ldexp(1.0, np.arange(-1023, 1024)) ** exponent
