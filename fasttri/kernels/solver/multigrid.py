"""Aggregation multigrid for the equations of an absorbing Markov chain.

State i's equation is ``leak[i] z[i] + sum over j of chance(i, j) (z[i] - z[j]) = b[i]``, where its leak and
chances sum to 1. In this form no subtraction ever hides a tiny leak, and those are what tell how firmly a
aggregate of states is tied to the rest.
"""

from __future__ import annotations

from typing import NamedTuple

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import between, bits_of, known_index, prefetch
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.solver.search import fetch_rows_ahead

ABSORBED = 2**32 - 1  # in place of a state's number
SIZES, SPARE = 8, 4
_LEAST_CHANCE = 1e-30
_STRONG = 0.4  # of a row's largest chance


class Chain(NamedTuple):
    """State i moves to ``targets[starts[i]:ends[i]]`` with the ``chances`` there, and never to itself.

    Moves of chance 0 pad each row to a multiple of four, so that the ends of loops are easier to predict.
    """

    starts: Array  # int64
    ends: Array  # int64
    targets: Array  # uint32
    chances: Array  # float64
    leak: Array  # float64


@helper
def _padded(size: int) -> int:
    return (size + 3) & -4


@helper
def _normalise(chain: Chain, state: int, end: int, leak: float) -> float:
    """Close a state's row, and return the sum by which it was divided."""
    first = known_index(chain.starts[state])
    total = leak
    for entry in between(end, first + _padded(end - first)):
        chain.targets[entry] = state
        chain.chances[entry] = 0.0
    for entry in between(first, end):
        total += chain.chances[entry]
    inverse = 1.0 / total
    for entry in between(first, end):
        chain.chances[entry] *= inverse
    chain.ends[state] = end
    chain.leak[state] = leak * inverse
    return total


@helper
def _bin_of(x: Array, indptr: Array, entry: int, shift: int) -> int:
    """Rows of one size go together, so that the processor can predict where loops over them end."""
    size = min(indptr[entry + 1] - indptr[entry], SIZES - 1)
    return known_index(((bits_of(1.0) - bits_of(x[entry])) >> shift) * SIZES + size)


@kernel
def order_states(
    x: Array, is_state: Array, indptr: Array, bins: Array, rows: Array, states: Array, starts: Array
) -> int:
    """Number the marked entries from high x to low, by a counting sort on its bits. Return a bin's width.

    ``rows`` gets each state's entry, ``states`` each entry's state or ABSORBED, and ``starts`` where each
    state's moves may start, given its row of a CSR matrix. ``bins`` is (SIZES × count + 1, 2) zeros,
    and gets the states and the moves up to each bin's end.
    """
    top, lowest = bits_of(1.0), bits_of(1.0)
    for entry in range(len(x)):
        lowest = min(lowest, bits_of(x[entry]) if is_state[entry] else top)
    shift = 0
    while (top - lowest) >> shift >= len(bins) // SIZES:
        shift += 1
    for entry in range(len(x)):
        if is_state[entry]:
            following = _bin_of(x, indptr, entry, shift) + 1
            bins[following, 0] += 1
            bins[following, 1] += _padded(indptr[entry + 1] - indptr[entry])
    for number in range(1, len(bins)):
        bins[number, 0] += bins[number - 1, 0]
        bins[number, 1] += bins[number - 1, 1]
    for entry in range(len(x)):
        states[entry] = ABSORBED
        if is_state[entry]:
            own = _bin_of(x, indptr, entry, shift)
            state = known_index(bins[own, 0])
            rows[state] = entry
            states[entry] = state
            starts[state] = bins[own, 1]
            bins[own, 0] += 1
            bins[own, 1] += _padded(indptr[entry + 1] - indptr[entry])
    starts[len(rows)] = bins[len(bins) - 1, 1]
    return 1 << shift


