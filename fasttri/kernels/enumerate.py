"""Find each pivot's triangles, and keep them as the bit matrices that ``layout`` describes.

The graph is a CSR over ranks: rank r points to ``heads[starts[r]:starts[r + 1]]``, which ascend. An edge's
number is its place in ``heads``. Task t takes the pivots, or rows of the table, from ``cuts[t]`` up to
``cuts[t + 1]``. An array named ``all_...`` has a row of scratch space for each worker.

``core`` is the table of ``orient``, viewed as (k, bytes) uint8, with each edge once. These ranks
have long rows, and it is quicker to look a pivot's few members up in their bits than to walk their edges.
"""

from __future__ import annotations

from typing import Any

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear
from fasttri.kernels.filled import clear_matrix, count_matrix, is_in_a_trio, mark_cliques
from fasttri.kernels.layout import (
    BITS,
    BUNDLE,
    MEMBERS,
    PIVOT,
    TRIANGLES,
    WINDOW,
    matrix_bytes,
    strip_start,
)
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import (
    HAS_AVX512,
    between,
    count_bits,
    extract_bits,
    known_index,
    load_word,
    lowest_bit,
    pick_bits,
    prefetch,
    shift_right,
    store_word,
    take_flags,
)
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

LONG_ROW = 16  # edges; fewer are quicker to walk
_MANY_MEMBERS, _FULL_WINDOW = 24, 2  # with fewer, in all or to a window, single look-ups are quicker
_CROWD = 12  # ranks to a member


@helper
def _locate_in_core(heads: Array, first: int, size: int, base: int, spots: Array, masks: Array) -> None:
    """Find each member's byte of a core row. A strip's mask has a byte for each member, with its bit set."""
    for strip in range((size + 7) >> 3):
        mask = 0
        for lane in range(8):
            member = 8 * strip + lane
            column = heads[first + member] - base if member < size else -1
            spots[member] = max(column, 0) >> 3
            mask |= (column >= 0) << (8 * lane + (column & 7))
        masks[strip] = mask


@helper
def _is_crowded(heads: Array, end: int, base: int) -> bool:
    """Whether the last few members lie close together in the core."""
    lowest = heads[known_index(end - _MANY_MEMBERS)]
    return lowest >= base and heads[known_index(end - 1)] - lowest < _CROWD * _MANY_MEMBERS


@helper
def _find_windows(heads: Array, first: int, size: int, base: int, spots: Array, windows: Array) -> int:
    """Cover the members in the core with windows of seven bytes of a core row, and count those.

    A window is three numbers: its first byte, a mask of its members' bits, and its first member.
    ``spots`` gets each member's window.
    """
    count = 0
    start = -8
    mask = 0
    for member in range(size):
        column = heads[first + member] - base
        if column >= 0:
            is_new = column >> 3 >= start + 7
            start = column >> 3 if is_new else start
            mask = 0 if is_new else mask
            count = count + is_new
            mask |= 1 << (column - 8 * start)
            at = known_index(3 * count - 3)
            windows[at] = start
            windows[at + 1] = mask
            windows[at + 5] = member + 1
            spots[member] = count - 1
        else:
            windows[2] = member + 1
    return count


@helper
def _extract(core_row: Array, windows: Array, first: int, end: int, out: Array) -> None:
    """Pack the members' bits of this row of the core into ``out``, a window at a time."""
    pending = 0
    for window in between(first, end):
        member, following = windows[3 * window + 2], windows[3 * window + 5]
        pending |= extract_bits(load_word(core_row, windows[3 * window]), windows[3 * window + 1]) << (
            member & 7
        )
        store_word(out, member >> 3, pending)
        pending = shift_right(pending, (following & -8) - (member & -8))


@helper
def _flag_of(by_edge: Any, edge: int) -> int:
    if by_edge is None:  # known when compiling
        return 1
    return by_edge[edge]


