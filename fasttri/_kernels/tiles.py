"""The product of a pivot's bit matrix with a vector, a tile of 8 × 8 bits at a time."""

from __future__ import annotations

from typing import Any

from fasttri._kernels.layout import strip_start
from fasttri._runtime.avx512 import TABLES, has_avx512, sums_by_column, sums_by_row
from fasttri._runtime.jit import helper
from fasttri._runtime.simd import (
    LANES,
    add,
    bits_as_lanes,
    fold_products,
    four_totals,
    half_zeros,
    known_index,
    load,
    load_half,
    load_word,
    multiply,
    multiply_add,
    splat,
    store,
)
from fasttri._util.arrays import Array


@helper
def sum_joined(bits: Array, start: int, size: int, values: Array, first: int, joined: Array) -> None:
    """Give ``joined[a]`` the sum of ``values[first + b]`` over the members b that are joined to member a.

    Whole strips are read and written, and the values must be finite. The second half of ``joined`` is
    scratch, and needs room for four floats a member.
    """
    if has_avx512():
        _by_tables(bits, start, size, values, first, joined)
    else:
        _by_masks(bits, start, size, values, first, joined)


@helper
def _tabulate(values: Array, first: int, tables: Array, at: int) -> None:
    """The sums of all 16 subsets of four values."""
    sums = multiply(bits_as_lanes(0b10101010), splat(values[first]))
    sums = multiply_add(bits_as_lanes(0b11001100), splat(values[first + 1]), sums)
    sums = multiply_add(bits_as_lanes(0b11110000), splat(values[first + 2]), sums)
    store(tables, at, sums)
    store(tables, at + LANES, add(sums, splat(values[first + 3])))


@helper
def _by_tables(bits: Array, start: int, size: int, values: Array, first: int, joined: Array) -> None:
    """Four bits at a time, by looking their sum up."""
    tables, tile = len(joined) >> 1, start
    for strip in range((size + 7) >> 3):
        own = tables + TABLES * strip
        _tabulate(values, known_index(first + LANES * strip), joined, own)
        _tabulate(values, known_index(first + LANES * strip + 4), joined, own + TABLES // 2)
        down = splat(0.0)
        for band in range(strip):
            word, tile = load_word(bits, tile), tile + LANES
            down = add(down, sums_by_column(joined, tables + TABLES * band, word))
            store(joined, LANES * band, add(load(joined, LANES * band), sums_by_row(joined, own, word)))
        word, tile = load_word(bits, tile), tile + LANES
        down = add(down, sums_by_column(joined, own, word))
        store(joined, LANES * strip, add(down, sums_by_row(joined, own, word)))


@helper
def _add_row(byte: int, own: Any, columns: Any, down: Any, across: Any) -> tuple[Any, Any]:
    mask = bits_as_lanes(byte)
    return multiply_add(mask, own, down), fold_products(mask, columns, across)


@helper
def _by_masks(bits: Array, start: int, size: int, values: Array, first: int, joined: Array) -> None:
    """Multiply by each byte as a mask, down and across. Four rows' sums fit in any processor's registers."""
    strips = (size + 7) >> 3
    for strip in range(strips):
        store(joined, LANES * strip, splat(0.0))
    for row in range(0, size - 1, 4):
        at, tile = known_index(first + row), known_index(start + strip_start(row >> 3) + row)
        v0, v1, v2, v3 = (
            splat(values[at]),
            splat(values[at + 1]),
            splat(values[at + 2]),
            splat(values[at + 3]),
        )
        s0 = s1 = s2 = s3 = half_zeros()
        for strip in range(row >> 3, strips):
            columns, down = load(values, first + LANES * strip), load(joined, LANES * strip)
            down, s0 = _add_row(bits[tile], v0, columns, down, s0)
            down, s1 = _add_row(bits[tile + 1], v1, columns, down, s1)
            down, s2 = _add_row(bits[tile + 2], v2, columns, down, s2)
            down, s3 = _add_row(bits[tile + 3], v3, columns, down, s3)
            store(joined, LANES * strip, down)
            tile = known_index(tile + LANES * (strip + 1))
        store(joined, row, add(load_half(joined, row), four_totals(s0, s1, s2, s3)))