@helper
def _fill_row(
    chain: Chain,
    state: int,
    entries: range,
    indices: Array,
    data: Array,
    total: float,
    states: Array,
    leak: float,
) -> float:
    end = known_index(chain.starts[state])
    for entry in entries:
        target = states[indices[entry]]
        chance = data[entry] / total
        if target == ABSORBED:
            leak += chance
        elif target != state and chance > _LEAST_CHANCE:
            chain.targets[end], chain.chances[end] = target, chance
            end += 1
    return _normalise(chain, state, end, leak)


@planned
@njit(parallel=True, **OPTIONS)
def fill_chain(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    data: Array,
    row_totals: Array,
    rows: Array,
    states: Array,
    leaks: Array,
    chain: Chain,
    totals: Array,
) -> None:
    """Make state i from row ``rows[i]`` of a CSR matrix, divided by that row's entry of ``row_totals``.

    ``states`` gives each column's state, or ABSORBED. ``leaks`` has a first leak for each row, and the
    chain comes with its starts. ``totals`` gets what each equation was then divided by.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for state in between(cuts[task], cuts[task + 1]):
                ahead = fetch_rows_ahead(rows, state, indptr, indices, data)
                prefetch(leaks, ahead)
                prefetch(row_totals, ahead)
                row = rows[state]
                total = max(row_totals[row], 5e-324)
                entries = between(indptr[row], indptr[row + 1])
                totals[state] = _fill_row(chain, state, entries, indices, data, total, states, leaks[row])


@planned
@njit(parallel=True, **OPTIONS)
def sweep(
    workers: int, queue: Array, cuts: Array, step: int, chain: Chain, b: Array, z: Array, out: Array
) -> None:
    """Solve each state's equation for it alone, in every ``step``-th of the runs between the cuts.

    With an empty ``out`` it writes to z, as Gauss–Seidel does, and no move may lead from one task to another.
    """
    for worker in prange(workers):
        starts, ends, targets, chances, _ = chain
        written = out if len(out) else z
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for state in between(cuts[step * task], cuts[step * task + 1]):
                even = b[state]
                odd = 0.0
                for first in range(starts[state], ends[state], 4):
                    at = known_index(first)
                    even += chances[at] * z[targets[at]] + chances[at + 1] * z[targets[at + 1]]
                    odd += chances[at + 2] * z[targets[at + 2]] + chances[at + 3] * z[targets[at + 3]]
                written[state] = even + odd


@planned
@njit(parallel=True, **OPTIONS)
def find_longest_move(workers: int, queue: Array, cuts: Array, chain: Chain, out: Array) -> None:
    """``out[task]`` is the most by which one of its states differs in number from a target."""
    for worker in prange(workers):
        starts, ends, targets, _, _ = chain
        while take_task(queue, worker):
            task = task_of(queue, worker)
            longest = 0
            for state in between(cuts[task], cuts[task + 1]):
                for first in range(starts[state], ends[state], 4):
                    for lane in range(4):
                        longest = max(longest, abs(known_index(targets[known_index(first + lane)]) - state))
            out[task] = longest


@planned
@njit(parallel=True, **OPTIONS)
def apply(workers: int, queue: Array, cuts: Array, chain: Chain, z: Array, scales: Array, out: Array) -> None:
    """The left side of each state's equation, times its scale unless ``scales`` is empty."""
    for worker in prange(workers):
        starts, ends, targets, chances, leak = chain
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for state in between(cuts[task], cuts[task + 1]):
                own = z[state]
                even = leak[state] * own
                odd = 0.0
                for first in range(starts[state], ends[state], 4):
                    at = known_index(first)
                    even += chances[at] * (own - z[targets[at]]) + chances[at + 1] * (
                        own - z[targets[at + 1]]
                    )
                    at = known_index(first + 2)
                    odd += chances[at] * (own - z[targets[at]]) + chances[at + 1] * (own - z[targets[at + 1]])
                out[state] = (even + odd) * scales[state] if len(scales) else even + odd