@helper
def flag_heads(starts: Array, heads: Array, tail: int, by_edge: Any, places: Array, flags: Array) -> None:
    """For each of a rank's edges, set ``flags[places[head]]`` to the edge's byte, or without those to 1.

    Four are read before any is written, as a read may wait for a write whose place is not yet known.
    """
    first, end = known_index(starts[tail]), known_index(starts[tail + 1])
    if end - first < 4:
        for edge in between(first, end):
            flags[places[heads[edge]]] = _flag_of(by_edge, edge)
        return
    for quad in range((end - first + 3) >> 2):
        at = known_index(min(first + 4 * quad, end - 4))
        a, b, c, d = places[heads[at]], places[heads[at + 1]], places[heads[at + 2]], places[heads[at + 3]]
        flags[a], flags[b], flags[c], flags[d] = (
            _flag_of(by_edge, at),
            _flag_of(by_edge, at + 1),
            _flag_of(by_edge, at + 2),
            _flag_of(by_edge, at + 3),
        )


@helper
def _fill_matrix(
    starts: Array, heads: Array, core: Array, pivot: int, scratch: tuple, bits: Array, start: int
) -> None:
    """Write the matrix over all out-neighbours.

    ``places`` gives each rank 1 plus its place among the members, and 0 if it is none. Walking a member's
    edges sets ``flags[places[head]]`` without a branch: flag 0 takes the misses, and is never read.
    """
    places, flags, spots, masks, windows, extracted = scratch
    first, base = known_index(starts[pivot]), len(starts) - 1 - len(core)
    size = starts[pivot + 1] - first
    strips = (size + 7) >> 3
    long_row = LONG_ROW + (len(core) >> 7)  # a wider row of bits spans more cache lines
    n_windows = windows[2] = 0
    if HAS_AVX512 and size >= _MANY_MEMBERS and _is_crowded(heads, first + size, base):
        n_windows = _find_windows(heads, first, size, base, spots, windows)
        n_windows *= size - windows[2] >= _FULL_WINDOW * n_windows
    if not n_windows and heads[first + size - 2] >= base:
        _locate_in_core(heads, first, size, base, spots, masks)
    for member in range(size):
        head = heads[first + member]
        places[head] = member + 1
        prefetch(heads, starts[head])
    for offset in range(8):  # the rows from the last member's on, which the loop below leaves out
        bits[known_index(start + matrix_bytes(size) - 8 + offset)] = 0
    for row in range(size - 1):
        middle = heads[first + row]
        by_core = middle >= base and starts[middle + 1] - starts[middle] >= long_row
        if HAS_AVX512 and by_core and n_windows:
            _extract(core[known_index(middle - base)], windows, spots[row], n_windows, extracted)
        elif not by_core:
            flag_heads(starts, heads, middle, None, places, flags)
        at = start + strip_start(row >> 3) + row
        for strip in range(row >> 3, strips):
            if HAS_AVX512 and by_core and n_windows:
                byte = known_index(extracted[known_index(strip)])
            elif by_core:
                byte = pick_bits(
                    core[known_index(middle - base)], spots, 8 * strip, masks[known_index(strip)]
                )
            else:
                byte = take_flags(flags, 8 * strip + 1)
            bits[known_index(at)] = byte
            at += 8 * strip + 8
    for member in range(size):
        places[heads[first + member]] = 0


@helper
def _fill_chosen(
    starts: Array, heads: Array, core: Array, choice: Any, pivot: int, scratch: tuple, bits: Array, start: int
) -> None:
    """``_fill_matrix`` for the triangles that a ``GroupChoice`` keeps."""
    places, _, spots, masks, _, _ = scratch
    first, size = known_index(starts[pivot]), known_index(starts[pivot + 1] - starts[pivot])
    if choice.filled:
        clear_matrix(bits, start, size)
    else:
        _fill_matrix(starts, heads, core, pivot, scratch, bits, start)
    if not is_in_a_trio(choice, pivot):
        return
    for member in range(size):
        places[heads[first + member]] = member + 1
    mark_cliques(choice, pivot, places, masks, spots, bits, start)
    for member in range(size):
        places[heads[first + member]] = 0


@helper
def _drop_unused(bits: Array, start: int, size: int, kept: int, new_place: Array, spare: Array) -> None:
    """Rewrite a matrix over its ``kept`` members, of which member a becomes ``new_place[a]``."""
    for offset in range(matrix_bytes(size)):
        spare[offset] = bits[known_index(start + offset)]
        bits[known_index(start + offset)] = 0
    for strip in range((size + 7) >> 3):
        for first_row in range(0, 8 * strip + 8, 8):
            tile = 0
            for row in range(8):
                tile |= known_index(spare[known_index(strip_start(strip) + first_row + row)]) << (8 * row)
            while tile:
                bit = lowest_bit(tile)
                tile &= tile - 1
                row = new_place[known_index(first_row + (bit >> 3))]
                column = known_index(new_place[known_index(8 * strip + (bit & 7))])
                bits[known_index(start + strip_start(column >> 3) + row)] |= 1 << (column & 7)


