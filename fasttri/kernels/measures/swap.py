"""Swap the ends of random pairs of edges: a Markov chain on the simple graphs with given degrees.

Every move is as likely as its reverse, and a refused one counts as a step, so the limit is uniform. Swaps
alone cannot turn a directed 3-cycle round, so that is a move too (Rao, Jana and Bandyopadhyay, 1996).

- Edge e leads from ``ends[2 * e]`` to ``ends[2 * e + 1]``. Any arcs come first, sorted by source, and only
  their targets move. Node u's start at the number ``first_arcs[u]``, whose last entry counts them all.
- ``table`` is a hash set of the edges' keys, with linear probing and 0 in an empty slot. It has
  2^(64 - ``shift``) slots. Keys tell u → v from v → u if ``ordered``; otherwise a pair is joined only once.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper, kernel
from fasttri.kernels.runtime.llvm import known_index, prefetch

_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
_AHEAD = 6  # swaps between asking for memory and using it


@helper
def _key(source: int, target: int, ordered: bool) -> np.int64:
    forward, backward = np.int64(source) << 32 | target, np.int64(target) << 32 | source
    return forward if ordered else min(forward, backward)


@helper
def _home(key: np.int64, shift: int) -> int:
    return known_index(np.uint64(key) * _GOLDEN_RATIO >> np.uint64(shift))


@helper
def _slot(table: Array, shift: int, key: np.int64) -> int:
    """Where the key is, or else the empty slot where it belongs."""
    slot = _home(key, shift)
    while (table[slot] != key) & (table[slot] != 0):
        slot = known_index((slot + 1) & (len(table) - 1))
    return slot


@helper
def _holds(table: Array, shift: int, key: np.int64) -> bool:
    return table[_slot(table, shift, key)] != 0


@helper
def _retarget(ends: Array, place: int, target: int, ordered: bool, table: Array, shift: int) -> None:
    """Move one end of an edge. Later keys close the gap that its old key leaves, so no probe stops short."""
    source = ends[place ^ 1]
    mask = len(table) - 1
    gap = _slot(table, shift, _key(source, ends[place], ordered))
    slot = known_index((gap + 1) & mask)
    while table[slot] != 0:
        if (slot - _home(table[slot], shift)) & mask >= (slot - gap) & mask:
            table[gap] = table[slot]
            gap = slot
        slot = known_index((slot + 1) & mask)
    table[gap] = 0
    ends[place] = target
    key = _key(source, target, ordered)
    table[_slot(table, shift, key)] = key


@helper
def _turn_round(
    ends: Array, i: int, j: int, first_arcs: Array, ordered: bool, table: Array, shift: int
) -> None:
    """Reverse the arcs a → b → d, which end at places i and j, if they lie on a one-way 3-cycle."""
    a, b, d = ends[i ^ 1], ends[i], ends[j]
    if d + 1 >= len(first_arcs) or not _holds(table, shift, _key(d, a, ordered)):
        return
    if ordered:
        for source, target in ((a, d), (b, a), (d, b)):
            if _holds(table, shift, _key(source, target, True)):
                return
    for closing in range(2 * first_arcs[d] + 1, 2 * first_arcs[d + 1], 2):
        if ends[closing] == a:
            for place, target in ((i, d), (j, a), (closing, b)):
                if ordered:
                    _retarget(ends, place, target, True, table, shift)
                else:  # the same pairs stay joined
                    ends[place] = target
            return


@kernel
def fill_table(ends: Array, ordered: bool, table: Array, shift: int) -> None:
    """Add these edges to the table."""
    for place in range(0, len(ends), 2):
        key = _key(ends[place], ends[place + 1], ordered)
        table[_slot(table, shift, key)] = key


@kernel
def try_swaps(picks: Array, ends: Array, first_arcs: Array, ordered: bool, table: Array, shift: int) -> None:
    """Try a move for each row of ``picks``: two like places in ``ends``, whose nodes are exchanged."""
    last, border = len(picks) - 1, 2 * first_arcs[len(first_arcs) - 1]
    for step in range(len(picks)):
        later, soon = min(step + 2 * _AHEAD, last), min(step + _AHEAD, last)
        is_arc = picks[soon, 0] < border
        for side in range(2):
            prefetch(ends, picks[later, side])
            own, other = picks[soon, side] | is_arc, picks[soon, 1 - side] | is_arc
            prefetch(table, _home(_key(ends[own ^ 1], ends[own], ordered), shift))
            prefetch(table, _home(_key(ends[own ^ 1], ends[other], ordered), shift))

        is_arc = picks[step, 0] < border
        i, j = known_index(picks[step, 0] | is_arc), known_index(picks[step, 1] | is_arc)
        a, b, c, d = ends[i ^ 1], ends[i], ends[j ^ 1], ends[j]
        if a == d:
            continue
        if b == c:
            if is_arc:
                _turn_round(ends, i, j, first_arcs, ordered, table, shift)
        elif not (_holds(table, shift, _key(a, d, ordered)) or _holds(table, shift, _key(c, b, ordered))):
            _retarget(ends, i, d, ordered, table, shift)
            _retarget(ends, j, b, ordered, table, shift)
