"""Count triples of events that cover a triangle's three pairs within a window of time.

An event's moment is its place in the order of time; events that count as simultaneous share one. Its reach is
the first moment that is too late to share a window with it. Both ascend along each edge's list of events.

A triangle costs time for its two quieter edges only. For a pair of their events, x and y, the busiest edge's
events that come first, between or last number a term in x less a term in y. So each event adds its own terms
once, times its number of partners, and the busiest list is only searched.
"""

from __future__ import annotations

from typing import NamedTuple

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear
from fasttri.kernels.counters import credit
from fasttri.kernels.layout import BlockArrays
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import between, known_index
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.visit import first_triangle, next_triangle, pivot_at, triangle_at

CLASSES = 8
# The columns of ``EventLists.edges``.
START, END, FIRST_MOMENT, LAST_REACH = range(4)


class EventLists(NamedTuple):
    """The events, edge by edge. All but ``classes`` are uint32."""

    edges: Array  # (m, 4), by edge number: where its events lie, and the span of time that they can reach
    moments: Array
    reaches: Array
    downward: Array  # how many of the events before each place go from a higher rank to a lower
    classes: (
        Array  # (6, 6, 6): by three arcs in order. An arc is twice its side, uv, uw or vw, plus 1 if downward
    )


@kernel
def find_reaches(times: Array, delta: int, reaches: Array) -> None:
    """For each of the ascending times, the place of the first that is more than ``delta`` later."""
    end = 0
    for event in range(len(times)):
        while end < len(times) and times[known_index(end)] - times[event] <= delta:
            end += 1
        reaches[event] = end


@helper
def _first_from(ascending: Array, at: int, end: int, least: int) -> int:
    """The first place from ``at`` on that holds ``least`` or more, by steps that double and then halve."""
    step = 1
    while at + step <= end and ascending[known_index(at + step - 1)] < least:
        at, step = at + step, 2 * step
    while step > 1:
        step >>= 1
        if at + step <= end and ascending[known_index(at + step - 1)] < least:
            at += step
    return known_index(at)


@helper
def _around(events: EventLists, event: int, places: tuple[int, ...], end: int) -> tuple[int, int, int, int]:
    """Where another list's events start to be: in the window, not earlier, later, and out of the window."""
    moment = known_index(events.moments[event])
    recent = _first_from(events.reaches, places[0], end, moment + 1)
    same = _first_from(events.moments, max(places[1], recent), end, moment)
    later = _first_from(events.moments, max(places[2], same), end, moment + 1)
    return recent, same, later, _first_from(events.moments, max(places[3], later), end, events.reaches[event])


@helper
def _going(events: EventLists, down: int, first: int, end: int) -> int:
    """The events between two places that go downward, or if ``down`` is 0, upward."""
    count = known_index(events.downward[end]) - known_index(events.downward[first])
    return count if down else end - first - count


@helper
def _add_terms(
    events: EventLists, edges: tuple[int, ...], own: int, other: int, busy: int, found: Array
) -> float:
    """Add the terms of the events on the side ``own``. Return their total as a float, which cannot wrap."""
    lists, classes = events.edges, events.classes
    event, own_end = known_index(lists[edges[own], START]), known_index(lists[edges[own], END])
    start, other_end = known_index(lists[edges[other], START]), known_index(lists[edges[other], END])
    base, busy_end = known_index(lists[edges[busy], START]), known_index(lists[edges[busy], END])
    near = (start, start, start, start)
    far = (base, base, base, base)
    total = 0.0
    while event < own_end:
        near = _around(events, event, near, other_end)
        if near[0] == near[3]:  # none is near, so leap to an event that reaches the next one
            if near[3] == other_end:
                break
            event = _first_from(events.reaches, event + 1, own_end, known_index(events.moments[near[3]]) + 1)
            continue
        far = _around(events, event, far, busy_end)
        arc = 2 * own + _going(events, 1, event, event + 1)
        for busy_down in range(2):
            stale, before = _going(events, busy_down, base, far[0]), _going(events, busy_down, base, far[1])
            up_to, in_reach = _going(events, busy_down, base, far[2]), _going(events, busy_down, base, far[3])
            for down in range(2):
                earlier = _going(events, down, near[0], near[1])
                later = _going(events, down, near[2], near[3])
                partner, third = 2 * other + down, 2 * busy + busy_down
                found[classes[third, arc, partner]] += later * before
                found[classes[third, partner, arc]] -= earlier * stale
                found[classes[partner, third, arc]] += earlier * before
                found[classes[arc, third, partner]] -= later * up_to
                found[classes[arc, partner, third]] += later * in_reach
                found[classes[partner, arc, third]] -= earlier * up_to
                total += float(later) * (before - up_to + in_reach) + float(earlier) * (
                    before - up_to - stale
                )
        event += 1
    return total


@planned
@njit(parallel=True, **OPTIONS)
def count_temporal(
    workers: int,
    queue: Array,
    cuts: Array,
    block: BlockArrays,
    events: EventLists,
    width: int,
    shared: Array,
    private: int,
    all_counts: Array,
    all_found: Array,
    totals: Array,
) -> None:
    """Count as ``classify.count_classes`` does, and add about the total count to ``totals[worker, 0]``."""
    for worker in prange(workers):
        lists = events.edges
        counts = all_counts[worker]
        found = all_found[worker, :CLASSES]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                pivot = pivot_at(block, row)
                cursor = first_triangle(pivot)
                while cursor.a < pivot.size:
                    t = triangle_at(pivot, cursor)
                    cursor = next_triangle(pivot, cursor)
                    uv, uw, vw = lists[t.uv], lists[t.uw], lists[t.vw]
                    latest_start = max(uv[FIRST_MOMENT], uw[FIRST_MOMENT], vw[FIRST_MOMENT])
                    if latest_start >= min(uv[LAST_REACH], uw[LAST_REACH], vw[LAST_REACH]):
                        continue
                    sizes = uv[END] - uv[START], uw[END] - uw[START], vw[END] - vw[START]
                    busy = 0 if sizes[0] >= max(sizes[1], sizes[2]) else 1 if sizes[1] >= sizes[2] else 2
                    edges = (known_index(t.uv), known_index(t.uw), t.vw)
                    own = (busy + 1) % 3
                    other = (busy + 2) % 3
                    for _ in range(2):
                        totals[worker, 0] += _add_terms(events, edges, own, other, busy, found)
                        own, other = other, own
                    for kind in range(CLASSES):
                        if found[kind]:
                            credit(counts, shared, private, width * t.u + kind, found[kind])
                            if width:
                                credit(counts, shared, private, width * t.v + kind, found[kind])
                                credit(counts, shared, private, width * t.w + kind, found[kind])
                    clear(found)
