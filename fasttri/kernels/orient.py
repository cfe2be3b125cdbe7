"""Rank nodes by degree and point each edge at its higher-ranked end.

No node then has more than sqrt(2m) out-neighbours, which bounds enumeration by O(m^1.5).
The input is a symmetric CSR with sorted rows, no loops and fewer than 2^31 edges. ``rank`` gives each
node's rank. In the result, rank r points to ``heads[starts[r]:starts[r + 1]]``, and an edge's number is its
place in ``heads``. Task t takes the rows from ``cuts[t]`` up to ``cuts[t + 1]``.

The edges among the k highest ranks hold most triangles, so they are also kept as rows of bits. In ``core``,
of shape (k, words), bit b of row a says that rank n - k + a points to rank n - k + b.
"""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import place_of
from fasttri.kernels.runtime.jit import OPTIONS, kernel
from fasttri.kernels.runtime.llvm import LANES, between, count_below, known_index, prefetch
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of


@kernel
def rank_by_degree(degree: Array, next_rank: Array, rank: Array) -> None:
    """A stable counting sort. ``next_rank`` holds zeros, one for each possible degree."""
    for node in range(len(degree)):
        next_rank[degree[node]] += 1
    ranked = 0
    for value in range(len(next_rank)):
        ranked, next_rank[value] = ranked + next_rank[value], ranked
    for node in range(len(degree)):
        rank[node] = next_rank[degree[node]]
        next_rank[degree[node]] += 1


@planned
@njit(parallel=True, **OPTIONS)
def keep_upward_edges(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    rank: Array,
    spans: Array,
    heads: Array,
) -> None:
    """Write the out-neighbours of rank r, unsorted, to ``heads[spans[r, 0]:spans[r, 1]]``.

    A task packs its rows where its own part of the CSR starts, so one pass is enough.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            written = known_index(indptr[cuts[task]])
            for node in between(cuts[task], cuts[task + 1]):
                own_rank = rank[node]
                spans[own_rank, 0] = written
                for entry in between(indptr[node], indptr[node + 1]):
                    other_rank = rank[indices[entry]]
                    heads[known_index(written)] = other_rank
                    written += other_rank > own_rank
                spans[own_rank, 1] = written


@kernel
def measure_rows(rank: Array, spans: Array, order: Array, starts: Array, work: Array) -> int:
    """Fill in each rank's node, where its row starts and the work before it. Return the longest row's size.

    A pivot of d out-neighbours has d (d - 1) / 2 pairs to try, and each out-neighbour costs about as much as
    32 pairs: d (d + 63) / 2 in all.
    """
    edges = pairs = widest = starts[0] = work[0] = 0
    for index in range(len(rank)):
        size = known_index(spans[index, 1] - spans[index, 0])
        edges = edges + size
        pairs = pairs + (size * (size + 63) >> 1)
        widest = max(widest, size)
        order[rank[index]], starts[index + 1], work[index + 1] = index, edges, pairs
    return widest


@planned
@njit(parallel=True, **OPTIONS)
def sort_rows(
    workers: int,
    queue: Array,
    cuts: Array,
    spans: Array,
    unsorted: Array,
    starts: Array,
    heads: Array,
    rows: Array,
) -> None:
    """Pack the rows in rank order, each sorted. An entry's place is the number of smaller entries."""
    for worker in prange(workers):
        row, places = rows[worker, 0], rows[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for tail in between(cuts[task], cuts[task + 1]):
                prefetch(unsorted, spans[min(tail + 8, len(spans) - 1), 0])
                first = known_index(spans[tail, 0])
                edge = known_index(starts[tail])
                size = spans[tail, 1] - first
                source = unsorted[first:]
                if first + size + 2 * LANES > len(unsorted):  # whole vectors are read
                    for place in range(size):
                        row[place] = source[place]
                    source = row
                for offset in range(0, size, 2 * LANES):
                    count_below(source, size, offset, places)
                for place in range(size):
                    heads[edge + places[place]] = source[place]


@planned
@njit(parallel=True, **OPTIONS)
def locate_entries(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    rank: Array,
    starts: Array,
    heads: Array,
    sides: Array,
) -> None:
    """For each CSR entry, twice its edge's number, plus 1 if the entry's row is the edge's head."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for node in between(cuts[task], cuts[task + 1]):
                for entry in between(indptr[node], indptr[node + 1]):
                    ahead = rank[indices[min(entry + 8, len(indices) - 1)]]
                    prefetch(heads, starts[ahead])
                    prefetch(heads, (known_index(starts[ahead]) + starts[ahead + 1]) >> 1)
                    own_rank, other_rank = rank[node], rank[indices[entry]]
                    tail = min(own_rank, other_rank)
                    head = max(own_rank, other_rank)
                    first = known_index(starts[tail])
                    edge = place_of(head, heads, first, starts[tail + 1] - first)
                    sides[entry] = 2 * edge + (own_rank == head)


@planned
@njit(parallel=True, **OPTIONS)
def copy_from_tails(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    forth: Array,
    back: Array,
    rank: Array,
    starts: Array,
    heads: Array,
    out: Array,
    all_places: Array,
) -> None:
    """Give each edge its entry of ``forth`` in its tail's row, and in any second column, of ``back``.

    ``out`` is (m, 1) or (m, 2). ``all_places`` is scratch, n for each worker.
    """
    for worker in prange(workers):
        places = all_places[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for node in between(cuts[task], cuts[task + 1]):
                tail = rank[node]
                first = known_index(starts[tail])
                for place in range(starts[tail + 1] - first):
                    places[heads[first + place]] = place
                for entry in between(indptr[node], indptr[node + 1]):
                    head = rank[indices[entry]]
                    if head > tail:
                        out[first + places[head], 0] = forth[entry]
                        if out.shape[1] == 2:
                            out[first + places[head], 1] = back[entry]


#: The rows of ``core`` in a task.
CHUNK = 16


@planned
@njit(parallel=True, **OPTIONS)
def fill_core(
    workers: int, queue: Array, bounds: Array, step: int, heads: Array, symmetric: bool, core: Array
) -> None:
    """Set the bits in a table of zeros. Rank r points to ``heads[bounds[step * r]:bounds[step * r + 1]]``.

    A task is CHUNK rows. If ``symmetric``, it also writes to other rows, so there must be only one worker.
    """
    for worker in prange(workers):
        base = (len(bounds) - 2) // step + 1 - len(core)
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for tail in span(task, CHUNK, len(core)):
                at = known_index(step * (base + tail))
                for entry in between(bounds[at], bounds[at + 1]):
                    head = known_index(heads[entry] - base)
                    core[tail, head >> 6] |= 1 << (head & 63)
                    if symmetric:
                        core[head, tail >> 6] |= 1 << (tail & 63)