@planned
@njit(parallel=True, **OPTIONS)
def find_matrices(
    workers: int,
    queue: Array,
    cuts: Array,
    bit_cuts: Array,
    starts: Array,
    heads: Array,
    core: Array,
    choice: Any,
    found: Array,
    edges: Array,
    bits: Array,
    all_places: Array,
    all_new_places: Array,
    all_flags: Array,
    all_spares: Array,
    all_spots: Array,
    all_masks: Array,
    all_windows: Array,
) -> None:
    """Enumerate the pivots in ``cuts``, into buffers with room for the worst case.

    A pivot's row of ``found`` gets its members, the start of its matrix and its triangles. Its members'
    edge numbers go to its own part of ``edges``.
    """
    for worker in prange(workers):
        places = all_places[worker]
        new_place = all_new_places[worker]
        spare = all_spares[worker]
        flags, used = all_flags[worker, 0], all_flags[worker, 1]
        scratch = (
            places,
            flags,
            all_spots[worker],
            all_masks[worker],
            all_windows[worker],
            all_flags[worker, 2],
        )
        clear(places)
        while take_task(queue, worker):
            task = task_of(queue, worker)
            start = bit_cuts[task]
            for pivot in between(cuts[task], cuts[task + 1]):
                first = known_index(starts[pivot])
                size = starts[pivot + 1] - first
                result = found[known_index(pivot - cuts[0])]
                result[MEMBERS] = result[TRIANGLES] = 0
                if size < 2:
                    continue
                if choice is None:  # known when compiling
                    _fill_matrix(starts, heads, core, pivot, scratch, bits, start)
                elif choice.filled and not is_in_a_trio(choice, pivot):
                    continue
                else:
                    _fill_chosen(starts, heads, core, choice, pivot, scratch, bits, start)
                result[TRIANGLES] = count_matrix(bits, start, size, used)
                if result[TRIANGLES] == 0:
                    continue
                kept = 0
                for strip in range((size + 7) >> 3):
                    kept += count_bits(used[strip])
                keep_all = 8 * kept > 7 * size  # a few idle members cost less than rewriting the matrix
                kept = 0
                for member in range(size):
                    new_place[member] = kept
                    edges[known_index(first - starts[cuts[0]] + kept)] = first + member
                    kept += keep_all | ((used[member >> 3] >> (member & 7)) & 1)
                if not keep_all:
                    _drop_unused(bits, start, size, kept, new_place, spare)
                result[MEMBERS], result[BITS] = kept, start
                start += matrix_bytes(kept)


@kernel
def lay_out(found: Array, first_pivot: int, next_row: Array, table: Array) -> None:
    """Fill a block's table with where each pivot's members, bits and triangles start.

    Within a window the pivots go by size, up to ``len(next_row)``, which makes loops over them predictable.
    """
    largest = len(next_row) - 1
    rows = 0
    for window in range(0, len(found), WINDOW):
        places = between(window, min(window + WINDOW, len(found)))
        for size in range(largest + 1):
            next_row[size] = 0
        for place in places:
            next_row[min(found[place, MEMBERS], largest)] += 1
        for size in range(1, largest + 1):
            rows, next_row[size] = rows + next_row[size], rows
        for place in places:
            size = min(found[place, MEMBERS], largest)
            if size:
                table[next_row[size], PIVOT] = first_pivot + place
                next_row[size] += 1
    table[rows, PIVOT] = first_pivot + len(found)
    table[0, MEMBERS] = table[0, BITS] = table[0, TRIANGLES] = 0
    for row in range(rows):
        own = found[known_index(table[row, PIVOT] - first_pivot)]
        table[row + 1, MEMBERS] = table[row, MEMBERS] + own[MEMBERS]
        table[row + 1, BITS] = table[row, BITS] + matrix_bytes(known_index(own[MEMBERS]))
        table[row + 1, TRIANGLES] = table[row, TRIANGLES] + own[TRIANGLES]


