"""Peel edges in order of their support, the number of triangles that they still lie in.

An edge is queued when its support falls to the current level, and its place in the queue is its turn. Each
triangle belongs to the first of its edges to have a turn, which takes it from the other two. That rule does
not depend on when a queued edge is looked at, so threads search many at once, only reading. The losses that
they list are then applied in order, with no atomic operation. The levels are those of Kabir and Madduri,
"Shared-memory graph truss decomposition" (2017).

Nodes are ranks and edges are numbered as in ``orient``. No triangle is stored.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import between, known_index, prefetch
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

WAITING = 2**31
CHUNK = 32
TASK_EDGES = 32
FIRST, END, PEELED, UNQUEUED = range(4)
TURN, QUEUED, LEVEL, LIVE_CHUNKS = range(4)

_LOW_HALF = 2**32 - 1
_SEARCH_RATIO = 24  # marking this many entries costs about one binary search


class Peeling(NamedTuple):
    """The arrays of a peeling. They are uint32 but for ``entries`` and ``state``.

    Attributes
    ----------
    tails, heads : (m,)
        Each edge's ends.
    keys : (m, padded with zeros to whole chunks)
        An edge's turn or, until it has one, ``WAITING`` plus its support. One comparison thus tells whether
        an edge outlasts a turn. An edge in no triangle has the turn 0, which no other has.
    rows : (n, 4)
        Where a node's entries start and end, how many of them are peeled, and how many are not yet queued.
    entries : int64
        A neighbour in the high half and the edge to it in the low. Each row is sorted.
    turns : (1 + edges in triangles, 3)
        For each turn, the edge's two ends and its level.
    chunks, least : (m / CHUNK,)
        The runs of ``CHUNK`` edges in which some still wait, and scratch for the least support in each.
    state : (4,) int64
        The next turn to peel, the next to give out, the level, and how many ``chunks`` there are.
    """

    tails: Array
    heads: Array
    keys: Array
    rows: Array
    entries: Array
    turns: Array
    chunks: Array
    least: Array
    state: Array


@kernel
def count_entries(tails: Array, heads: Array, support: Array, keys: Array, rows: Array) -> None:
    """Give each edge in a triangle its key, and room in the empty rows of its ends."""
    for edge in range(len(tails)):
        in_triangle = support[edge] > 0
        keys[edge] = (WAITING + support[edge]) * in_triangle
        rows[tails[edge], UNQUEUED] += in_triangle
        rows[heads[edge], UNQUEUED] += in_triangle
    first = 0
    for node in range(len(rows)):
        rows[node, FIRST] = rows[node, END] = first
        first += rows[node, UNQUEUED]


@kernel
def fill_entries(p: Peeling) -> None:
    """Fill the rows. Edges are numbered by tail and then head, so rows come out sorted."""
    for edge in range(len(p.tails)):
        if p.keys[edge]:
            tail, head = np.int64(p.tails[edge]), np.int64(p.heads[edge])
            p.entries[p.rows[tail, END]] = head << 32 | edge
            p.entries[p.rows[head, END]] = tail << 32 | edge
            p.rows[tail, END] += 1
            p.rows[head, END] += 1


@helper
def _enqueue(p: Peeling, edge: int) -> None:
    turn, tail, head = known_index(p.state[QUEUED]), p.tails[edge], p.heads[edge]
    p.state[QUEUED] += 1
    p.keys[edge] = turn
    p.turns[turn, 0] = tail
    p.turns[turn, 1] = head
    p.turns[turn, 2] = p.state[LEVEL]
    p.rows[tail, UNQUEUED] -= 1
    p.rows[head, UNQUEUED] -= 1


@helper
def _start_level(p: Peeling) -> None:
    """Raise the level to the least support of a waiting edge, and queue the edges that have it."""
    level = np.uint32(WAITING)
    live = known_index(0)
    for place in range(p.state[LIVE_CHUNKS]):
        first = known_index(p.chunks[place] * CHUNK)
        least = np.uint32(WAITING)
        for offset in range(CHUNK):
            least = min(least, np.uint32(p.keys[first + offset] ^ WAITING))
        p.chunks[known_index(live)] = p.chunks[place]
        p.least[known_index(live)] = least
        live += least < WAITING
        level = min(level, least)
    p.state[LEVEL], p.state[LIVE_CHUNKS] = level, live
    for place in range(live):
        if p.least[place] == level:
            first = known_index(p.chunks[place] * CHUNK)
            for edge in range(first, first + CHUNK):
                if p.keys[edge] == WAITING + level:
                    _enqueue(p, edge)


@helper
def _match_by_marks(p: Peeling, short: int, long: int, own: Array, places: Array, marks: Array) -> int:
    """A node's mark is the place of its entry. Marks are never cleared, so a match may be a stale one."""
    first, end, entries = known_index(p.rows[long, FIRST]), known_index(p.rows[long, END]), p.entries
    for place in range(first, end):
        marks[known_index(entries[place] >> 32)] = place
    found = 0
    for place in between(p.rows[short, FIRST], p.rows[short, END]):
        entry = entries[place]
        mark = marks[known_index(entry >> 32)]
        own[known_index(found)], places[known_index(found)] = entry, mark
        found += 1 if np.uint64(mark - first) < np.uint64(end - first) else 0
    return found


