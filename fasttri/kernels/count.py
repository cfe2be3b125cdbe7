"""Count triangles on a graph whose edges point from lower to higher rank by degree.

A triangle is found once, at its lowest rank, the pivot: mark the pivot's out-neighbours, and count the marks
that their own edges reach. The highest ranks, the core, have most of the triangles. They also have rows of
bits, on which 64 candidates cost one popcount.

- Rank r points to ``heads[spans[r, 0]:spans[r, 1]]``, in any order.
- ``core`` is as ``orient`` describes.
- An array named ``all_...`` has a row of zeros for each worker. Marks and tallies go by rank;
  the three lists have room for a pivot's out-neighbours, and the three sets for a row of ``core``.
- ``shared``, ``private`` and ``all_counts`` are as ``counters`` describes.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import place_of
from fasttri.kernels.counters import credit
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, count_bits, fetch_add, known_index, lowest_bit, prefetch
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

# A task takes every so-many-th run of pivots, so that all tasks cost about the same.
RUN = 32


@helper
def _split_row(
    spans: Array, heads: Array, pivot: int, base: int, outer: Array, inner: Array
) -> tuple[int, int]:
    """Deal a pivot's out-neighbours into those outside the core and those in it."""
    n_outer = n_inner = 0
    for entry in between(spans[pivot, 0], spans[pivot, 1]):
        head = heads[entry]
        outer[known_index(n_outer)] = inner[known_index(n_inner)] = head
        n_outer += head < base
        n_inner += head >= base
    for place in range(n_outer):
        first, end = spans[outer[place], 0], spans[outer[place], 1]
        prefetch(heads, first)
        prefetch(heads, (known_index(first) + end) >> 1)
        prefetch(heads, end)
    return n_outer, n_inner


@helper
def _gather_words(inner: Array, n_inner: int, base: int, core: Array, sets: Array, places: Array) -> int:
    """List the nonzero words of the bit set of ``inner``, in order, in ``sets[0]``, and their places.

    The other two rows of ``sets`` stay zero: the bit set, and a bit for each of its words.
    """
    words, mask, occupied = sets[0], sets[1], sets[2]
    for place in range(n_inner):
        bit = known_index(inner[place] - base)
        occupied[bit >> 12] |= 1 << ((bit >> 6) & 63)
        mask[bit >> 6] |= 1 << (bit & 63)
    n_words = 0
    for group in range((len(core) + 4095) >> 12):
        remaining = occupied[group]
        occupied[group] = 0
        while remaining:
            place = known_index(64 * group + lowest_bit(remaining))
            remaining &= remaining - 1
            places[known_index(n_words)] = place
            words[known_index(n_words)] = mask[place]
            mask[place] = 0
            n_words += 1
    return n_words


@helper
def _common_bits(row: Array, places: Array, words: Array, first: int, end: int) -> int:
    common = 0
    for word in between(first, end):
        common += count_bits(row[places[word]] & words[word])
    return common


@planned
@njit(parallel=True, **OPTIONS)
def count_all(
    workers: int,
    queue: Array,
    n_tasks: int,
    spans: Array,
    heads: Array,
    core: Array,
    all_marks: Array,
    all_lists: Array,
    all_sets: Array,
    totals: Array,
) -> None:
    """Add the number of triangles to ``totals[worker, 0]``. ``core`` holds each edge once."""
    for worker in prange(workers):
        marks = all_marks[worker]
        sets = all_sets[worker]
        words = all_sets[worker, 0]
        outer, inner, places = all_lists[worker, 0], all_lists[worker, 1], all_lists[worker, 2]
        n = len(spans)
        base = n - len(core)
        found = 0
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for run in range(known_index(task * RUN), n, n_tasks * RUN):
                for pivot in between(run, min(run + RUN, n)):
                    prefetch(heads, spans[min(pivot + 4, n - 1), 0])
                    first, end = known_index(spans[pivot, 0]), known_index(spans[pivot, 1])
                    if end - first < 2:
                        continue
                    n_outer, n_inner = _split_row(spans, heads, pivot, base, outer, inner)
                    if n_outer:
                        for entry in range(first, end):
                            marks[heads[entry]] = 1
                        for place in range(n_outer):
                            middle = outer[place]
                            for entry in between(spans[middle, 0], spans[middle, 1]):
                                found += marks[heads[entry]]
                        for entry in range(first, end):
                            marks[heads[entry]] = 0
                    if n_inner > 1:
                        n_words = _gather_words(inner, n_inner, base, core, sets, places)
                        for word in range(n_words):
                            middles = words[word]
                            while middles:
                                row = core[known_index(64 * places[word] + lowest_bit(middles))]
                                middles &= middles - 1
                                found += _common_bits(row, places, words, word, n_words)
        totals[worker, 0] += found


