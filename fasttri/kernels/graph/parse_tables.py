"""The fast lane for regular edge tables: cutting rows, reading numbers and numbering labels.

The kernels give up on anything irregular. The general reader then takes over, and words the error if there
is one. ``text`` is always the file's bytes, and a span is a cell's ``start << LENGTH_BITS | length`` in it.
"""

from __future__ import annotations

import math

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper, kernel
from fasttri.kernels.runtime.llvm import known_index, prefetch, shift_right

IRREGULAR = -1
#: What a column holds: anything or nothing, anything, plain integers, text whose spans are wanted, or
#: such text with gaps.
OPTIONAL, SKIPPED, INTEGERS, SPANS, OPTIONAL_SPANS = range(5)
LENGTH_BITS = 16
LARGEST_POWER = 270  # of ten; beyond it, the parts of a product could overflow or underflow

_TAB, _LF, _CR, _SPACE, _QUOTE, _HASH, _PERCENT, _APOSTROPHE = b"\t\n\r \"#%'"
_PARENTHESIS, _PLUS, _MINUS, _ZERO, _NINE, _LOWER_E, _UPPER_E, _BRACE = b"(+-09eE{"
_TENTH_OF_LIMIT = (2**63 - 1) // 10
_LONGEST = 2**LENGTH_BITS - 1
_SHORT = 7  # the bytes of a label that is its own signature
_SCRAMBLE = 0x5851F42D4C957F2D  # any large odd number with well-mixed bits
_AHEAD = 16  # cells between asking for memory and using it


@kernel
def cut_rows(text: Array, offset: int, delimiter: int, roles: Array, cells: Array) -> int:
    """Cut ``text``, which ends with a line end, into ``cells``; return the number of rows or IRREGULAR.

    ``roles`` (columns,) says what each column holds. ``cells`` (wanted columns, room for rows) receives the
    integers and spans, in the columns' order. ``offset`` is where ``text`` starts in the file. A
    ``delimiter`` of space stands for any run of blanks.
    """
    at = rows = 0
    blank = _SPACE if delimiter == _TAB else _TAB
    while at < text.size:
        byte = _byte(text, at)
        if byte in (_LF, _CR):
            at += 1
            continue
        if byte == _HASH:
            while _byte(text, at) != _LF and _byte(text, at) != _CR:
                at += 1
            continue
        if byte == _PERCENT or rows == cells.shape[1]:
            return IRREGULAR
        wanted = 0
        for column in range(roles.size):
            at = _past_blanks(text, at, blank)
            role = roles[column]
            if role == INTEGERS:
                at, value = _integer(text, at)
            elif column == 0 and _byte(text, at) == _HASH:
                return IRREGULAR
            else:
                at, start, end = _cell(text, at, delimiter)
                if end - start > _LONGEST or (
                    end == start and (OPTIONAL < role < OPTIONAL_SPANS or delimiter == _SPACE)
                ):
                    return IRREGULAR
                value = (offset + start) << LENGTH_BITS | (end - start)
            if at == IRREGULAR:
                return IRREGULAR
            if role >= INTEGERS:
                cells[known_index(wanted), known_index(rows)] = value
                wanted += 1
            end, at = at, _past_blanks(text, at, blank)
            if column == roles.size - 1:
                if _byte(text, at) != _LF and _byte(text, at) != _CR:
                    return IRREGULAR
            elif delimiter == _SPACE:
                if at == end:
                    return IRREGULAR
            elif _byte(text, at) == delimiter:
                at += 1
            else:
                return IRREGULAR
        rows += 1
    return rows


@helper
def _byte(text: Array, at: int) -> int:
    return text[known_index(at)]


@helper
def _past_blanks(text: Array, at: int, blank: int) -> int:
    while _byte(text, at) == _SPACE or _byte(text, at) == blank:
        at += 1
    return at


