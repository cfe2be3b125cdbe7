"""Numbering texts in order of appearance, by a hash table whose slots are fetched ahead.

Text t is ``data[bounds[t]:bounds[t + 1]]``, as Arrow keeps it. Its key is the text itself, if that fits in
seven bytes, and otherwise a negative hash. A row of ``slots`` has a key and 1 plus its text's number, or 0.
"""

from __future__ import annotations

from typing import NamedTuple

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper, kernel
from fasttri.kernels.runtime.llvm import known_index, load_word, prefetch, shift_right

_ODD = 0x1E3779B97F4A7C15
_SIGN = -(2**63)
_AHEAD = 12


class KnownTexts(NamedTuple):
    """The table, of a power of two rows, and the distinct texts."""

    slots: Array
    bounds: Array
    data: Array


@helper
def _scrambled(key: int) -> int:
    key = (key ^ shift_right(key, 29)) * _ODD
    return key ^ shift_right(key, 32)


@helper
def _key(data: Array, start: int, end: int) -> int:
    size = end - start
    if size >= 8:
        key = size
        for at in range(start, end - 8, 8):
            key = _scrambled(key ^ load_word(data, at))
        return _scrambled(key ^ load_word(data, end - 8)) | _SIGN
    if start + 8 <= len(data):
        return load_word(data, start) & ((1 << 8 * size) - 1) | size << 56
    key = size << 56
    for offset in range(size):
        key |= known_index(data[start + offset]) << 8 * offset
    return key


@helper
def _is_same(data: Array, start: int, end: int, known: KnownTexts, number: int) -> bool:
    shift = known.bounds[number] - start
    if known.bounds[number + 1] != end + shift:
        return False
    difference = load_word(data, end - 8) ^ load_word(known.data, end - 8 + shift)
    for at in range(start, end - 8, 8):
        difference |= load_word(data, at) ^ load_word(known.data, at + shift)
    return difference == 0


@kernel
def number_texts(bounds: Array, data: Array, known: KnownTexts, count: int, keys: Array, codes: Array) -> int:
    """Write each text's number to ``codes``, and return how many are known, which was ``count``.

    There must be room for all to be new. ``keys`` is scratch, one for each text.
    """
    slots, mask, last = known.slots, len(known.slots) - 1, len(codes) - 1
    for text in range(len(codes)):
        keys[text] = _key(data, bounds[text], bounds[text + 1])
    for text in range(len(codes)):
        prefetch(slots, 2 * (_scrambled(keys[min(text + 3 * _AHEAD, last)]) & mask))
        key, start, end = keys[text], bounds[text], bounds[text + 1]
        if key < 0:
            prefetch(
                known.bounds, slots[known_index(_scrambled(keys[min(text + 2 * _AHEAD, last)]) & mask), 1]
            )
            likely = slots[known_index(_scrambled(keys[min(text + _AHEAD, last)]) & mask), 1]
            prefetch(known.data, known.bounds[known_index(max(likely - 1, 0))])
        slot = known_index(_scrambled(key) & mask)
        while slots[slot, 1] and not (
            slots[slot, 0] == key and (key >= 0 or _is_same(data, start, end, known, slots[slot, 1] - 1))
        ):
            slot = known_index((slot + 1) & mask)
        if not slots[slot, 1]:
            first = known.bounds[count]
            for offset in range(end - start):
                known.data[known_index(first + offset)] = data[known_index(start + offset)]
            count += 1
            slots[slot, 0], slots[slot, 1], known.bounds[count] = key, count, first + end - start
        codes[text] = slots[slot, 1] - 1
    return count