@planned
@njit(parallel=True, **OPTIONS)
def count_at_nodes(
    workers: int,
    queue: Array,
    n_tasks: int,
    spans: Array,
    heads: Array,
    core: Array,
    all_tallies: Array,
    all_lists: Array,
    all_sets: Array,
    shared: Array,
    private: int,
    all_counts: Array,
) -> None:
    """Count each rank's triangles. ``core`` is symmetric."""
    for worker in prange(workers):
        tallies = all_tallies[worker]
        sets = all_sets[worker]
        words = all_sets[worker, 0]
        outer, inner, places = all_lists[worker, 0], all_lists[worker, 1], all_lists[worker, 2]
        counts = all_counts[worker]
        n = len(spans)
        base = n - len(core)
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for run in range(known_index(task * RUN), n, n_tasks * RUN):
                for pivot in between(run, min(run + RUN, n)):
                    prefetch(heads, spans[min(pivot + 4, n - 1), 0])
                    first, end = known_index(spans[pivot, 0]), known_index(spans[pivot, 1])
                    if end - first < 2:
                        continue
                    n_outer, n_inner = _split_row(spans, heads, pivot, base, outer, inner)
                    twice_found = 0
                    if n_outer:
                        # An out-neighbour's tally is 1 plus its triangles so far; any other rank's stays 0.
                        for entry in range(first, end):
                            tallies[heads[entry]] = 1
                        for place in range(n_outer):
                            middle = outer[place]
                            closed = 0
                            for entry in between(spans[middle, 0], spans[middle, 1]):
                                top = heads[entry]
                                hit = tallies[top] != 0
                                tallies[top] += hit
                                closed += hit
                            tallies[middle] += closed
                        for entry in range(first, end):
                            head = heads[entry]
                            credit(counts, shared, private, head, tallies[head] - 1)
                            twice_found += tallies[head] - 1
                            tallies[head] = 0
                    if n_inner > 1:
                        n_words = _gather_words(inner, n_inner, base, core, sets, places)
                        for place in range(n_inner):
                            closed = _common_bits(
                                core[known_index(inner[place] - base)], places, words, 0, n_words
                            )
                            credit(counts, shared, private, inner[place], closed)
                            twice_found += closed
                    credit(counts, shared, private, pivot, twice_found >> 1)


@planned
@njit(parallel=True, **OPTIONS)
def count_at_edges(
    workers: int,
    queue: Array,
    cuts: Array,
    starts: Array,
    heads: Array,
    all_tallies: Array,
    shared: Array,
    private: int,
    all_counts: Array,
) -> None:
    """Count each edge's triangles, among those of the pivots in ``cuts``.

    Here rank r points to ``heads[starts[r]:starts[r + 1]]``, and an edge's number is its place in ``heads``.
    """
    for worker in prange(workers):
        tallies = all_tallies[worker]
        counts = all_counts[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for pivot in between(cuts[task], cuts[task + 1]):
                first, end = known_index(starts[pivot]), known_index(starts[pivot + 1])
                for edge in range(first, end):
                    tallies[heads[edge]] = 1
                for edge in range(first, end - 1):
                    middle = heads[edge]
                    closed = 0
                    far_edges = between(starts[middle], starts[middle + 1])
                    if starts[middle] >= private:
                        for far_edge in far_edges:
                            top = heads[far_edge]
                            hit = tallies[top] != 0
                            tallies[top] += hit
                            counts[known_index(far_edge - private)] += hit
                            closed += hit
                    else:
                        for far_edge in far_edges:
                            if tallies[heads[far_edge]]:
                                tallies[heads[far_edge]] += 1
                                fetch_add(shared, far_edge, 1)
                                closed += 1
                    tallies[middle] += closed
                for edge in range(first, end):
                    credit(counts, shared, private, edge, tallies[heads[edge]] - 1)
                    tallies[heads[edge]] = 0


@helper
def _has_marked(indices: Array, first: int, end: int, marks: Array) -> bool:
    for entry in between(first, end):  # noqa: SIM110
        if marks[indices[entry]]:
            return True
    return False


@planned
@njit(parallel=True, **OPTIONS)
def mark_edges_in_triangles(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    rank: Array,
    out: Array,
    all_marks: Array,
) -> None:
    """Mark both entries of each edge whose ends share a neighbour, in a symmetric CSR with sorted rows.

    The end of higher ``rank`` searches the other's row, which is the shorter, and stops at the first.
    ``out`` and each worker's row of ``all_marks`` start as zeros.
    """
    for worker in prange(workers):
        marks = all_marks[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for node in between(cuts[task], cuts[task + 1]):
                row = between(indptr[node], indptr[node + 1])
                for entry in row:
                    marks[indices[entry]] = 1
                    prefetch(indptr, indices[entry])
                    prefetch(rank, indices[entry])
                for entry in row:
                    ahead = indptr[indices[min(entry + 6, len(indices) - 1)]]
                    prefetch(indices, ahead)
                    prefetch(out, ahead)
                    other = indices[entry]
                    first, end = known_index(indptr[other]), indptr[other + 1]
                    if rank[other] < rank[node] and _has_marked(indices, first, end, marks):
                        out[entry] = out[place_of(node, indices, first, end - first)] = True
                for entry in row:
                    marks[indices[entry]] = 0
