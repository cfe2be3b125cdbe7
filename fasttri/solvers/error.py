"""How wrong a converged vector can be, and the further steps that make it right.

A closed bracket bounds the residual r, and the error in log x is at most r times the number of steps that the
chain P takes to reach the top entry. That is huge for a group that all but sustains itself, as when two dense
groups nearly tie. A cheap test rules such groups out on most graphs. On the others the times are solved for.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.krylov import raised
from fasttri.solvers.linearisation import Linearisation
from fasttri.solvers.newton import Newton
from fasttri.solvers.settings import (
    LEAST_DISCOUNT,
    LEAST_PROBES,
    LINEAR,
    PROBE_SHARE,
    RAISE,
    ROUNDING,
    SELF_SUSTAINED,
)

_NUDGE, _HEIGHT_PER_STEP, _MOST_HEIGHT = 0.5, 40, 8192
_MOST_GROUPS, _NAMES_PER_GROUP = 4, 3


class Accuracy(NamedTuple):
    #: The largest error in an entry, at most 1.
    error: float
    #: If that exceeds the goal: the leading entries of the groups that tie.
    groups: tuple[list[int], ...] = ()


def refine(
    iterate: Iterate, newton: Newton, goal: float, steps_so_far: int
) -> Generator[Iterate, None, tuple[Iterate, Accuracy]]:
    """Step until the error is within ``goal`` or doubles can gain no more. Return a converged iterate."""
    residual = iterate.gaps + ROUNDING
    if iterate.operator.contraction and residual.max() <= goal * iterate.operator.contraction:
        return iterate, Accuracy(residual.max() / iterate.operator.contraction)
    errors = np.full(len(residual), np.inf)
    if newton.linearisation is None:
        errors = errors_by_probing(iterate, goal, steps_so_far)
    may_raise = True
    while errors.max() > goal:
        doubtful = errors > goal
        linearisation = _well_anchored(iterate, newton, ~doubtful, goal)
        by_entry, can_gain = _errors_by_solving(iterate, linearisation, goal)
        errors = np.where(doubtful, iterate.largest(by_entry), errors)
        wanted = (errors > goal) & can_gain
        start = iterate
        # The floor props up a group that rests on it, which hides whether it ties. So raise it, once.
        propped = (iterate.x < RAISE**-2) & (linearisation.times > SELF_SUSTAINED)
        if may_raise and iterate.resting.any() and propped.any():
            may_raise = False
            wanted = wanted | iterate.largest(propped)
            errors[wanted] = 1.0
            yield (iterate := iterate.next(np.where(propped, RAISE, 1.0) * iterate.x, ~wanted))
        while wanted.any() and newton.may_go_on and (iterate is start or not iterate.converged):
            for iterate in newton.step(iterate, ~wanted):  # noqa: B020
                yield iterate
        if errors.max() > goal and (iterate is start or not iterate.converged):
            return start, Accuracy(
                errors.max(), _tied_groups(start, linearisation, by_entry > goal, int(errors.argmax()))
            )
    return iterate, Accuracy(float(errors.max()))


def errors_by_probing(iterate: Iterate, goal: float, steps_so_far: int) -> Array:
    """Each segment's error, from a few evaluations of F; infinite where they are not conclusive.

    Give each entry the height h = H − log x, and an anchor 0. If k steps of the chain lose at least d of
    height on average from every entry, it reaches the anchor within k h / d steps. Flattening x by a little
    of h, and watching that die away under F, measures d. Low entries lose height by drifting to higher ones,
    and high ones by a chance of the anchor. A group that sustains itself does neither. This is the
    criterion of Foster (1953).
    """
    residuals = iterate.gaps + ROUNDING
    anchors, return_time = _likely_anchors(iterate)
    # A greater height lets a rare anchor make up for any drift, but loosens the bound.
    height = min(_HEIGHT_PER_STEP * return_time, max(goal / (iterate.gap + ROUNDING), 1), _MOST_HEIGHT)
    height = 2.0 ** round(math.log2(height))
    multiple, at_anchors = _NUDGE / height, iterate.x[anchors]
    # Scores are relative to the highest entry, which has an error of its own unless it is the anchor.
    bounds = residuals * np.where(at_anchors == 1, _NUDGE, 2 * _NUDGE)
    lowered, estimates = math.exp(-_NUDGE) * at_anchors, iterate.per_entry(iterate.estimate)
    start = probe = raised(iterate.x, 1 - multiple)
    errors: Array | float = np.inf
    with np.errstate(all="ignore"):
        for steps in range(1, max(LEAST_PROBES, int(PROBE_SHARE * steps_so_far)) + 1):
            probe[anchors] = lowered
            probe = iterate.image_of(probe)
            probe /= estimates
            probe[anchors] = 0
            losses = np.log(iterate.segments.largest_ratios(start, probe)) / -steps - (residuals + 1e-12)
            errors = np.minimum(errors, np.where(losses > 0, bounds / losses, np.inf))
            if np.maximum.reduce(errors) <= goal:
                break
    return np.maximum(errors, residuals)


def _likely_anchors(iterate: Iterate) -> tuple[Array, float]:
    """In each segment an entry that walks visit often, and about the most steps between two visits."""
    visits = iterate.x * iterate.x / iterate.operator.row_factors
    if len(iterate.gaps) > 1:
        tops = iterate.tops()
        return tops, float((np.add.reduceat(visits, iterate.operator.offsets[:-1]) / visits[tops]).max())
    top, busiest = iterate.x.argmax(), visits.argmax()
    anchor = busiest if visits[busiest] > 2 * visits[top] else top
    return np.array([anchor]), float(np.add.reduce(visits) / visits[anchor])


def _well_anchored(iterate: Iterate, newton: Newton, frozen: Array, goal: float) -> Linearisation:
    """A linearisation without discount. Under direction the top may only receive, and is then no anchor."""
    discount = np.full(len(iterate.x), LEAST_DISCOUNT)
    linearisation = newton.near(iterate, frozen, discount)
    longest = iterate.largest(linearisation.times)
    if longest.max() * ROUNDING < goal * LINEAR:
        return linearisation
    anchors = linearisation.anchors
    busiest = linearisation.busiest()
    if np.array_equal(busiest, anchors):
        return linearisation
    other = iterate.largest(newton.near(iterate, frozen, discount, busiest).times)
    return newton.near(iterate, frozen, discount, np.where(other < 0.1 * longest, busiest, anchors))


def _errors_by_solving(iterate: Iterate, linearisation: Linearisation, goal: float) -> tuple[Array, Array]:
    """Each entry's error, and whether each segment's next step would be more than rounding noise."""
    residual = iterate.residuals
    times = linearisation.times
    widths = iterate.largest_residuals
    changes = times * iterate.per_entry(2 * widths + ROUNDING)
    can_gain = np.ones(len(widths), bool)
    if _as_errors(iterate, changes).max() > goal:
        delta, left = linearisation.step(residual, max(0.1 * goal / times.max(), 0.1 * ROUNDING))
        changes = 2 * np.abs(delta) + times * (left + ROUNDING)
        # Where the discount ends the walks, a residual below it says nothing about the tie.
        noise = np.where(times * LEAST_DISCOUNT > 0.1, LEAST_DISCOUNT, 2 * ROUNDING)
        can_gain = iterate.largest((np.abs(delta) > noise * times) & (_as_errors(iterate, changes) > goal))
    # Walks that the discount ends would have gone on for any length of time.
    return np.where(times * LEAST_DISCOUNT > 0.1, 1.0, _as_errors(iterate, changes)), can_gain


def _as_errors(iterate: Iterate, changes: Array) -> Array:
    """Errors in x from errors in log x. A group that may be far off could as well belong at the top."""
    return np.where(changes < LINEAR, iterate.x * changes, 1.0)


def _tied_groups(
    iterate: Iterate, linearisation: Linearisation, doubtful: Array, segment: int
) -> tuple[list[int], ...]:
    """The entries round the segment's anchor, and round each peak among its doubtful entries."""
    matrix = linearisation.matrix
    x = iterate.x
    first, end = iterate.operator.offsets[segment : segment + 2]
    rows = np.repeat(np.arange(matrix.n), matrix.row_sizes)
    is_lower = np.bincount(rows, x[matrix.indices] > x[rows], matrix.n) > 0
    candidates = first + np.flatnonzero(doubtful[first:end])
    peaks = candidates[~is_lower[candidates] | (x[candidates] == x[candidates].max())]
    groups: list[list[int]] = []
    named: set[int] = set()
    for peak in [int(linearisation.anchors[segment]), *peaks[np.argsort(-x[peaks], kind="stable")].tolist()]:
        if peak not in named and len(groups) < _MOST_GROUPS:
            row = slice(matrix.indptr[peak], matrix.indptr[peak + 1])
            sources = matrix.indices[row][np.argsort(-matrix.data[row], kind="stable")]
            group = [
                peak,
                *sources[(doubtful[sources] == doubtful[peak]) | (x[sources] > 0.5 * x[peak])].tolist(),
            ]
            named.update(group)
            groups.append(list(dict.fromkeys(group))[:_NAMES_PER_GROUP])
    return tuple(groups)