@planned
@njit(parallel=True, **OPTIONS)
def find_aggregates(
    workers: int,
    queue: Array,
    cuts: Array,
    chain: Chain,
    eager: bool,
    aggregates: Array,
    centres: Array,
    forwards: Array,
    counts: Array,
) -> None:
    """Gather each task's states into stars of strong moves, which ``aggregates`` numbers from 0 in each task.

    A state that mostly leaks, which a sweep settles, gets ABSORBED. ``centres`` gets the state that each
    joins, which for a star's own centre is itself, and ``forwards`` the chance of that move. If ``eager``, a
    state may also join by way of a member, for when stars leave too many alone. ``counts[task]`` gets its
    aggregates, their members, the members' padded moves, and the states with no strong move in the task.
    """
    for worker in prange(workers):
        starts, ends, targets, chances, leak = chain
        while take_task(queue, worker):
            task = task_of(queue, worker)
            first, end = known_index(cuts[task]), known_index(cuts[task + 1])
            count = members = moves = stranded = 0
            for state in between(first, end):
                aggregates[state] = centres[state] = ABSORBED
            for state in between(first, end):
                if leak[state] > 0.5:
                    continue
                members, moves = members + 1, moves + _padded(ends[state] - starts[state])
                if aggregates[state] != ABSORBED:
                    continue
                row = between(starts[state], ends[state])
                strongest = 0.0
                for entry in row:
                    strongest = max(strongest, chances[entry])
                centre, best, forward, is_stranded = state, 0.0, 1.0, True
                for entry in row:
                    target = targets[entry]
                    chance = chances[entry]
                    if chance >= _STRONG * strongest and first <= target < end:
                        is_stranded = False
                        if leak[target] <= 0.5:
                            free = aggregates[target] == ABSORBED
                            merit = (
                                chance if free else 4 * chance if eager or centres[target] == target else 0.0
                            )
                            if merit > best:
                                centre, best, forward = target, merit, chance
                if aggregates[centre] == ABSORBED:
                    aggregates[centre], centres[centre] = count, centre
                    count += 1
                aggregates[state] = aggregates[centre]
                centres[state] = centre
                forwards[state] = forward
                stranded += is_stranded
            counts[task, 0] = count
            counts[task, 1] = members
            counts[task, 2] = moves
            counts[task, 3] = stranded


@planned
@njit(parallel=True, **OPTIONS)
def weigh_members(
    workers: int,
    queue: Array,
    cuts: Array,
    chain: Chain,
    centres: Array,
    forwards: Array,
    is_joined: Array,
    weights: Array,
) -> None:
    """Estimate each state's visits for each one to its star's centre, from the chances there and back.

    ``centres`` is ABSORBED for a state in no star, and ``is_joined`` starts as False.
    """
    for worker in prange(workers):
        starts, ends, targets, chances, _ = chain
        while take_task(queue, worker):
            task = task_of(queue, worker)
            states = between(cuts[task], cuts[task + 1])
            for state in states:
                weights[state] = 0.25  # for want of a move back, which would tell
                if centres[state] != ABSORBED and centres[state] != state:
                    is_joined[centres[state]] = True
            for centre in states:
                if is_joined[centre]:
                    for entry in between(starts[centre], ends[centre]):
                        if centres[targets[entry]] == centre:
                            weights[targets[entry]] = chances[entry] / forwards[targets[entry]]
            for state in states:
                centre = known_index(centres[state])
                if centre in (ABSORBED, state):
                    weights[state] = 1.0
                elif centres[centre] != centre:  # it joined by way of a member, which came earlier
                    weights[state] *= weights[centre]


