"""Aggregation multigrid for the equations of an absorbing Markov chain.

State i's equation is ``leak[i] z[i] + sum over j of chance(i, j) (z[i] - z[j]) = b[i]``, where its leak and
chances sum to 1. In this form no subtraction ever hides a tiny leak, and those are what tell how firmly a
group of states is tied to the rest.
"""

from __future__ import annotations

from typing import NamedTuple

from fasttri._runtime.jit import helper, kernel, parallel_kernel
from fasttri._runtime.reductions import dot_at
from fasttri._runtime.simd import known_index, prefetch
from fasttri._runtime.task_queue import tasks
from fasttri._util.arrays import Array

ABSORBED = 2**32 - 1  # in place of a state's number
_LEAST_CHANCE = 1e-30
_STRONG = 0.4  # of a row's largest chance


class Chain(NamedTuple):
    """State i moves to ``targets[starts[i]:ends[i]]`` with the ``chances`` there, and never to itself."""

    starts: Array  # int64
    ends: Array  # int64
    targets: Array  # uint32
    chances: Array  # float64
    leak: Array  # float64


@helper
def _normalise(chain: Chain, state: int, end: int, leak: float) -> float:
    """Close a state's row, and return the sum by which it was divided."""
    first, total = known_index(chain.starts[state]), leak
    for entry in range(first, end):
        total += chain.chances[entry]
    inverse = 1.0 / total
    for entry in range(first, end):
        chain.chances[entry] *= inverse
    chain.ends[state], chain.leak[state] = end, leak * inverse
    return total


@parallel_kernel
def fill_chain(
    worker: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    data: Array,
    row_totals: Array,
    rows: Array,
    states: Array,
    chain: Chain,
    totals: Array,
) -> None:
    """Make state i from row ``rows[i]`` of a CSR matrix, divided by that row's entry of ``row_totals``.

    ``states`` gives each column's state, or ABSORBED. The chain comes with its starts, and with a first
    leak for each state. ``totals`` gets what each equation was then divided by.
    """
    for task in tasks(queue):
        for state in range(known_index(cuts[task]), cuts[task + 1]):
            ahead = indptr[rows[min(state + 4, len(rows) - 1)]]
            prefetch(indices, ahead)
            prefetch(data, ahead)
            row, end, leak = rows[state], known_index(chain.starts[state]), chain.leak[state]
            total = row_totals[row]
            for entry in range(known_index(indptr[row]), indptr[row + 1]):
                target, chance = states[indices[entry]], data[entry] / total
                if target == ABSORBED:
                    leak += chance
                elif target != state and chance > _LEAST_CHANCE:
                    chain.targets[end], chain.chances[end] = target, chance
                    end += 1
            totals[state] = _normalise(chain, state, end, leak)


@kernel
def sweep(chain: Chain, b: Array, z: Array) -> None:
    """One Gauss–Seidel sweep, in the order of the states."""
    starts, ends, targets, chances, _ = chain
    for state in range(len(starts)):
        z[state] = b[state] + dot_at(chances, z, targets, starts[state], ends[state])


@parallel_kernel
def apply(worker: int, queue: Array, cuts: Array, chain: Chain, z: Array, out: Array) -> None:
    """The left side of each state's equation."""
    starts, ends, targets, chances, leak = chain
    for task in tasks(queue):
        for state in range(known_index(cuts[task]), cuts[task + 1]):
            own = z[state]
            total = leak[state] * own
            for entry in range(known_index(starts[state]), ends[state]):
                total += chances[entry] * (own - z[targets[entry]])
            out[state] = total


@kernel
def aggregate(chain: Chain, eager: bool, groups: Array, roots: Array, weights: Array) -> int:
    """Gather the states into stars of strong moves, and count those.

    ``groups`` starts as ABSORBED, and stays so for a state that mostly leaks, which a sweep settles.
    ``roots`` gets each group's centre. A member's weight estimates its visits for each to the centre.
    If ``eager``, a state may also join by way of a member, for when stars leave too many alone.
    """
    starts, ends, targets, chances, leak = chain
    count = 0
    for state in range(len(starts)):
        if groups[state] != ABSORBED or leak[state] > 0.5:
            continue
        row = range(known_index(starts[state]), ends[state])
        strongest = 0.0
        for entry in row:
            strongest = max(strongest, chances[entry])
        centre, best, forward = state, 0.0, 1.0
        for entry in row:
            target, chance = targets[entry], chances[entry]
            if chance >= _STRONG * strongest and leak[target] <= 0.5:
                free = groups[target] == ABSORBED
                merit = chance if free else 4 * chance if eager or roots[groups[target]] == target else 0.0
                if merit > best:
                    centre, best, forward = target, merit, chance
        if groups[centre] == ABSORBED:
            groups[centre], roots[count], weights[centre] = count, centre, 1.0
            count += 1
        if centre != state:
            backward = 0.25 * forward  # for want of a move back, which would tell
            for entry in range(known_index(starts[centre]), ends[centre]):
                backward = chances[entry] if targets[entry] == state else backward
            groups[state], weights[state] = groups[centre], weights[centre] * backward / forward
    return count


@kernel
def coarsen(
    chain: Chain, groups: Array, members: Array, firsts: Array, weights: Array, coarse: Chain, slots: Array
) -> None:
    """Add up the equations of each group, ``members[firsts[g]:firsts[g + 1]]``, with one unknown for it.

    ``weights`` is divided as the coarse equation is. ``slots`` has -1 for each group.
    """
    starts, ends, targets, chances, leak = chain
    end = 0
    for group in range(len(coarse.starts)):
        coarse.starts[group] = first = end
        leaked = 0.0
        for place in range(known_index(firsts[group]), firsts[group + 1]):
            state = members[place]
            weight = weights[state]
            leaked += weight * leak[state]
            for entry in range(known_index(starts[state]), ends[state]):
                target, chance = groups[targets[entry]], weight * chances[entry]
                if target == ABSORBED:
                    leaked += chance
                elif slots[target] >= first:
                    coarse.chances[known_index(slots[target])] += chance
                elif target != group:
                    slots[target], coarse.targets[end], coarse.chances[end] = end, target, chance
                    end += 1
        total = _normalise(coarse, group, end, leaked)
        for place in range(known_index(firsts[group]), firsts[group + 1]):
            weights[members[place]] /= total


@kernel
def restrict(chain: Chain, b: Array, z: Array, groups: Array, weights: Array, out: Array) -> None:
    """Add each state's weighted residual to its group's entry of ``out``."""
    starts, ends, targets, chances, _ = chain
    for state in range(len(starts)):
        if groups[state] != ABSORBED:
            residual = b[state] + dot_at(chances, z, targets, starts[state], ends[state]) - z[state]
            out[groups[state]] += weights[state] * residual


@kernel
def prolong(correction: Array, groups: Array, z: Array) -> None:
    """Add each group's correction to its members."""
    for state in range(len(groups)):
        if groups[state] != ABSORBED:
            z[state] += correction[groups[state]]


@kernel
def list_members(groups: Array, firsts: Array, members: Array) -> None:
    """Sort the states by group, as ``coarsen`` takes them. ``firsts`` is zeros, two more than the groups."""
    for group in groups:
        if group != ABSORBED:
            firsts[group + 2] += 1
    for group in range(1, len(firsts)):
        firsts[group] += firsts[group - 1]
    for state in range(len(groups)):
        if groups[state] != ABSORBED:
            members[known_index(firsts[groups[state] + 1])] = state
            firsts[groups[state] + 1] += 1