@helper
def _match_by_search(p: Peeling, short: int, long: int, own: Array, places: Array) -> int:
    found = 0
    for place in between(p.rows[short, FIRST], p.rows[short, END]):
        entry, low = p.entries[place], known_index(p.rows[long, FIRST])
        size = p.rows[long, END] - low
        while size > 1:
            half = size >> 1
            low += half * (p.entries[known_index(low + half)] <= entry | _LOW_HALF)
            size -= half
        own[known_index(found)], places[known_index(found)] = entry, low
        found += p.entries[known_index(low)] >> 32 == entry >> 32
    return found


@helper
def _size(p: Peeling, node: int) -> int:
    return known_index(p.rows[node, END]) - known_index(p.rows[node, FIRST])


@helper
def _list_losses(p: Peeling, turn: int, marks: Array, matches: Array, losses: Array, listed: int) -> int:
    """Append each waiting edge of this turn's triangles to ``losses``, and return its new length.

    That is at most twice the level, and one more slot may be written.
    """
    last = p.state[QUEUED] - 1
    for side in range(2):
        prefetch(p.rows, 4 * p.turns[known_index(min(turn + 6, last)), side])
        soon = p.turns[known_index(min(turn + 2, last)), side]
        for line in range(8):
            prefetch(p.entries, min(p.rows[soon, FIRST] + 8 * line, p.rows[soon, END]))
    short, long = p.turns[turn, 0], p.turns[turn, 1]
    if p.rows[short, UNQUEUED] == 0 and p.rows[long, UNQUEUED] == 0:
        return listed
    if _size(p, short) > _size(p, long):
        short, long = long, short
    # Each match is an entry of the shorter row, and the place of the same neighbour in the longer.
    own, places = matches[0], matches[1]
    if _size(p, long) < _SEARCH_RATIO * _size(p, short):
        found = _match_by_marks(p, short, long, own, places, marks)
    else:
        found = _match_by_search(p, short, long, own, places)
    for match in range(found):
        entry = own[match]
        other_entry = p.entries[known_index(places[match])]
        edge, other_edge = entry & _LOW_HALF, other_entry & _LOW_HALF
        key, other_key = p.keys[edge], p.keys[other_edge]
        whole = (min(key, other_key) > turn) & (entry >> 32 == other_entry >> 32)
        losses[known_index(listed)] = edge
        listed += whole & (key >= WAITING)
        losses[known_index(listed)] = other_edge
        listed += whole & (other_key >= WAITING)
    return listed


@helper
def _apply_losses(p: Peeling, losses: Array, first: int, end: int) -> None:
    due = WAITING + p.state[LEVEL]
    for place in between(first, end):
        edge = losses[place]
        key = np.int64(p.keys[edge])
        key -= key >= WAITING
        p.keys[edge] = key
        if key == due:
            _enqueue(p, edge)


@helper
def _retire(p: Peeling, turn: int) -> None:
    """Count a peeled edge at its ends, and pack a row once about a quarter of it is peeled."""
    for side in range(2):
        node = p.turns[turn, side]
        p.rows[node, PEELED] += 1
        if 4 * p.rows[node, PEELED] < _size(p, node) + 16:
            continue
        first, end = known_index(p.rows[node, FIRST]), known_index(p.rows[node, END])
        kept = first
        for place in range(first, end):
            entry = p.entries[place]
            p.entries[known_index(kept)] = entry
            kept += p.keys[entry & _LOW_HALF] > turn
        p.rows[node, END] = kept
        p.rows[node, PEELED] = 0


@kernel
def peel_alone(
    p: Peeling, work: int, worth_sharing: int, marks: Array, matches: Array, losses: Array
) -> None:
    """Peel one edge at a time, for about ``work`` entries or until the queue is worth sharing.

    It is once its length times (level + 4) reaches ``worth_sharing``. ``marks`` has a slot for each node,
    both rows of ``matches`` for each entry of a row, and ``losses`` two for each and one more.
    """
    while p.state[QUEUED] < len(p.turns) and work > 0:
        turn = known_index(p.state[TURN])
        if turn == p.state[QUEUED]:
            _start_level(p)
            work -= 8 * p.state[LIVE_CHUNKS]
        if (p.state[QUEUED] - turn) * (p.state[LEVEL] + 4) >= worth_sharing:
            return
        _apply_losses(p, losses, 0, _list_losses(p, turn, marks, matches, losses, 0))
        _retire(p, turn)
        p.state[TURN] += 1
        work -= 64 + _size(p, p.turns[turn, 0])


@planned
@njit(parallel=True, **OPTIONS)
def list_round(
    workers: int, queue: Array, p: Peeling, end: int, all_marks: Array, all_matches: Array, lists: Array
) -> None:
    """List the losses of the next turns, up to ``end``. A task's row of ``lists`` starts with its length."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            first = known_index(p.state[TURN] + task * TASK_EDGES)
            listed = 1
            for turn in range(first, min(first + TASK_EDGES, end)):
                listed = _list_losses(p, turn, all_marks[worker], all_matches[worker], lists[task], listed)
            lists[task, 0] = listed


@kernel
def apply_round(p: Peeling, end: int, lists: Array) -> None:
    """Finish the turns that ``list_round`` has listed."""
    for task in range(len(lists)):
        _apply_losses(p, lists[task], 1, lists[task, 0])
    for turn in between(p.state[TURN], end):
        _retire(p, turn)
    p.state[TURN] = end