@helper
def _integer(text: Array, start: int) -> tuple[int, int]:
    """Where a plain integer ends, or IRREGULAR, and its value."""
    negative = _byte(text, start) == _MINUS
    at = digits = start + negative
    value = 0
    while _ZERO <= _byte(text, at) <= _NINE:
        if value >= _TENTH_OF_LIMIT:
            return IRREGULAR, 0
        value = value * 10 + (_byte(text, at) - _ZERO)
        at += 1
    if at == digits or (_byte(text, digits) == _ZERO and at - start > 1):
        return IRREGULAR, 0
    return at, -value if negative else value


@helper
def _cell(text: Array, start: int, delimiter: int) -> tuple[int, int, int]:
    """Where a cell ends, or IRREGULAR, and the bounds of its text without quotes or trailing spaces."""
    first = _byte(text, start)
    if first == _QUOTE:
        at = start + 1
        while _byte(text, at) >= _SPACE and _byte(text, at) != _QUOTE:
            at += 1
        return at + 1 if _byte(text, at) == _QUOTE else IRREGULAR, start + 1, at
    # NetworkX writes tuples and dictionaries with spaces inside.
    if delimiter == _SPACE and (
        first == _PARENTHESIS or (first == _BRACE and _byte(text, start + 1) == _APOSTROPHE)
    ):
        return IRREGULAR, start, start
    at = start
    while _byte(text, at) >= _SPACE and _byte(text, at) != delimiter and _byte(text, at) != _QUOTE:
        at += 1
    end = at
    while end > start and _byte(text, end - 1) == _SPACE:
        end -= 1
    return at, start, end


@kernel
def read_numbers(text: Array, spans: Array, point: int, tens: Array, values: Array) -> None:
    """Read the (rows,) ``spans`` into ``values`` as ``float`` would, or as NaN where Python must decide.

    ``point`` is the decimal mark. Row ``LARGEST_POWER + e`` of ``tens`` holds 10**e as a sum of two floats.
    """
    for row in range(spans.size):
        at = spans[row] >> LENGTH_BITS
        end = at + (spans[row] & _LONGEST)
        digits = exponent = count = past_point = 0
        tail, unit = 0.0, 1.0  # the digits that do not fit an integer, as a fraction of its last
        while at < end:
            byte = _byte(text, at)
            if _ZERO <= byte <= _NINE:
                count += 1
                if digits < 10**17:
                    digits = digits * 10 + (byte - _ZERO)
                    exponent -= past_point
                else:
                    unit /= 10
                    tail += (byte - _ZERO) * unit
                    exponent += 1 - past_point
            elif byte == point and not past_point:
                past_point = 1
            else:
                break
            at += 1
        if at + 1 < end <= at + 5 and (_byte(text, at) == _LOWER_E or _byte(text, at) == _UPPER_E):
            sign = -1 if _byte(text, at + 1) == _MINUS else 1
            at += 2 if at + 2 < end and (sign < 0 or _byte(text, at + 1) == _PLUS) else 1
            power = 0
            while at < end and _ZERO <= _byte(text, at) <= _NINE:
                power = power * 10 + (_byte(text, at) - _ZERO)
                at += 1
            exponent += sign * power
        if at < end or count == 0 or abs(exponent) > LARGEST_POWER:
            values[row] = math.nan
        elif exponent == 0 and digits < 2**53:
            values[row] = digits
        else:
            values[row] = _rounded(digits, tail, tens[LARGEST_POWER + exponent])


@helper
def _rounded(digits: int, tail: float, ten: Array) -> float:
    """``(digits + tail) * ten`` in twice the precision (Dekker, 1971), or NaN if it is all but a tie."""
    high = float(digits)
    low = (digits - int(high)) + tail
    product = high * ten[0]
    (a, b), (c, d) = _halves(high), _halves(ten[0])
    rest = (((a * c - product) + a * d + b * c) + b * d) + (high * ten[1] + low * ten[0])
    value = product + rest
    return value if value + ((product - value) + rest) * (1 + 1e-9) == value else math.nan


@helper
def _halves(value: float) -> tuple[float, float]:
    """Two floats of 26 bits each that add up to the value, so that their products are exact."""
    scaled = value * (2.0**27 + 1)
    upper = scaled - (scaled - value)
    return upper, value - upper


