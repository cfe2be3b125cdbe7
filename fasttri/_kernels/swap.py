"""Swap the ends of random pairs of edges: a Markov chain on the simple graphs with given degrees.

Every move is as likely as its reverse, and a refused one counts as a step, so the limit is uniform. Swaps
alone cannot turn a directed 3-cycle round, so that is a move too (Rao, Jana and Bandyopadhyay, 1996).

- Edge e leads from ``ends[2 * e]`` to ``ends[2 * e + 1]``. Arcs are sorted by source, and only targets move.
- ``table`` is a hash set of the edges' keys, with linear probing and 0 in an empty slot. It has
  2^(64 - ``shift``) slots.
"""

from __future__ import annotations

import numpy as np

from fasttri._runtime.jit import helper, kernel
from fasttri._runtime.simd import known_index, prefetch
from fasttri._util.arrays import Array

_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
_AHEAD = 6  # swaps between asking for memory and using it


@helper
def _key(source: int, target: int, directed: bool) -> np.int64:
    forward, backward = np.int64(source) << 32 | target, np.int64(target) << 32 | source
    return forward if directed else min(forward, backward)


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
def _retarget(ends: Array, place: int, target: int, directed: bool, table: Array, shift: int) -> None:
    """Move one end of an edge. Later keys close the gap that its old key leaves, so no probe stops short."""
    source, mask = ends[place ^ 1], len(table) - 1
    gap = _slot(table, shift, _key(source, ends[place], directed))
    slot = known_index((gap + 1) & mask)
    while table[slot] != 0:
        if (slot - _home(table[slot], shift)) & mask >= (slot - gap) & mask:
            table[gap], gap = table[slot], slot
        slot = known_index((slot + 1) & mask)
    table[gap] = 0
    ends[place], key = target, _key(source, target, directed)
    table[_slot(table, shift, key)] = key


@kernel
def fill_table(ends: Array, directed: bool, table: Array, shift: int) -> None:
    """Add these edges to the table."""
    for place in range(0, len(ends), 2):
        key = _key(ends[place], ends[place + 1], directed)
        table[_slot(table, shift, key)] = key


@kernel
def try_swaps(picks: Array, ends: Array, first_arcs: Array, directed: bool, table: Array, shift: int) -> None:
    """Try a move for each row of ``picks``: two random places in ``ends``, whose nodes are exchanged.

    If ``directed``, node u's arcs start at the number ``first_arcs[u]``.
    """
    last = len(picks) - 1
    for step in range(len(picks)):
        later, soon = min(step + 2 * _AHEAD, last), min(step + _AHEAD, last)
        for side in range(2):
            prefetch(ends, picks[later, side])
            own, other = picks[soon, side] | directed, picks[soon, 1 - side] | directed
            prefetch(table, _home(_key(ends[own ^ 1], ends[own], directed), shift))
            prefetch(table, _home(_key(ends[own ^ 1], ends[other], directed), shift))

        i, j = known_index(picks[step, 0] | directed), known_index(picks[step, 1] | directed)
        a, b, c, d = ends[i ^ 1], ends[i], ends[j ^ 1], ends[j]
        if a == d or _holds(table, shift, _key(a, d, directed)):
            continue
        if b != c:
            if not _holds(table, shift, _key(c, b, directed)):
                _retarget(ends, i, d, directed, table, shift)
                _retarget(ends, j, b, directed, table, shift)
        elif (
            directed
            and _holds(table, shift, _key(d, a, True))
            and not _holds(table, shift, _key(b, a, True))
            and not _holds(table, shift, _key(d, b, True))
        ):
            closing = 2 * first_arcs[d] + 1
            while ends[closing] != a:
                closing += 2
            _retarget(ends, i, d, directed, table, shift)
            _retarget(ends, j, a, directed, table, shift)
            _retarget(ends, closing, b, directed, table, shift)
