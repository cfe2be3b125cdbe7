"""The third phase: Newton steps on log x. One step can move an entry by hundreds of decades.

For p ≥ 0 this is the policy iteration of Howard (1960), with a discount that acts as a trust region. For
p < 0 each step moves to the Perron vector of the tangent, as in Hoffman and Karp (1966).
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.kernels.runtime.threads import chunks
from fasttri.kernels.solver.newton import move
from fasttri.kernels.solver.vectors import CHUNK
from fasttri.solvers import settings
from fasttri.solvers.initial_guess import InitialGuess, is_small_world, likely_slope, likely_top
from fasttri.solvers.iterate import Iterate, Map, first_iterate
from fasttri.solvers.jacobian import Jacobian
from fasttri.solvers.linearisation import Linearisation
from fasttri.solvers.multigrid import LEVELS, SWEEPS
from fasttri.solvers.power import has_far_to_go


class Newton:
    """The steps for one operator. It keeps the last linearisation, and learns how far to trust one."""

    def __init__(
        self, iterate: Iterate, reach: float = settings.FIRST_REACH, steps: int = settings.MOST_NEWTON_STEPS
    ) -> None:
        segments = len(iterate.gaps)
        self.linearisation: Linearisation | None = None
        self._effort = SWEEPS
        self._is_large = segments == 1 and len(iterate.x) > settings.SMALL
        self.steps_left = steps
        #: In each segment: about the most that a step may change log x by, the least residual so far, and
        #: the steps since that last fell.
        self._reach, self._best = np.full(segments, reach), np.full(segments, np.inf)
        self._stalls = np.zeros(segments, int)
        self._by_tangents = False
        self._narrowest = np.inf
        #: Whether entries can vanish, and hops are so few that one that vanished wrongly soon recovers.
        self._can_vanish = False
        #: On a large graph, the tangent steps since the bracket last halved.
        self.idle_steps = 0
        self._last_step: Array | None = None
        self._last_x = iterate.x
        self._guess: InitialGuess | None = None

    @property
    def may_go_on(self) -> bool:
        return self.steps_left > 0

    def steps(self, iterate: Iterate) -> Iterator[Iterate]:
        """Steps towards closing the bracket."""
        self._can_vanish = self._is_large and iterate.operator.can_vanish and not has_far_to_go(iterate)
        if self._is_large and is_small_world(iterate.operator.links(), iterate.tops()):
            self._by_tangents = self._can_vanish
        elif self._is_large and likely_slope(iterate):
            self._effort = LEVELS  # sweeps alone seldom go so far
            # Few solves need the guess again, and it is as large as a Jacobian, so it is not kept.
            iterate = iterate.next(InitialGuess(iterate.operator).single_peak(iterate, likely_top(iterate)))
            yield iterate
        while self.may_go_on:
            for iterate in self.step(iterate, iterate.settled):  # noqa: B020
                yield iterate

    def step(self, iterate: Iterate, frozen: Array) -> Iterator[Iterate]:
        """A Newton step, and then a power step, which cheaply mends the entries that overshot."""
        self.steps_left -= 1
        self._by_tangents |= iterate.operator.overshoots and self._stalls[~frozen].max() >= settings.PATIENCE
        if self._by_tangents:
            if iterate.width < 0.5 * self._narrowest:
                self._narrowest = iterate.width
                self.idle_steps = 0
            self.idle_steps += self._is_large
            yield from _tangent_step(iterate, frozen, self._is_large, self._can_vanish)
            return
        widths = iterate.largest_residuals
        # With this discount no walk can gather much more than the reach, however long it is trapped.
        discount = iterate.segments.discounts(
            iterate.residuals, 0.01 * np.minimum(widths, 1), self._reach, settings.LEAST_DISCOUNT
        )
        width = widths[~frozen].max()
        delta, _ = self.near(iterate, frozen, discount).step(
            iterate.residuals, settings.RESIDUAL_LEFT * width
        )
        self._adapt_reach(iterate, widths, delta)
        yield (iterate := iterate.next(_moved(iterate, delta), frozen))
        if self._is_large and _has_jumps(iterate)[0]:
            self._guess = self._guess or InitialGuess(iterate.operator)
            yield (iterate := iterate.next(self._guess.without_jumps(iterate), frozen))
        yield (iterate := iterate.power_step(frozen))
        if self._stalls.any():
            yield (iterate := iterate.averaged_step(frozen))
        torn = ~frozen & (widths < settings.NARROW) & (iterate.largest_residuals > settings.TORN * widths)
        if torn.any():
            yield from self._mend(iterate, torn)

    def _mend(self, iterate: Iterate, torn: Array) -> Iterator[Iterate]:
        """Close the bracket that a long move of a nearly tied group reopened in the valley beside it.

        Ordinary steps would move the group again, if only by rounding. Short walks leave it where it is.
        """
        no_least = np.zeros(len(torn))
        reach = np.full(len(torn), settings.FIRST_REACH)
        while (torn := torn & ~iterate.settled).any() and self.may_go_on:
            self.steps_left -= 1
            widths, residuals = iterate.largest_residuals, iterate.residuals
            discount = iterate.segments.discounts(residuals, no_least, reach, settings.MENDING_DISCOUNT)
            delta, _ = self.near(iterate, ~torn, discount).step(
                residuals, settings.RESIDUAL_LEFT * widths[torn].max()
            )
            yield (iterate := iterate.next(_moved(iterate, delta), ~torn))
            yield (iterate := iterate.power_step(~torn))
            torn &= iterate.largest_residuals < 0.5 * widths

    def near(
        self, iterate: Iterate, frozen: Array, discount: Array, anchors: Array | None = None
    ) -> Linearisation:
        """A linearisation with about this discount: the last, if it still serves, or else a new one."""
        last, legacy = self.linearisation, None
        if last is not None:
            self._effort = last.effort
            if anchors is None and self._serves(last, iterate, frozen, discount):
                return last
        anchors = iterate.tops() if anchors is None else anchors
        if last is not None and self._is_large and not self._stalls.any() and anchors[0] == last.anchors[0]:
            legacy = last.legacy
        self.linearisation = last = None  # free its memory first
        self.linearisation = Linearisation(iterate, frozen, anchors, discount, self._effort, legacy)
        return self.linearisation

    def still_near(self, iterate: Iterate) -> Linearisation | None:
        """The last linearisation, if it is about that of this iterate. Otherwise its memory is freed."""
        if self.linearisation is not None and not (self._is_large and _is_fresh(self.linearisation, iterate)):
            self.linearisation = None
        return self.linearisation

    def _serves(self, last: Linearisation, iterate: Iterate, frozen: Array, discount: Array) -> bool:
        if not self._is_large or self._stalls.any() or not _is_fresh(last, iterate):
            return False
        # A discount that ends few walks early is as good as a smaller one.
        return bool(last.discount.max() <= 2 * discount.max() or (last.discount * last.times).max() < 0.1)

    def _adapt_reach(self, iterate: Iterate, widths: Array, delta: Array) -> None:
        """Reach further, unless the last step is undone with nothing gained: that can go on for ever."""
        improved = widths < settings.STALLED * self._best
        self._stalls = np.where(improved, 0, self._stalls + 1)
        self._best = np.minimum(widths, self._best)
        last = self._last_step
        agreement = iterate.segments.agreement
        swings = np.zeros(len(widths), bool)
        if last is not None:
            swings = agreement(delta, last) < 0
            if (
                self._is_large and self._stalls[0] >= settings.PATIENCE
            ):  # the power step in between may undo it
                swings |= agreement(np.log(iterate.x / self._last_x), last) < 0.3 * agreement(last, last)
        self._last_x = iterate.x
        factors = np.where(swings & ~improved, settings.SHRINK, np.where(_has_jumps(iterate), 1.0, 2.0))
        self._reach = np.clip(self._reach * factors, settings.LEAST_REACH, settings.LONGEST_REACH)
        self._last_step = delta


def _tangent_step(iterate: Iterate, frozen: Array, is_large: bool, can_vanish: bool) -> Iterator[Iterate]:
    """Move to the Perron vector of J(x). A concave map lies below its tangent, so this cannot overshoot."""
    tangent = first_iterate(
        Tangent(iterate), iterate.x, max(min(0.03, iterate.gap) * min(iterate.gap, 1), 1e-15)
    )
    newton = Newton(tangent, settings.LONG_REACH)
    for _ in range(settings.TANGENT_STEPS):
        if (tangent.settled | frozen).all():
            break
        *_, tangent = newton.step(tangent, tangent.settled | frozen)
    before = iterate.ceiling[0]
    least = settings.LEAST_LEFT_IF_VANISHING if can_vanish else settings.LEAST_LEFT
    yield (iterate := iterate.next(np.maximum(tangent.x, least * iterate.x), frozen))
    # That leaves every other dense spot lopsided, and so seeming to grow. Power steps mend them all at once.
    rounds = settings.TANGENT_ROUNDS if is_large else 1
    for _ in range(settings.ROUNDS_IF_VANISHING if can_vanish else rounds):
        last = iterate.ceiling[0]
        for _ in range(2):
            yield (iterate := iterate.power_step(frozen))
        yield (iterate := iterate.averaged_step(frozen))
        if can_vanish and _is_mended(iterate, before, last):
            break


def _is_mended(iterate: Iterate, before: float, last: float) -> bool:
    """Whether the ceiling is back where it was ``before`` a step, and has all but stopped falling."""
    [ceiling] = iterate.ceiling
    [estimate] = iterate.estimate
    slack = 1 + 0.1 * iterate.tol
    return ceiling <= slack * before and (
        ceiling <= slack * estimate or last - ceiling < settings.LEVELLED * (ceiling - estimate)
    )


def _is_fresh(last: Linearisation, iterate: Iterate) -> bool:
    if not np.array_equal(last.iterate.resting, iterate.resting):
        return False
    rise, fall = (
        iterate.segments.largest_ratios(a.x, b.x)[0] for a, b in permutations((last.iterate, iterate))
    )
    return bool(rise < 1 + settings.STILL_FRESH and 1 / fall > 1 - settings.STILL_FRESH)


def _has_jumps(iterate: Iterate) -> Array:
    return iterate.ceiling > settings.JUMP * iterate.estimate


def _moved(iterate: Iterate, delta: Array) -> Array:
    moved = np.empty(len(delta))
    move(chunks(len(delta), CHUNK, 3), iterate.x, delta, iterate.resting, moved)
    return moved


class Tangent(Map):
    """The Jacobian at the iterate, as an operator."""

    units: Array | float = 1.0
    row_factors: Array | float = 1.0
    contraction, overshoots, can_vanish = 0.0, False, False

    def __init__(self, iterate: Iterate) -> None:
        self.offsets, self._base = iterate.operator.offsets, iterate.x
        jacobian = iterate.operator.jacobian(iterate.x, iterate.image)
        self._matrix = jacobian.sparse_part()
        self._outer_products = jacobian.outer_products
        self._scale = iterate.image / np.maximum(jacobian.row_totals, 5e-324)

    def __call__(self, x: Array) -> Array:
        out = np.zeros(len(x))
        factors = x / self._base
        self._matrix.add_product(factors, self._scale, out)
        return out + sum(self._scale * column * (row * factors).sum() for column, row in self._outer_products)

    def links(self) -> Csr:
        return self._matrix.pattern

    def jacobian(self, x: Array, image: Array, needless: Array | None = None) -> Jacobian:
        jacobian = Jacobian(image)
        matrix = self._matrix
        factors = x / self._base
        entries = jacobian.entries(matrix.pattern)
        entries += matrix.data * factors[matrix.indices] * np.repeat(self._scale, matrix.row_sizes)
        jacobian.outer_products = [
            (self._scale * column, row * factors) for column, row in self._outer_products
        ]
        return jacobian