@kernel
def sign_labels(text: Array, spans: Array, signatures: Array) -> None:
    """Give each of the (rows,) ``spans`` a signature: its own bytes if they fit, or else a negative hash."""
    for row in range(spans.size):
        start, length = spans[row] >> LENGTH_BITS, spans[row] & _LONGEST
        signature = _word(text, start, min(length, _SHORT))
        if length > _SHORT:
            for at in range(start + _SHORT, start + length, _SHORT):
                signature *= _SCRAMBLE
                signature ^= shift_right(signature, 29) ^ _word(text, at, min(start + length - at, _SHORT))
            signature |= -(2**63)
        signatures[row] = signature


@helper
def _word(text: Array, start: int, length: int) -> int:
    """Up to seven bytes as one integer."""
    word = 0
    for at in range(start, start + length):
        word = word << 8 | _byte(text, at)
    return word


@kernel
def number_labels(
    spans: Array, signatures: Array, slots: Array, shift: int, firsts: Array, count: int, codes: Array
) -> int:
    """Number the (rows,) ``signatures`` into ``codes``, new ones from ``count`` up; return the new count.

    ``slots`` is a hash table of 2**(64 - shift) pairs (signature, code), flat, with 0 for a free slot. It
    must stay under half full. ``firsts`` receives, for each new code, the span at which it first occurs.
    """
    for row in range(spans.size):
        if row + _AHEAD < spans.size:
            prefetch(slots, 2 * _slot(signatures[row + _AHEAD], shift))
        signature = signatures[row]
        at = 2 * _slot(signature, shift)
        while slots[at] != signature and slots[at] != 0:
            at = (at + 2) & (slots.size - 1)
        if slots[at] == 0:
            slots[at], slots[at + 1], firsts[count] = signature, count, spans[row]
            count += 1
        codes[row] = slots[at + 1]
    return count


@helper
def _slot(signature: int, shift: int) -> int:
    mixed = signature * _SCRAMBLE
    return shift_right((mixed ^ shift_right(mixed, 32)) * _SCRAMBLE, shift)


@kernel
def labels_match(text: Array, spans: Array, codes: Array, firsts: Array) -> bool:
    """Whether each hashed label is spelled as the first with its code. The arrays are ``number_labels``'s."""
    for row in range(spans.size):
        length = spans[row] & _LONGEST
        if length <= _SHORT:
            continue
        if row + 2 * _AHEAD < spans.size:
            prefetch(firsts, codes[row + 2 * _AHEAD])
            soon = firsts[codes[row + _AHEAD]]
            prefetch(text, soon >> LENGTH_BITS)
            prefetch(text, (soon >> LENGTH_BITS) + (soon & _LONGEST))
        first = firsts[codes[row]]
        if first & _LONGEST != length:
            return False
        here, there, difference = spans[row] >> LENGTH_BITS, first >> LENGTH_BITS, 0
        for at in range(length):
            difference |= _byte(text, here + at) ^ _byte(text, there + at)
        if difference:
            return False
    return True


@kernel
def join_cells(text: Array, spans: Array, joined: Array) -> None:
    """Copy the cells at the (rows,) ``spans`` into the bytes ``joined``, each with a line feed after it."""
    end = 0
    for row in range(spans.size):
        if row + _AHEAD < spans.size:
            prefetch(text, spans[row + _AHEAD] >> LENGTH_BITS)
        start, length = spans[row] >> LENGTH_BITS, spans[row] & _LONGEST
        for at in range(length):
            joined[known_index(end + at)] = _byte(text, start + at)
        joined[end + length] = _LF
        end += length + 1


@kernel
def sort_keys(text: Array, spans: Array, skipped: int, keys: Array) -> None:
    """Give the (rows,) ``spans`` keys that sort as the first few of their bytes after ``skipped`` do."""
    for row in range(spans.size):
        length = max(0, min((spans[row] & _LONGEST) - skipped, _SHORT))
        keys[row] = _word(text, (spans[row] >> LENGTH_BITS) + skipped, length) << 8 * (_SHORT - length)
