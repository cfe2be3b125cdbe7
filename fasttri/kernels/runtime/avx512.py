"""Instructions for processors with AVX-512. Elsewhere they give 0, so ask ``HAS_AVX512`` first.

A tile is a 64-bit word, with a byte for each of eight rows.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core.codegen import get_host_cpu_features

from fasttri.kernels.runtime.simd import LANES, VECTOR, broadcast, call, instruction

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
#: A kernel's branch on this constant is dropped before it is compiled.
HAS_AVX512 = {"+avx512f", "+bmi2"} <= set(_FEATURES.split(","))

_INT64 = ir.IntType(64)
_WORDS, _HALF_WORDS = ir.VectorType(_INT64, LANES), ir.VectorType(ir.IntType(32), 2 * LANES)
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)


@instruction(types.int64)
def extract_bits(builder: Any, word: Any, mask: Any) -> Any:
    """The word's bits under the mask, packed. Some processors without AVX-512 have this, but slow."""
    if HAS_AVX512:
        return call(builder, "llvm.x86.bmi.pext.64", _INT64, word, mask)
    return _INT64(0)


@instruction(VECTOR)
def look_up(builder: Any, low: Any, high: Any, picks: Any) -> Any:
    """In each lane, that one of the 16 floats which the low four bits of the pick name."""
    if HAS_AVX512:
        return call(
            builder, "llvm.x86.avx512.vpermi2var.pd.512", _FLOATS, low, builder.bitcast(picks, _WORDS), high
        )
    return _FLOATS(None)


@instruction(VECTOR)
def rows_of(builder: Any, tile: Any, half: Any) -> Any:
    """Picks: each row's bits in the first four columns, or if ``half`` is 1, in the last four."""
    rows = builder.zext(builder.bitcast(tile, ir.VectorType(ir.IntType(8), LANES)), _WORDS)
    return builder.bitcast(builder.lshr(rows, broadcast(builder, builder.mul(half, _INT64(4)))), _FLOATS)


@instruction(VECTOR)
def columns_of(builder: Any, tile: Any, half: Any) -> Any:
    """Picks: each column's bits in the first four rows, or if ``half`` is 1, in the last four."""
    columns = builder.bitcast(builder.lshr(broadcast(builder, tile), _WORDS(list(range(LANES)))), _HALF_WORDS)
    # The multiplication gathers the low bits of four bytes in bits 24 to 27.
    gathered = builder.mul(builder.and_(columns, _HALF_WORDS(0x01010101)), _HALF_WORDS(0x01020408))
    shift = builder.add(builder.mul(half, _INT64(32)), _INT64(24))
    return builder.bitcast(
        builder.lshr(builder.bitcast(gathered, _WORDS), broadcast(builder, shift)), _FLOATS
    )
