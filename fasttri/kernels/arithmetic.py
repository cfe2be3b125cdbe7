"""Sums, searches, ``exp`` and ``log``, as the kernels' inner loops need them."""

from __future__ import annotations

import math

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper
from fasttri.kernels.runtime.llvm import between, bits_of, float_from, known_index, multiply_add, shift_right


@helper
def sum_at(values: Array, indices: Array, first: int, end: int) -> float:
    """The sum of ``values[indices[first:end]]``, by partial sums in a fixed order."""
    a = b = c = d = 0.0
    for quad in range((end - first) >> 2):
        index = known_index(first + 4 * quad)
        a += values[indices[index]]
        b += values[indices[index + 1]]
        c += values[indices[index + 2]]
        d += values[indices[index + 3]]
    for index in between(end - ((end - first) & 3), end):
        a += values[indices[index]]
    return (a + b) + (c + d)


@helper
def dot_at(data: Array, values: Array, indices: Array, first: int, end: int, plus: float) -> float:
    """The sum of ``(data[first:end] + plus) * values[indices[first:end]]``."""
    a = b = 0.0
    for pair in range((end - first) >> 1):
        index = known_index(first + 2 * pair)
        a += (data[index] + plus) * values[indices[index]]
        b += (data[index + 1] + plus) * values[indices[index + 1]]
    if (end - first) & 1:
        a += (data[end - 1] + plus) * values[indices[end - 1]]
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


# exp and log have no calls or branches, so that loops over them vectorise. Both are within a few units in the
# last place. With the short series, log(x) and exp(x) - 1 keep about seven digits, however small they are.

# ln 2 in two parts; the first has so few bits that its multiples are exact.
_LN2_HIGH = 6.93147180369123816490e-01
_LN2_LOW = 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ONE_BITS = 0x3FF0000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_TWO_TO_52_BITS = 0x4330000000000000

_COSH_SERIES = tuple(1 / math.factorial(k) for k in range(12, -1, -2))
_SINH_SERIES = tuple(1 / math.factorial(k) for k in range(13, 0, -2))
_ATANH_EVEN_TERMS = tuple(2 / k for k in range(21, 0, -4))
_ATANH_ODD_TERMS = tuple(2 / k for k in range(19, 0, -4))
_SHORT_COSH, _SHORT_SINH = _COSH_SERIES[-4:], _SINH_SERIES[-4:]
_SHORT_EVEN_TERMS, _SHORT_ODD_TERMS = _ATANH_EVEN_TERMS[-3:], _ATANH_ODD_TERMS[-2:]


@helper
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    value = coefficients[0]
    for coefficient in coefficients[1:]:
        value = multiply_add(value, x, coefficient)
    return value


@helper
def exp(x: float) -> float:
    """e to the power x, with x held to the range from -708 to 709."""
    return _exp(x, _COSH_SERIES, _SINH_SERIES)


@helper
def short_exp(x: float) -> float:
    return _exp(x, _SHORT_COSH, _SHORT_SINH)


@helper
def _exp(x: float, cosh: tuple[float, ...], sinh: tuple[float, ...]) -> float:
    x = x if x > -708.0 else -708.0
    x = x if x < 709.0 else 709.0
    rounded = multiply_add(x, 1 / math.log(2), _ROUNDER)
    doublings = rounded - _ROUNDER
    rest = multiply_add(doublings, -_LN2_LOW, multiply_add(doublings, -_LN2_HIGH, x))
    square = rest * rest
    series = multiply_add(_polynomial(sinh, square), rest, _polynomial(cosh, square))
    return series * float_from((bits_of(rounded) << 52) + _ONE_BITS)


@helper
def log(x: float) -> float:
    """The natural logarithm of a positive, normal x. It is about -709 at 0, and 710 at infinity."""
    return _log(x, _ATANH_EVEN_TERMS, _ATANH_ODD_TERMS)


@helper
def short_log(x: float) -> float:
    return _log(x, _SHORT_EVEN_TERMS, _SHORT_ODD_TERMS)


@helper
def _log(x: float, even_terms: tuple[float, ...], odd_terms: tuple[float, ...]) -> float:
    bits = bits_of(x)
    exponent = shift_right(bits + (_ONE_BITS - _ROOT_HALF_BITS), 52)
    mantissa = float_from(bits - (exponent << 52) + _ONE_BITS)
    doublings = float_from(exponent | _TWO_TO_52_BITS) - (2.0**52 + 1023)
    t = (mantissa - 1.0) / (mantissa + 1.0)
    square = t * t
    fourth = square * square
    series = multiply_add(_polynomial(odd_terms, fourth), square, _polynomial(even_terms, fourth))
    return multiply_add(doublings, _LN2_HIGH, multiply_add(series, t, doublings * _LN2_LOW))
