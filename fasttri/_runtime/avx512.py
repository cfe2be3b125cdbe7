"""Instructions for processors with AVX-512. Elsewhere they give 0, so ask ``has_avx512`` first.

A tile is a 64-bit word, with a byte for each row. Its tables are the 16 sums of the subsets of four values,
and then those of four more.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.registry import cpu_target

from fasttri._runtime.simd import LANES, VECTOR, broadcast, call, instruction, vector_at

#: The floats in the two tables.
TABLES = 32

_INT64 = ir.IntType(64)
_WORDS, _HALF_WORDS = ir.VectorType(_INT64, LANES), ir.VectorType(ir.IntType(32), 2 * LANES)
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)


def _targets_avx512() -> bool:
    *_, features = cpu_target.target_context.codegen().magic_tuple()
    return {"+avx512f", "+bmi2"} <= set(features.split(","))


@instruction(types.boolean)
def has_avx512(builder: Any) -> Any:
    """A constant, so the other branch is compiled away."""
    return ir.IntType(1)(_targets_avx512())


@instruction(types.int64)
def extract_bits(builder: Any, word: Any, mask: Any) -> Any:
    """The word's bits under the mask, packed. Some processors without AVX-512 have this, but slow."""
    if _targets_avx512():
        return call(builder, "llvm.x86.bmi.pext.64", _INT64, word, mask)
    return _INT64(0)


def _look_up(builder: Any, tables: Any, index: Any, picks: Any) -> Any:
    """In each lane, the entry from ``index`` on that the pick's low four bits name."""
    if not _targets_avx512():
        return _FLOATS(None)
    low, high = (
        builder.load(vector_at(builder, tables, place, _FLOATS.element, LANES), align=8)
        for place in (index, builder.add(index, _INT64(LANES)))
    )
    return call(builder, "llvm.x86.avx512.vpermi2var.pd.512", _FLOATS, low, picks, high)


def _sums(builder: Any, tables: Any, index: Any, low: Any, high: Any) -> Any:
    second = builder.add(index, _INT64(TABLES // 2))
    return builder.fadd(_look_up(builder, tables, index, low), _look_up(builder, tables, second, high))


@instruction(VECTOR)
def sums_by_row(builder: Any, tables: Any, index: Any, tile: Any) -> Any:
    """For each row, the sum of the values in the columns where it has a bit."""
    tiles = broadcast(builder, tile)
    low, high = (builder.lshr(tiles, _WORDS(list(range(first, 64, 8)))) for first in (0, 4))
    return _sums(builder, tables, index, low, high)


@instruction(VECTOR)
def sums_by_column(builder: Any, tables: Any, index: Any, tile: Any) -> Any:
    """For each column, the sum of the values in the rows where it has a bit."""
    columns = builder.bitcast(builder.lshr(broadcast(builder, tile), _WORDS(list(range(LANES)))), _HALF_WORDS)
    # The multiplication gathers the low bits of four bytes in bits 24 to 27.
    gathered = builder.mul(builder.and_(columns, _HALF_WORDS(0x01010101)), _HALF_WORDS(0x01020408))
    low, high = (builder.lshr(builder.bitcast(gathered, _WORDS), _WORDS(shift)) for shift in (24, 56))
    return _sums(builder, tables, index, low, high)
