"""The edges that a pass over the triangles leaves out, as they join no pivot to a member.

Each of their directions is kept as a row of ``arcs``: the rank that receives, and the rank that gives. One
flat loop over those has no ends of rows to mispredict. They are sorted into bands of receiving ranks, which
narrow towards the top, where the hubs are. Band 0 is the highest.
"""

from __future__ import annotations

from typing import NamedTuple

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between, bits_of, known_index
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
def clear_at(workers: int, queue: Array, places: Array, values: Array) -> None:
    """``values[places] = 0``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in span(task, CHUNK, len(places)):
                values[places[index]] = 0


@helper
def _append(arcs: Array, cursors: Array, band: int, receiver: int, giver: int) -> None:
    place = known_index(cursors[band])
    arcs[place, 0] = receiver
    arcs[place, 1] = giver
    cursors[band] = place + 1


@planned
@njit(parallel=True, **OPTIONS)
def sort_into_bands(
    workers: int,
    queue: Array,
    cuts: Array,
    starts: Array,
    heads: Array,
    directions: Array,
    cursors: Array,
    arcs: Array,
) -> None:
    """Write task t's arcs for band b from ``cursors[t, b]`` on. With no ``arcs``, only count.

    ``directions`` has a byte for each edge, as in ``contract_directed``.
    """
    for worker in prange(workers):
        n = len(starts) - 1
        while take_task(queue, worker):
            task = task_of(queue, worker)
            own = cursors[task]
            for tail in between(cuts[task], cuts[task + 1]):
                tail_band = _band(tail, n)
                count = 0
                for edge in between(starts[tail], starts[tail + 1]):
                    head, direction = known_index(heads[edge]), directions[edge]
                    if not len(arcs):
                        count += direction >> 1
                        own[_band(head, n)] += direction & 1
                    elif direction:
                        if direction >> 1:
                            _append(arcs, own, tail_band, tail, head)
                        if direction & 1:
                            _append(arcs, own, _band(head, n), head, tail)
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
    own = arcs[bounds[band] : bounds[band + 1]]
    for arc in range(len(own)):
        root = roots[own[arc, 1]]
        received[own[arc, 0]] += weight * root * root


@helper
def total_in_band(band: int, bands: Bands, rows: Array, firsts: Array, received: Array) -> None:
    for number in range(len(rows)):
        ranks = slice(max(bands.tops[band + 1], firsts[number]), bands.tops[band])
        totals, row = received[ranks], rows[number][ranks]
        for place in range(len(row)):
            totals[place] += row[place]