@helper
def _add_equations(
    chain: Chain,
    aggregates: Array,
    states: Array,
    weights: Array,
    coarse: Chain,
    own: int,
    first: int,
    slots: Array,
) -> int:
    """Make row ``own`` of the coarse chain from these states, from the place ``first`` on. Return its end.

    A slot is where the row has its move to an aggregate, if that is past the row's start. To spare branches,
    leaks and moves within the aggregate are added up like any others, in spare places.
    """
    starts, ends, targets, chances, leak = chain
    absorbed = len(coarse.starts)
    leak_slot = known_index(slots[absorbed])
    coarse.starts[own] = end = first
    slots[own] = leak_slot - 1
    coarse.chances[known_index(leak_slot - 1)] = coarse.chances[leak_slot] = leaked = 0.0
    for state in states:
        weight = weights[state]
        leaked += weight * leak[state]
        for entry in between(starts[state], ends[state]):
            target = known_index(min(aggregates[targets[entry]], absorbed))
            is_new = slots[target] < first
            slot = known_index(end if is_new else slots[target])
            coarse.chances[end] = 0.0
            coarse.chances[slot] += weight * chances[entry]
            slots[target], coarse.targets[slot] = slot, target
            end = known_index(end + is_new)
    slots[own] = 0
    total = _normalise(coarse, own, end, leaked + coarse.chances[leak_slot])
    for state in states:
        weights[state] /= total
    return known_index(first + _padded(end - first))


@planned
@njit(parallel=True, **OPTIONS)
def coarsen(
    workers: int,
    queue: Array,
    cuts: Array,
    room: Array,
    chain: Chain,
    aggregates: Array,
    members: Array,
    firsts: Array,
    weights: Array,
    coarse: Chain,
    all_slots: Array,
) -> None:
    """Add up the equations of each aggregate, ``members[firsts[g]:firsts[g + 1]]``, with one unknown for it.

    Task t writes its moves from ``room[t]`` on, and needs SPARE more places than its members have, padded.
    ``weights`` is divided as the coarse equation is. ``all_slots`` has a zero for each aggregate, plus 1.
    Each worker must get its tasks in order.
    """
    for worker in prange(workers):
        slots = all_slots[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            slots[len(coarse.starts)] = room[task + 1] - 1
            end = known_index(room[task] + 1)
            for own in between(cuts[task], cuts[task + 1]):
                states = members[firsts[own] : firsts[own + 1]]
                end = _add_equations(chain, aggregates, states, weights, coarse, own, end, slots)


@planned
@njit(parallel=True, **OPTIONS)
def restrict(
    workers: int,
    queue: Array,
    cuts: Array,
    aggregate_cuts: Array,
    values: Array,
    weights: Array,
    aggregates: Array,
    out: Array,
) -> None:
    """Give each aggregate the sum of its states' values, times their weights."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            clear(out[aggregate_cuts[task] : aggregate_cuts[task + 1]])
            for state in between(cuts[task], cuts[task + 1]):
                if aggregates[state] != ABSORBED:
                    out[aggregates[state]] += weights[state] * values[state]


@planned
@njit(parallel=True, **OPTIONS)
def prolong(workers: int, queue: Array, cuts: Array, correction: Array, aggregates: Array, z: Array) -> None:
    """Give each state its aggregate's correction, or 0 if it is in none."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for state in between(cuts[task], cuts[task + 1]):
                z[state] = correction[aggregates[state]] if aggregates[state] != ABSORBED else 0.0


@planned
@njit(parallel=True, **OPTIONS)
def list_members(
    workers: int,
    queue: Array,
    cuts: Array,
    before: Array,
    chain: Chain,
    aggregates: Array,
    firsts: Array,
    moves: Array,
    members: Array,
) -> None:
    """Number the aggregates across the tasks, sort the states by them, and count the moves before each.

    ``before[task]`` totals the earlier tasks' ``counts`` from ``find_aggregates``. ``firsts`` and
    ``moves`` are zeros, one more than the aggregates.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            states = between(cuts[task], cuts[task + 1])
            lowest, place, moved = before[task, 0], before[task, 1], before[task, 2]
            for state in states:
                if aggregates[state] != ABSORBED:
                    aggregates[state] += lowest
                    firsts[aggregates[state] + 1] += 1
                    moves[aggregates[state] + 1] += _padded(chain.ends[state] - chain.starts[state])
            for following in between(lowest + 1, before[task + 1, 0] + 1):
                place, firsts[following] = place + firsts[following], place
                moves[following] = moved = moved + moves[following]
            for state in states:
                if aggregates[state] != ABSORBED:
                    members[known_index(firsts[aggregates[state] + 1])] = state
                    firsts[aggregates[state] + 1] += 1
