"""Vector and bit instructions for kernels, as generic LLVM IR that any processor can run.

Loads and stores index an array's flat data, and check no bounds.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8

_DOUBLE, _INT32, _INT64 = ir.DoubleType(), ir.IntType(32), ir.IntType(64)


class _Vector(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"fasttri_float64x{width}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(_DOUBLE, vector.width))


VECTOR, _HALF = _Vector(LANES), _Vector(LANES // 2)


def instruction(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn ``emit(builder, *operands)`` into a function for kernels.

    An array arrives as a pointer to its data, and an integer as 64 bits. ``result`` is the
    return type, or None for the type of the first operand.
    """

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            operands = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, args, strict=True)
            ]
            value = emit(builder, *operands)
            return context.get_dummy_value() if result is types.void else value

        def typed(*kinds: Any) -> Any:
            widened = [types.int64 if isinstance(kind, types.Integer) else kind for kind in kinds]
            return (widened[0] if result is None else result)(*widened), generate

        by_operand_count = {
            0: lambda typing: typed(),
            1: lambda typing, a: typed(a),
            2: lambda typing, a, b: typed(a, b),
            3: lambda typing, a, b, c: typed(a, b, c),
            4: lambda typing, a, b, c, d: typed(a, b, c, d),
        }
        definition = by_operand_count[emit.__code__.co_argcount - 1]
        definition.__name__, definition.__doc__ = emit.__name__, emit.__doc__
        return intrinsic(definition)

    return decorate


def call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _vector_at(builder: Any, data: Any, index: Any, element: Any, width: int) -> Any:
    return builder.bitcast(builder.gep(data, [index]), ir.VectorType(element, width).as_pointer())


def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes)))


def broadcast(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, _INT32(0))
    return _pick(builder, single, [0] * LANES)