@helper
def _work_before(table: Array, row: int, per_triangle: float) -> int:
    """About the nanoseconds that a pass spends on the rows before this one."""
    per_pivot = 5 * row + 2.5 * table[row, MEMBERS] + 0.6 * table[row, BITS]
    return int(per_pivot + per_triangle * table[row, TRIANGLES])


@kernel
def cut_table(table: Array, per_triangle: float, cuts: Array) -> int:
    """Fill ``cuts`` with the rows that divide a pass's work equally, and return all of that work."""
    last, runs = len(table) - 1, len(cuts) - 1
    work = _work_before(table, last, per_triangle)
    low = 0
    for run in range(runs):
        high = last
        target = work * run // runs
        while low < high:
            middle = (low + high) >> 1
            if _work_before(table, middle, per_triangle) < target:
                low = middle + 1
            else:
                high = middle
        cuts[run] = low - low % BUNDLE
    cuts[runs] = last
    return work


@planned
@njit(parallel=True, **OPTIONS)
def pack(
    workers: int,
    queue: Array,
    cuts: Array,
    table: Array,
    first_pivot: int,
    found: Array,
    starts: Array,
    heads: Array,
    loose_edges: Array,
    loose_tiles: Array,
    members: Array,
    edges: Array,
    tiles: Array,
) -> None:
    """Copy what ``find_matrices`` found into arrays without gaps. Tiles are the bits, 64 at a time."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                pivot = table[row, PIVOT]
                shift = (
                    known_index(starts[pivot])
                    - known_index(starts[first_pivot])
                    - known_index(table[row, MEMBERS])
                )
                for slot in between(table[row, MEMBERS], table[row + 1, MEMBERS]):
                    edges[slot] = loose_edges[known_index(slot + shift)]
                    members[slot] = heads[edges[slot]]
                first_tile = known_index(table[row, BITS]) >> 3
                shift = (known_index(found[pivot - first_pivot, BITS]) >> 3) - first_tile
                for tile in range(first_tile, known_index(table[row + 1, BITS]) >> 3):
                    tiles[tile] = loose_tiles[known_index(tile + shift)]


@planned
@njit(parallel=True, **OPTIONS)
def find_far_edges(
    workers: int,
    queue: Array,
    cuts: Array,
    table: Array,
    members: Array,
    starts: Array,
    heads: Array,
    far_edges: Array,
    all_marks: Array,
    all_rows: Array,
) -> None:
    """List the edge opposite the pivot in each triangle, in the order of the matrices' rows."""
    for worker in prange(workers):
        marks = all_marks[worker]
        hits = all_rows[worker]
        clear(marks)
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                first, end = known_index(table[row, MEMBERS]), known_index(table[row + 1, MEMBERS])
                for slot in between(first, end):
                    marks[members[slot]] = 1
                    prefetch(heads, starts[members[slot]])
                written = known_index(table[row, TRIANGLES])
                last = known_index(table[row + 1, TRIANGLES])
                for slot in range(first, end - 1):
                    middle = members[slot]
                    first_edge, end_edge = known_index(starts[middle]), known_index(starts[middle + 1])
                    # _list_marked may write one place too far, which must not be another task's.
                    if written + end_edge - first_edge <= last:
                        written = _list_marked(heads, first_edge, end_edge, marks, far_edges, written)
                    else:
                        for hit in range(_list_marked(heads, first_edge, end_edge, marks, hits, 0)):
                            far_edges[known_index(written)] = hits[hit]
                            written += 1
                for slot in between(first, end):
                    marks[members[slot]] = 0


@helper
def _list_marked(heads: Array, first: int, end: int, marks: Array, listed: Array, written: int) -> int:
    """Append the edges with a marked head. To spare a branch all are written, and a miss is overwritten."""
    for quad in range((end - first) >> 2):
        at = known_index(first + 4 * quad)
        hits = marks[heads[at]], marks[heads[at + 1]], marks[heads[at + 2]], marks[heads[at + 3]]
        for lane in range(4):
            listed[known_index(written)] = at + lane
            written += hits[lane]
    for edge in between(end - ((end - first) & 3), end):
        listed[known_index(written)] = edge
        written += marks[heads[edge]]
    return written
