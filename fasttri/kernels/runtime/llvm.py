"""All the LLVM code: vector, bit and atomic instructions that kernels call like functions.

Loads and stores index an array's flat data, and check no bounds.
"""

from __future__ import annotations

import platform
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, register_model

LANES = 8

_SINGLE, _DOUBLE, _INT32, _INT64 = ir.FloatType(), ir.DoubleType(), ir.IntType(32), ir.IntType(64)
_BYTES = ir.VectorType(ir.IntType(8), LANES)
_BITS = (np.arange(256)[:, None] >> np.arange(LANES)) & 1


class _Vector(types.Type):
    def __init__(self, width: int, dtype: Any = types.float64) -> None:
        self.width, self.dtype = width, dtype
        super().__init__(f"fasttri_{dtype}x{width}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


_VECTOR = _Vector(LANES)


def _lanes_like(first: Any) -> _Vector:
    return _Vector(LANES, getattr(first, "dtype", first))


def _half_like(first: Any) -> _Vector:
    return _Vector(LANES // 2, first.dtype)


def _register_like(first: Any) -> _Vector:
    return _Vector(256 // first.dtype.bitwidth, first.dtype)


def _instruction(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn ``emit(builder, *operands)`` into a function for kernels.

    An array arrives as a pointer to its data, and an integer as 64 bits. ``result`` is the
    return type, a function of the first operand's type, or None for that type itself.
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
            if isinstance(result, types.Type):
                return result(*widened), generate
            return (widened[0] if result is None else result(widened[0]))(*widened), generate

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


def _call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)


def _vector_at(builder: Any, data: Any, index: Any, element: Any, width: int) -> Any:
    return builder.bitcast(builder.gep(data, [index]), ir.VectorType(element, width).as_pointer())


def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes)))


def _broadcast(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.Constant(ir.VectorType(value.type, 1), None), value, _INT32(0))
    return _pick(builder, single, [0] * LANES)