def _halves(builder: Any, vector: Any) -> tuple[Any, Any]:
    width = vector.type.count
    return _pick(builder, vector, range(width // 2)), _pick(builder, vector, range(width // 2, width))


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    suffix = f"v{a.type.count}f64" if isinstance(a.type, ir.VectorType) else "f64"
    return call(builder, f"llvm.fmuladd.{suffix}", a.type, a, b, c)


@instruction(VECTOR)
def load(builder: Any, data: Any, index: Any) -> Any:
    """Eight floats from ``index`` on. Those of single precision are widened."""
    element = data.type.pointee
    values = builder.load(_vector_at(builder, data, index, element, LANES), align=4)
    return values if element == _DOUBLE else builder.fpext(values, ir.VectorType(_DOUBLE, LANES))


@instruction(_HALF)
def load_half(builder: Any, data: Any, index: Any) -> Any:
    """Four floats from ``index`` on."""
    return builder.load(_vector_at(builder, data, index, _DOUBLE, LANES // 2), align=8)


@instruction(types.void)
def store(builder: Any, data: Any, index: Any, vector: Any) -> None:
    """Write a vector from ``index`` on."""
    builder.store(vector, _vector_at(builder, data, index, _DOUBLE, vector.type.count), align=8)


@instruction(VECTOR)
def splat(builder: Any, value: Any) -> Any:
    """One float in every lane."""
    return broadcast(builder, value)


@instruction(None)
def add(builder: Any, a: Any, b: Any) -> Any:
    """``a + b`` in each lane."""
    return builder.fadd(a, b)


@instruction(None)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, of vectors or floats, fused where the processor can."""
    return _multiply_add(builder, a, b, c)


@instruction(None)
def multiply(builder: Any, a: Any, b: Any) -> Any:
    """``a * b`` in each lane."""
    return builder.fmul(a, b)


@instruction(_HALF)
def half_zeros(builder: Any) -> Any:
    """Four zeros."""
    return ir.VectorType(_DOUBLE, LANES // 2)(None)


@instruction(_HALF)
def fold_products(builder: Any, a: Any, b: Any, partial: Any) -> Any:
    """Add the eight products ``a * b`` into four partial sums."""
    for half_of_a, half_of_b in zip(_halves(builder, a), _halves(builder, b), strict=True):
        partial = _multiply_add(builder, half_of_a, half_of_b, partial)
    return partial


@instruction(_HALF)
def four_totals(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The totals of four vectors of four."""

    def add_picks(first: Any, second: Any, *picks: list[int]) -> Any:
        return builder.fadd(
            *(builder.shuffle_vector(first, second, ir.VectorType(_INT32, 4)(lanes)) for lanes in picks)
        )

    pairs = (add_picks(*pair, [0, 4, 2, 6], [1, 5, 3, 7]) for pair in ((a, b), (c, d)))
    return add_picks(*pairs, [0, 1, 4, 5], [2, 3, 6, 7])


@instruction(types.float64)
def total(builder: Any, vector: Any) -> Any:
    """The sum of the lanes, in a fixed order."""
    while vector.type.count > 1:
        vector = builder.fadd(*_halves(builder, vector))
    return builder.extract_element(vector, _INT32(0))


@instruction(VECTOR)
def bits_as_lanes(builder: Any, byte: Any) -> Any:
    """1.0 in the lanes whose bit is set, else 0.0. A table beats a select without mask registers."""
    table = builder.module.globals.get("fasttri_bit_lanes")
    if table is None:
        lanes = ((np.arange(256)[:, None] >> np.arange(LANES)) & 1).astype(np.float64)
        contents = cgutils.make_bytearray(lanes.tobytes())
        table = cgutils.global_constant(builder, "fasttri_bit_lanes", contents, linkage="linkonce_odr")
        table.align = 64
    rows = builder.bitcast(table, ir.VectorType(_DOUBLE, LANES).as_pointer())
    return builder.load(builder.gep(rows, [byte]), align=64)


@instruction(types.void)
def count_below(builder: Any, data: Any, size: Any, index: Any, out: Any) -> None:
    """For each of 16 integers of 32 bits, from ``index`` on, count the smaller among the first ``size``."""
    kind = ir.VectorType(_INT32, 2 * LANES)
    own = builder.load(_vector_at(builder, data, index, _INT32, kind.count), align=4)
    counts = cgutils.alloca_once_value(builder, kind(None))
    with cgutils.for_range(builder, size) as loop:
        other = builder.insert_element(kind(None), builder.load(builder.gep(data, [loop.index])), _INT32(0))
        is_below = builder.icmp_signed("<", _pick(builder, other, [0] * kind.count), own)
        builder.store(builder.sub(builder.load(counts), builder.sext(is_below, kind)), counts)
    builder.store(builder.load(counts), _vector_at(builder, out, index, _INT32, kind.count), align=4)


@instruction(types.int64)
def take_flags(builder: Any, data: Any, index: Any) -> Any:
    """Pack the eight flag bytes from ``index`` on into bits, and clear them."""
    pointer = _vector_at(builder, data, index, ir.IntType(8), LANES)
    flags = builder.load(pointer, align=1)
    zeros = ir.Constant(flags.type, None)
    builder.store(zeros, pointer, align=1)
    return builder.zext(builder.bitcast(builder.icmp_unsigned("!=", flags, zeros), ir.IntType(LANES)), _INT64)


@instruction(types.int64)
def load_word(builder: Any, data: Any, index: Any) -> Any:
    """The eight bytes from ``index`` on."""
    return builder.load(builder.bitcast(builder.gep(data, [index]), _INT64.as_pointer()), align=1)


@instruction(types.void)
def store_word(builder: Any, data: Any, index: Any, word: Any) -> None:
    """Write eight bytes from ``index`` on."""
    builder.store(word, builder.bitcast(builder.gep(data, [index]), _INT64.as_pointer()), align=1)


@instruction(types.int64)
def count_bits(builder: Any, word: Any) -> Any:
    """The number of set bits."""
    return builder.ctpop(word)


@instruction(types.int64)
def lowest_bit(builder: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0."""
    return builder.cttz(word, ir.IntType(1)(1))


@instruction(types.int64)
def shift_right(builder: Any, word: Any, places: Any) -> Any:
    """Shift zeros in from the left."""
    return builder.lshr(word, places)


@instruction(types.int64)
def bits_of(builder: Any, value: Any) -> Any:
    """A float's bit pattern."""
    return builder.bitcast(value, _INT64)


@instruction(types.float64)
def float_from(builder: Any, word: Any) -> Any:
    """The float with this bit pattern."""
    return builder.bitcast(word, _DOUBLE)


@instruction(types.int64)
def known_index(builder: Any, index: Any) -> Any:
    """Promise that an index is not negative, which spares Numba's wrap-around test."""
    return builder.and_(index, _INT64(2**62 - 1))


@instruction(types.void)
def prefetch(builder: Any, data: Any, index: Any) -> None:
    """Start fetching an element into the cache. Any index is harmless."""
    address = builder.bitcast(builder.gep(data, [index]), cgutils.voidptr_t)
    call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT32(0), _INT32(3), _INT32(1))
