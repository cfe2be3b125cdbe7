"""The product of a pivot's bit matrix with a vector, a tile of 8 × 8 bits at a time.

``sum_senders`` gives ``joined[a]`` the sum of ``values[first + b]`` over the members b that have an arc to
member a. Bit (a, b) of ``upward`` is the arc a → b, and that of ``downward`` is b → a. Without direction the
two are one. Whole strips are read and written, and the values must be finite. The second half of ``joined``
is scratch, and needs room for four floats a member.
"""

from __future__ import annotations

from typing import Any

from fasttri._util.arrays import Array
from fasttri.kernels.layout import strip_start
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.llvm import (
    HAS_AVX512,
    LANES,
    add,
    add_masked,
    columns_of,
    four_totals,
    known_index,
    load,
    load_as_is,
    load_half,
    load_word,
    look_up,
    masked,
    multiply,
    multiply_add,
    nibble_sums,
    no_products,
    rows_of,
    splat,
    store,
    total,
)

_NIBBLES = 0x0F0F0F0F0F0F0F0F
#: The most that a rough sum errs by, relatively, with up to so many members: a term is rounded once for
#: every fourth member at most, and a few times besides.
ROUGH_ERROR, MOST_FOR_ROUGH = 2.0**-14, 4000
_GAIN = 2.0**100  # moves the values to the top of the range of single precision


@helper
def _subset_sums(values: Array, first: int) -> tuple[Any, Any]:
    """The sums of all 16 subsets of four values."""
    sums = masked(splat(values[first]), 0b10101010)
    sums = add_masked(sums, splat(values[first + 1]), 0b11001100)
    sums = add_masked(sums, splat(values[first + 2]), 0b11110000)
    return sums, add(sums, splat(values[first + 3]))


@helper
def _across(tile: int, tables: tuple) -> Any:
    a, b, c, d = tables
    return add(look_up(a, b, rows_of(tile, 0)), look_up(c, d, rows_of(tile, 1)))


@helper
def _down(tile: int, tables: tuple) -> Any:
    a, b, c, d = tables
    return add(look_up(a, b, columns_of(tile, 0)), look_up(c, d, columns_of(tile, 1)))


@helper
def _by_tables(
    upward: Array, downward: Array, start: int, size: int, values: Array, first: int, joined: Array
) -> None:
    """Four bits at a time, by looking their sum up. Each strip's tables are kept for the later strips."""
    for strip in range((size + 7) >> 3):
        at = known_index(first + LANES * strip)
        own = _subset_sums(values, at) + _subset_sums(values, at + 4)
        down = splat(0.0)
        at = len(joined) >> 1
        for band in range(strip):
            tables = load(joined, at), load(joined, at + 8), load(joined, at + 16), load(joined, at + 24)
            up_tile, down_tile = load_word(upward, start), load_word(downward, start)
            start = start + LANES
            at = at + 32
            down = add(down, _down(up_tile, tables))
            store(joined, LANES * band, add(load(joined, LANES * band), _across(down_tile, own)))
        up_tile, down_tile = load_word(upward, start), load_word(downward, start)
        start = start + LANES
        store(joined, LANES * strip, add(add(down, _down(up_tile, own)), _across(down_tile, own)))
        store(joined, at, own[0])
        store(joined, at + 8, own[1])
        store(joined, at + 16, own[2])
        store(joined, at + 24, own[3])


@helper
def _by_masks(
    upward: Array, downward: Array, start: int, size: int, values: Array, first: int, joined: Array
) -> None:
    """Multiply by each byte as a mask, down and across. Four rows' sums fit in any processor's registers."""
    strips = (size + 7) >> 3
    for strip in range(strips):
        store(joined, LANES * strip, splat(0.0))
    for row in range(0, size - 1, 4):
        at, tile = known_index(first + row), known_index(start + strip_start(row >> 3) + row)
        v0 = splat(values[at])
        v1 = splat(values[at + 1])
        v2 = splat(values[at + 2])
        v3 = splat(values[at + 3])
        s0 = s1 = s2 = s3 = no_products(values)
        for strip in range(row >> 3, strips):
            columns = load_as_is(values, first + LANES * strip)
            down, s0 = masked(v0, upward[tile]), add_masked(s0, columns, downward[tile])
            down, s1 = add_masked(down, v1, upward[tile + 1]), add_masked(s1, columns, downward[tile + 1])
            down, s2 = add_masked(down, v2, upward[tile + 2]), add_masked(s2, columns, downward[tile + 2])
            down, s3 = add_masked(down, v3, upward[tile + 3]), add_masked(s3, columns, downward[tile + 3])
            store(joined, LANES * strip, add(load_as_is(joined, LANES * strip), down))
            tile = known_index(tile + LANES * (strip + 1))
        store(joined, row, add(load_half(joined, row), four_totals(s0, s1, s2, s3)))


sum_senders = _by_tables if HAS_AVX512 else _by_masks


@helper
def sum_joined(bits: Array, start: int, size: int, values: Array, first: int, joined: Array) -> None:
    """``sum_senders`` without direction."""
    sum_senders(bits, bits, start, size, values, first, joined)


@helper
def sum_joined_roughly(
    bits: Array, start: int, size: int, values: Array, first: int, joined: Array, singles: Array
) -> None:
    """``sum_joined`` in single precision, for values up to 1. Those under 1e-68 may count as 0."""
    half = known_index(len(singles) >> 4 << 3)
    for member in range(0, size, LANES):
        store(singles, half + member, multiply(load(values, first + member), splat(_GAIN)))
    _by_masks(bits, bits, start, size, singles, half, singles)
    for member in range(0, size, LANES):
        store(joined, member, multiply(load(singles, member), splat(1 / _GAIN)))


@helper
def sum_over_arcs(
    upward: Array, downward: Array, start: int, size: int, values: Array, first: int, joined: Array
) -> float:
    """The sum over the arcs of the product of their ends' values. ``joined`` is scratch."""
    lanes = splat(0.0)
    if HAS_AVX512:
        sum_senders(upward, downward, start, size, values, first, joined)
    for strip in range((size + 7) >> 3):
        if HAS_AVX512:
            column_sums = load(joined, LANES * strip)
        else:
            column_sums = splat(0.0)
            for band in range(strip + 1):
                tiles = load_word(upward, start), load_word(downward, start)
                column_sums = add(column_sums, _down_both(tiles, values, known_index(first + LANES * band)))
                start = start + LANES
        lanes = multiply_add(column_sums, load(values, first + LANES * strip), lanes)
    return total(lanes)


@helper
def _down_both(tiles: tuple[int, int], values: Array, first: int) -> Any:
    """The sum of two tiles, times the values of their rows."""
    up, down = tiles
    left, right = up & _NIBBLES | (down & _NIBBLES) << 4, (up >> 4) & _NIBBLES | down & ~_NIBBLES
    sums = multiply(nibble_sums(left & 255, right & 255), splat(values[first]))
    for row in range(1, LANES):
        entries = nibble_sums((left >> 8 * row) & 255, (right >> 8 * row) & 255)
        sums = multiply_add(entries, splat(values[first + row]), sums)
    return sums