def _halves(builder: Any, vector: Any) -> tuple[Any, Any]:
    width = vector.type.count
    return _pick(builder, vector, range(width // 2)), _pick(builder, vector, range(width // 2, width))


def _nonzero_lanes(builder: Any, vector: Any) -> Any:
    is_set = builder.icmp_unsigned("!=", vector, vector.type(None))
    return builder.zext(builder.bitcast(is_set, ir.IntType(LANES)), _INT64)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    suffix = f"v{a.type.count}{a.type.element.intrinsic_name}" if isinstance(a.type, ir.VectorType) else "f64"
    return _call(builder, f"llvm.fmuladd.{suffix}", a.type, a, b, c)


def _fold_products(builder: Any, partial: Any, a: Any, b: Any) -> Any:
    if partial.type == a.type:
        return _multiply_add(builder, a, b, partial)
    for half_of_a, half_of_b in zip(_halves(builder, a), _halves(builder, b), strict=True):
        partial = _multiply_add(builder, half_of_a, half_of_b, partial)
    return partial


@_instruction(_VECTOR)
def load(builder: Any, data: Any, index: Any) -> Any:
    """Eight floats from ``index`` on. Those of single precision are widened."""
    element = data.type.pointee
    values = builder.load(_vector_at(builder, data, index, element, LANES), align=4)
    return values if element == _DOUBLE else builder.fpext(values, ir.VectorType(_DOUBLE, LANES))


@_instruction(_lanes_like)
def load_as_is(builder: Any, data: Any, index: Any) -> Any:
    """Eight floats from ``index`` on, in their own precision."""
    return builder.load(_vector_at(builder, data, index, data.type.pointee, LANES), align=4)


@_instruction(_half_like)
def load_half(builder: Any, data: Any, index: Any) -> Any:
    """Four floats from ``index`` on, in their own precision."""
    return builder.load(_vector_at(builder, data, index, data.type.pointee, LANES // 2), align=4)


@_instruction(types.void)
def store(builder: Any, data: Any, index: Any, vector: Any) -> None:
    """Write a vector from ``index`` on, in the array's precision."""
    kind = ir.VectorType(data.type.pointee, vector.type.count)
    vector = vector if vector.type == kind else builder.fptrunc(vector, kind)
    builder.store(vector, _vector_at(builder, data, index, kind.element, kind.count), align=4)


@_instruction(_lanes_like)
def splat(builder: Any, value: Any) -> Any:
    """One float in every lane."""
    return _broadcast(builder, value)


@_instruction(None)
def add(builder: Any, a: Any, b: Any) -> Any:
    """``a + b`` in each lane."""
    return builder.fadd(a, b)


@_instruction(None)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c``, of vectors or floats, fused where the processor can."""
    return _multiply_add(builder, a, b, c)


@_instruction(None)
def multiply(builder: Any, a: Any, b: Any) -> Any:
    """``a * b`` in each lane."""
    return builder.fmul(a, b)


@_instruction(_register_like)
def no_products(builder: Any, data: Any) -> Any:
    """Partial sums of 0 in the array's precision, as many as fill 256 bits."""
    return ir.VectorType(data.type.pointee, LANES if data.type.pointee == _SINGLE else LANES // 2)(None)


@_instruction(None)
def fold_products(builder: Any, partial: Any, a: Any, b: Any) -> Any:
    """Add the eight products ``a * b`` into the partial sums, of which there may be four."""
    return _fold_products(builder, partial, a, b)


@_instruction(_half_like)
def four_totals(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The totals of four vectors of partial sums."""
    if a.type.count == LANES:
        a, b, c, d = (builder.fadd(*_halves(builder, vector)) for vector in (a, b, c, d))

    def add_picks(first: Any, second: Any, *picks: list[int]) -> Any:
        return builder.fadd(
            *(builder.shuffle_vector(first, second, ir.VectorType(_INT32, 4)(lanes)) for lanes in picks)
        )

    pairs = (add_picks(*pair, [0, 4, 2, 6], [1, 5, 3, 7]) for pair in ((a, b), (c, d)))
    return add_picks(*pairs, [0, 1, 4, 5], [2, 3, 6, 7])


@_instruction(types.float64)
def total(builder: Any, vector: Any) -> Any:
    """The sum of the lanes, in a fixed order."""
    while vector.type.count > 1:
        vector = builder.fadd(*_halves(builder, vector))
    return builder.extract_element(vector, _INT32(0))


def _row_of_table(builder: Any, name: str, rows: Any, index: Any, element: Any = _DOUBLE) -> Any:
    name, rows = f"{name}_{element}", rows.astype(np.float64 if element == _DOUBLE else np.float32)
    table = builder.module.globals.get(name)
    if table is None:
        contents = cgutils.make_bytearray(rows.tobytes())
        table = cgutils.global_constant(builder, name, contents, linkage="linkonce_odr")
        table.align = 64
    first = builder.bitcast(table, ir.VectorType(element, rows.shape[1]).as_pointer())
    return builder.load(builder.gep(first, [index]), align=rows[0].nbytes)


def _bits_as_lanes(builder: Any, like: Any, byte: Any) -> Any:
    """A table beats a select where there are no mask registers."""
    return _row_of_table(builder, "fasttri_bit_lanes", _BITS, byte, like.type.element)


@_instruction(None)
def masked(builder: Any, vector: Any, byte: Any) -> Any:
    """A finite vector, with 0 in the lanes whose bit is clear."""
    return builder.fmul(vector, _bits_as_lanes(builder, vector, byte))


@_instruction(None)
def add_masked(builder: Any, sums: Any, vector: Any, byte: Any) -> Any:
    """``sums + masked(vector, byte)``. The sums may be four, of which each then gets two lanes."""
    return _fold_products(builder, sums, vector, _bits_as_lanes(builder, vector, byte))


@_instruction(_VECTOR)
def nibble_sums(builder: Any, first: Any, second: Any) -> Any:
    """Four lanes for each of two bytes: bit k plus bit k + 4."""
    sums = _BITS[:, :4] + _BITS[:, 4:]
    halves = (_row_of_table(builder, "fasttri_nibble_sums", sums, byte) for byte in (first, second))
    return builder.shuffle_vector(*halves, ir.VectorType(_INT32, LANES)(list(range(LANES))))


@_instruction(types.void)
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


@_instruction(types.int64)
def nonzero_bytes(builder: Any, word: Any) -> Any:
    """A bit for each of the word's bytes that is not 0."""
    return _nonzero_lanes(builder, builder.bitcast(word, _BYTES))


@_instruction(types.int64)
def pick_bits(builder: Any, data: Any, places: Any, index: Any, masks: Any) -> Any:
    """For the eight ``places`` from ``index`` on: whether that byte of data meets its byte of masks."""
    picked = _BYTES(None)
    for lane in range(LANES):
        place = builder.load(builder.gep(places, [builder.add(index, _INT64(lane))]))
        byte = builder.load(builder.gep(data, [builder.zext(place, _INT64)]))
        picked = builder.insert_element(picked, byte, _INT32(lane))
    return _nonzero_lanes(builder, builder.and_(picked, builder.bitcast(masks, _BYTES)))


@_instruction(types.int64)
def take_flags(builder: Any, data: Any, index: Any) -> Any:
    """Pack the eight flag bytes from ``index`` on into bits, and clear them."""
    pointer = _vector_at(builder, data, index, ir.IntType(8), LANES)
    flags = builder.load(pointer, align=1)
    builder.store(_BYTES(None), pointer, align=1)
    return _nonzero_lanes(builder, flags)


@_instruction(types.int64)
def load_word(builder: Any, data: Any, index: Any) -> Any:
    """The eight bytes from ``index`` on."""
    return builder.load(builder.bitcast(builder.gep(data, [index]), _INT64.as_pointer()), align=1)


@_instruction(types.void)
def store_word(builder: Any, data: Any, index: Any, word: Any) -> None:
    """Write eight bytes from ``index`` on."""
    builder.store(word, builder.bitcast(builder.gep(data, [index]), _INT64.as_pointer()), align=1)


@_instruction(types.int64)
def count_bits(builder: Any, word: Any) -> Any:
    """The number of set bits."""
    return builder.ctpop(word)


@_instruction(types.int64)
def lowest_bit(builder: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0."""
    return builder.cttz(word, ir.IntType(1)(1))


@_instruction(types.int64)
def shift_right(builder: Any, word: Any, places: Any) -> Any:
    """Shift zeros in from the left."""
    return builder.lshr(word, places)


@_instruction(types.int64)
def bits_of(builder: Any, value: Any) -> Any:
    """A float's bit pattern."""
    return builder.bitcast(value, _INT64)


@_instruction(types.float64)
def float_from(builder: Any, word: Any) -> Any:
    """The float with this bit pattern."""
    return builder.bitcast(word, _DOUBLE)


@_instruction(types.int64)
def known_index(builder: Any, index: Any) -> Any:
    """Promise that an index is not negative, which spares Numba's wrap-around test."""
    return builder.and_(index, _INT64(2**62 - 1))


@_instruction(types.range_state64_type)
def between(builder: Any, first: Any, end: Any) -> Any:
    """``range(first, end)``, where the first is a ``known_index``, and so is each that follows."""
    end = builder.select(builder.icmp_signed("<", end, _INT64(0)), _INT64(0), end)
    ends = [builder.and_(index, _INT64(2**62 - 1)) for index in (first, end)]
    return cgutils.pack_struct(builder, [*ends, _INT64(1)])


@_instruction(types.void)
def prefetch(builder: Any, data: Any, index: Any) -> None:
    """Start fetching an element into the cache. Any index is harmless."""
    address = builder.bitcast(builder.gep(data, [index]), cgutils.voidptr_t)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT32(0), _INT32(3), _INT32(1))


@_instruction(types.boolean)
def seldom(builder: Any, condition: Any) -> Any:
    """The condition, with a hint that it holds one time in five, so the other path gets the registers."""
    expected = condition.type(0), ir.DoubleType()(0.8)
    return _call(builder, "llvm.expect.with.probability.i1", condition.type, condition, *expected)


# AVX-512. Elsewhere these instructions give 0, so ask HAS_AVX512 first. A tile is a 64-bit word, with a byte
# for each of eight rows.

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
#: A kernel's branch on this constant is dropped before it is compiled.
HAS_AVX512 = {"+avx512f", "+bmi2"} <= set(_FEATURES.split(","))

_WORDS, _HALF_WORDS = ir.VectorType(_INT64, LANES), ir.VectorType(ir.IntType(32), 2 * LANES)
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)


@_instruction(types.int64)
def extract_bits(builder: Any, word: Any, mask: Any) -> Any:
    """The word's bits under the mask, packed. Some processors without AVX-512 have this, but slow."""
    if HAS_AVX512:
        return _call(builder, "llvm.x86.bmi.pext.64", _INT64, word, mask)
    return _INT64(0)


@_instruction(_VECTOR)
def look_up(builder: Any, low: Any, high: Any, picks: Any) -> Any:
    """In each lane, that one of the 16 floats which the low four bits of the pick name."""
    if HAS_AVX512:
        return _call(
            builder, "llvm.x86.avx512.vpermi2var.pd.512", _FLOATS, low, builder.bitcast(picks, _WORDS), high
        )
    return _FLOATS(None)


@_instruction(_VECTOR)
def rows_of(builder: Any, tile: Any, half: Any) -> Any:
    """Picks: each row's bits in the first four columns, or if ``half`` is 1, in the last four."""
    rows = builder.zext(builder.bitcast(tile, ir.VectorType(ir.IntType(8), LANES)), _WORDS)
    return builder.bitcast(builder.lshr(rows, _broadcast(builder, builder.mul(half, _INT64(4)))), _FLOATS)


@_instruction(_VECTOR)
def columns_of(builder: Any, tile: Any, half: Any) -> Any:
    """Picks: each column's bits in the first four rows, or if ``half`` is 1, in the last four."""
    columns = builder.bitcast(
        builder.lshr(_broadcast(builder, tile), _WORDS(list(range(LANES)))), _HALF_WORDS
    )
    # The multiplication gathers the low bits of four bytes in bits 24 to 27.
    gathered = builder.mul(builder.and_(columns, _HALF_WORDS(0x01010101)), _HALF_WORDS(0x01020408))
    shift = builder.add(builder.mul(half, _INT64(32)), _INT64(24))
    return builder.bitcast(
        builder.lshr(builder.bitcast(gathered, _WORDS), _broadcast(builder, shift)), _FLOATS
    )


# Atomic operations on integer arrays that several threads change at once.


def _element(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """A pointer to ``array[index]``, and the further operands in the array's own type."""
    array, index, *others = signature.args
    data = context.make_array(array)(context, builder, args[0]).data
    pointer = builder.gep(data, [context.cast(builder, args[1], index, types.int64)])
    operands = zip(args[2:], others, strict=True)
    return [pointer, *(context.cast(builder, value, kind, array.dtype) for value, kind in operands)]


@intrinsic
def fetch_add(typing: Any, array: Any, index: Any, amount: Any) -> Any:
    """``array[index] += amount``. Return what was there before."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", *_element(context, builder, signature, args), "monotonic")

    return array.dtype(array, index, amount), generate


@intrinsic
def replace_if(typing: Any, array: Any, index: Any, expected: Any, new: Any) -> Any:
    """Write ``new`` if ``array[index]`` is still ``expected``, and say whether it was."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_value(
            builder.cmpxchg(*_element(context, builder, signature, args), "acq_rel", "acquire"), 1
        )

    return types.boolean(array, index, expected, new), generate


@intrinsic
def publish_add(typing: Any, array: Any, index: Any, amount: Any) -> Any:
    """``fetch_add``, after which this thread and the earlier adders see each other's writes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", *_element(context, builder, signature, args), "acq_rel")

    return array.dtype(array, index, amount), generate


@_instruction(types.int64)
def read_published(builder: Any, data: Any, index: Any) -> Any:
    """An int64 that another thread may have changed, and with it all that this thread wrote before."""
    return builder.load_atomic(builder.gep(data, [index]), "acquire", 8)


@_instruction(types.void)
def pause(builder: Any) -> None:
    """Leave the core to its other thread for some tens of nanoseconds, where the processor can."""
    if platform.machine().lower() in ("x86_64", "amd64"):
        _call(builder, "llvm.x86.sse2.pause", ir.VoidType())
