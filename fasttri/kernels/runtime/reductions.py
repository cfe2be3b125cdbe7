"""Sums for kernels. Several partial sums keep the processor busy, and their fixed order keeps the bits."""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.simd import known_index


@helper
def sum_at(values: Array, indices: Array, first: int, end: int) -> float:
    """The sum of ``values[indices[first:end]]``."""
    a = b = c = d = 0.0
    for quad in range((end - first) >> 2):
        index = known_index(first + 4 * quad)
        a += values[indices[index]]
        b += values[indices[index + 1]]
        c += values[indices[index + 2]]
        d += values[indices[index + 3]]
    for index in range(known_index(end - ((end - first) & 3)), end):
        a += values[indices[index]]
    return (a + b) + (c + d)


@helper
def dot_at(data: Array, values: Array, indices: Array, first: int, end: int) -> float:
    """The sum of ``data[first:end] * values[indices[first:end]]``."""
    a = b = 0.0
    for pair in range((end - first) >> 1):
        index = known_index(first + 2 * pair)
        a += data[index] * values[indices[index]]
        b += data[index + 1] * values[indices[index + 1]]
    if (end - first) & 1:
        a += data[end - 1] * values[indices[end - 1]]
    return a + b


@helper
def place_of(value: int, ascending: Array, first: int, size: int) -> int:
    """Where the value is among the ``size`` entries from ``first`` on. It must be one of them."""
    while size > 1:
        half = size >> 1
        first += half * (ascending[known_index(first + half)] <= value)
        size -= half
    return known_index(first)


@helper
def clear(sums: Array) -> None:
    for index in range(len(sums)):
        sums[index] = 0
