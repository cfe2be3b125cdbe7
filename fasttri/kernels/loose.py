"""The edges that a pass over the triangles leaves out, as they join no pivot to a member.

They are kept in both directions, as rows of ``arcs``: the rank that receives, and the rank that gives. One
flat loop over those has no ends of rows to mispredict. They are sorted into bands of receiving ranks, which
narrow towards the top, where the hubs are. Band 0 is the highest.
"""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper, parallel_kernel
from fasttri.kernels.runtime.simd import bits_of, known_index
from fasttri.kernels.runtime.task_queue import span, tasks

CHUNK = 4096
#: A rank's depth is its distance below the top plus this. Its band is the leading bits of that as a float:
#: 32 bands to each doubling, with a cache line of sums in the narrowest.
LEAST_DEPTH, BAND_SHIFT = 256, 47


@helper
def _band(rank: int, n: int) -> int:
    return known_index(
        (bits_of(float(n - 1 - rank + LEAST_DEPTH)) - bits_of(float(LEAST_DEPTH))) >> BAND_SHIFT
    )


@parallel_kernel
def mark(worker: int, queue: Array, places: Array, marks: Array) -> None:
    """``marks[places] = True``."""
    for task in tasks(queue):
        for index in span(task, CHUNK, len(places)):
            marks[places[index]] = True


@parallel_kernel
def sort_into_bands(
    worker: int,
    queue: Array,
    cuts: Array,
    starts: Array,
    heads: Array,
    is_taken: Array,
    cursors: Array,
    arcs: Array,
) -> None:
    """Write task t's arcs for band b from ``cursors[t, b]`` on. With no ``arcs``, only count."""
    n = len(starts) - 1
    for task in tasks(queue):
        own = cursors[task]
        for tail in range(known_index(cuts[task]), cuts[task + 1]):
            tail_band, count = _band(tail, n), 0
            for edge in range(known_index(starts[tail]), known_index(starts[tail + 1])):
                if not len(arcs):
                    count += 1 - is_taken[edge]
                    own[_band(known_index(heads[edge]), n)] += 1 - is_taken[edge]
                elif not is_taken[edge]:
                    head, place = known_index(heads[edge]), known_index(own[tail_band])
                    arcs[place, 0], arcs[place, 1], own[tail_band] = tail, head, place + 1
                    place = known_index(own[_band(head, n)])
                    arcs[place, 0], arcs[place, 1], own[_band(head, n)] = head, tail, place + 1
            own[tail_band] += count


@parallel_kernel
def add_rows_and_arcs(
    worker: int,
    queue: Array,
    tops: Array,
    bounds: Array,
    arcs: Array,
    roots: Array,
    weight: float,
    rows: Array,
    firsts: Array,
) -> None:
    """``sums.add_rows``, and then give each arc's receiver ``weight`` times the square of the giver's root.

    A task is a band: the ranks below ``tops[b]`` down to the next, and the arcs from ``bounds[b]`` on.
    """
    result = rows[0]
    for band in tasks(queue):
        for group in range(1, len(rows)):
            row = rows[group]
            for rank in range(known_index(max(tops[band + 1], firsts[group])), tops[band]):
                result[rank] += row[rank]
        for arc in range(known_index(bounds[band]), bounds[band + 1]):
            root = roots[arcs[arc, 1]]
            result[arcs[arc, 0]] += weight * root * root
