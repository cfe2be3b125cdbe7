"""The edges that a pass over the triangles leaves out, as they join no pivot to a member.

They are kept in both directions, as rows of ``arcs``: the rank that receives, and the rank that gives. One
flat loop over those has no ends of rows to mispredict. They are sorted into bands of receiving ranks, which
narrow towards the top, where the hubs are. Band 0 is the highest.
"""

from __future__ import annotations

from typing import NamedTuple

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import bits_of, known_index
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of

CHUNK = 4096
#: A rank's depth is its distance below the top plus this. Its band is the leading bits of that as a float:
#: 32 bands to each doubling, with a cache line of sums in the narrowest.
LEAST_DEPTH, BAND_SHIFT = 256, 47


class Bands(NamedTuple):
    """Band b is the ranks below ``tops[b]`` down to the next, and the arcs from ``bounds[b]`` on."""

    tops: Array
    bounds: Array
    arcs: Array


@helper
def _band(rank: int, n: int) -> int:
    return known_index(
        (bits_of(float(n - 1 - rank + LEAST_DEPTH)) - bits_of(float(LEAST_DEPTH))) >> BAND_SHIFT
    )


@planned
@njit(parallel=True, **OPTIONS)
def mark(workers: int, queue: Array, places: Array, marks: Array) -> None:
    """``marks[places] = True``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in span(task, CHUNK, len(places)):
                marks[places[index]] = True


@planned
@njit(parallel=True, **OPTIONS)
def sort_into_bands(
    workers: int,
    queue: Array,
    cuts: Array,
    starts: Array,
    heads: Array,
    is_taken: Array,
    cursors: Array,
    arcs: Array,
) -> None:
    """Write task t's arcs for band b from ``cursors[t, b]`` on. With no ``arcs``, only count."""
    for worker in prange(workers):
        n = len(starts) - 1
        while take_task(queue, worker):
            task = task_of(queue, worker)
            own = cursors[task]
            for tail in range(known_index(cuts[task]), cuts[task + 1]):
                tail_band = _band(tail, n)
                count = 0
                for edge in range(known_index(starts[tail]), known_index(starts[tail + 1])):
                    if not len(arcs):
                        count += 1 - is_taken[edge]
                        own[_band(known_index(heads[edge]), n)] += 1 - is_taken[edge]
                    elif not is_taken[edge]:
                        head = known_index(heads[edge])
                        place = known_index(own[tail_band])
                        arcs[place, 0] = tail
                        arcs[place, 1] = head
                        own[tail_band] = place + 1
                        place = known_index(own[_band(head, n)])
                        arcs[place, 0] = head
                        arcs[place, 1] = tail
                        own[_band(head, n)] = place + 1
                own[tail_band] += count


@planned
@njit(parallel=True, **OPTIONS)
def add_rows_and_arcs(
    workers: int,
    queue: Array,
    bands: Bands,
    roots: Array,
    weight: float,
    rows: Array,
    firsts: Array,
    received: Array,
) -> None:
    """``sums.add_rows``, plus ``weight`` times each arc's giver's squared root. A task is a band."""
    for worker in prange(workers):
        while take_task(queue, worker):
            receive_in_band(task_of(queue, worker), bands, roots, weight, received)
            total_in_band(task_of(queue, worker), bands, rows, firsts, received)


@helper
def receive_in_band(band: int, bands: Bands, roots: Array, weight: float, received: Array) -> None:
    tops, bounds, arcs = bands
    clear(received[tops[band + 1] : tops[band]])
    for arc in range(known_index(bounds[band]), bounds[band + 1]):
        root = roots[arcs[arc, 1]]
        received[arcs[arc, 0]] += weight * root * root


@helper
def total_in_band(band: int, bands: Bands, rows: Array, firsts: Array, received: Array) -> None:
    for number in range(len(rows)):
        row = rows[number]
        for rank in range(known_index(max(bands.tops[band + 1], firsts[number])), bands.tops[band]):
            received[rank] += row[rank]
