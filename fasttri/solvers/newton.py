"""Newton steps on log x. One step can move an entry by hundreds of decades."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from fasttri._kernels.newton import move
from fasttri._kernels.vectors import CHUNK
from fasttri._runtime.threads import chunks
from fasttri._util.arrays import Array
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.linearisation import Linearisation
from fasttri.solvers.multilevel import LEVELS, SMALL, SWEEPS
from fasttri.solvers.outlook import is_small_world, likely_slope, likely_top
from fasttri.solvers.settings import LEAST_DISCOUNT
from fasttri.solvers.tail import CLIFF, Tail
from fasttri.solvers.tangent import Tangent

_MOST_STEPS, _MOST_CONES, _MOST_LEAPS = 400, 8, 3
_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 30.0, 0.3, 1e4
_RESIDUAL_LEFT = 0.05  # by a step's equations; solving them better gains less than a new step
_STILL_FRESH = 0.12  # how far an entry may have moved for the last linearisation to serve again
#: A bracket under _NARROW that one step widens _TORN times is mended by steps with this least discount.
_NARROW, _TORN, _MENDING_DISCOUNT = 1e-6, 10.0, 1e-4
_LEAP, _TANGENT_REACH = 30.0, 300.0
_CLIFFS_IN_A_SMALL_WORLD, _ROUNDS_ON_A_LARGE_GRAPH = 5, 20
_PATIENCE, _LONG_STALL, _TANGENT_STEPS = 3, 30, 60


class Newton:
    """The steps for one operator. It keeps the last linearisation, and learns how far to trust one."""

    def __init__(self, iterate: Iterate, reach: float = _FIRST_REACH, steps: int = _MOST_STEPS) -> None:
        segments = len(iterate.gaps)
        self.linearisation: Linearisation | None = None
        self._effort, self._is_large = SWEEPS, segments == 1 and len(iterate.x) > SMALL
        self.steps_left, self._leaps_left = steps, _MOST_LEAPS
        #: In each segment: about the most that a step may change log x by, the least residual so far, and
        #: the steps since that last fell.
        self._reach, self._best = np.full(segments, reach), np.full(segments, np.inf)
        self._stalls = np.zeros(segments, int)
        self._by_tangents, self._narrowest = False, np.inf
        #: On a large graph, the tangent steps since the bracket last halved.
        self.idle_steps = 0
        #: Cliffs close by a hop a step. Where hops are few, that is quicker than giving them a slope.
        self._cliffs_to_bear = 0
        self._last_step: Array | None = None
        self._last_x = iterate.x
        self._tail: Tail | None = None
        #: The iterate from which cones are cut, and their tops so far.
        self._peaked: Iterate | None = None
        self._tops: list[int] = []

    @property
    def may_go_on(self) -> bool:
        return self.steps_left > 0

    def steps(self, iterate: Iterate) -> Iterator[Iterate]:
        """Steps towards closing the bracket."""
        if self._is_large and is_small_world(iterate.operator.links(), iterate.tops()):
            self._cliffs_to_bear = _CLIFFS_IN_A_SMALL_WORLD
        elif self._is_large and likely_slope(iterate):
            self._peaked, self._effort = iterate, LEVELS  # sweeps alone seldom do over long distances
            yield (iterate := self._cone(iterate, likely_top(iterate)))
        while self.may_go_on:
            for iterate in self.step(iterate, iterate.settled):  # noqa: B020
                yield iterate

    def step(self, iterate: Iterate, frozen: Array) -> Iterator[Iterate]:
        """A Newton step, and then a power step, which cheaply mends the entries that overshot."""
        self.steps_left -= 1
        self._by_tangents |= iterate.operator.overshoots and self._stalls[~frozen].max() >= _PATIENCE
        if self._by_tangents:
            if iterate.width < 0.5 * self._narrowest:
                self._narrowest, self.idle_steps = iterate.width, 0
            self.idle_steps += self._is_large
            yield from _tangent_step(iterate, frozen, _ROUNDS_ON_A_LARGE_GRAPH if self._is_large else 1)
            return
        widths = iterate.largest_residuals
        # With this discount no walk can gather much more than the reach, however long it is trapped.
        discount = iterate.segments.discounts(
            iterate.residuals, 0.01 * np.minimum(widths, 1), self._reach, LEAST_DISCOUNT
        )
        width = widths[~frozen].max()
        delta, _ = self.near(iterate, frozen, discount).step(iterate.residuals, _RESIDUAL_LEFT * width)
        self._adapt_reach(iterate, widths, delta)
        if self._peaked is not None and (rival := self._rival(self._peaked, iterate, delta)) is not None:
            yield self._cone(self._peaked, rival)
            return
        if self._leaps_left and self._is_creeping(iterate, width, delta):
            self._leaps_left, delta = self._leaps_left - 1, delta * (_LEAP / delta.max())
        yield (iterate := iterate.next(_moved(iterate, delta), frozen))
        has_cliffs = self._is_large and bool(_has_cliffs(iterate)[0])
        self._cliffs_to_bear -= has_cliffs
        if has_cliffs and self._cliffs_to_bear < 0:
            self._tail = self._tail or Tail(iterate.operator)
            yield (iterate := iterate.next(self._tail.without_cliffs(iterate), frozen))
        yield (iterate := iterate.power_step(frozen))
        if self._stalls.any():
            yield (iterate := iterate.averaged_step(frozen))
        torn = ~frozen & (widths < _NARROW) & (iterate.largest_residuals > _TORN * widths)
        if torn.any():
            yield from self._mend(iterate, torn)

    def _mend(self, iterate: Iterate, torn: Array) -> Iterator[Iterate]:
        """Close the bracket that a long move of a nearly tied group reopened in the valley beside it.

        Ordinary steps would move the group again, if only by rounding. Short walks leave it where it is.
        """
        no_least, reach = np.zeros(len(torn)), np.full(len(torn), _FIRST_REACH)
        while (torn := torn & ~iterate.settled).any() and self.may_go_on:
            self.steps_left -= 1
            widths, residuals = iterate.largest_residuals, iterate.residuals
            discount = iterate.segments.discounts(residuals, no_least, reach, _MENDING_DISCOUNT)
            delta, _ = self.near(iterate, ~torn, discount).step(
                residuals, _RESIDUAL_LEFT * widths[torn].max()
            )
            yield (iterate := iterate.next(_moved(iterate, delta), ~torn))
            yield (iterate := iterate.power_step(~torn))
            torn &= iterate.largest_residuals < 0.5 * widths

    def near(
        self, iterate: Iterate, frozen: Array, discount: Array, anchors: Array | None = None
    ) -> Linearisation:
        """A linearisation with about this discount: the last, if it still serves, or else a new one."""
        last = self.linearisation
        if last is not None:
            self._effort = last.effort
            if anchors is None and self._serves(last, iterate, frozen, discount):
                return last
        self.linearisation = last = None  # free its memory first
        anchors = iterate.tops() if anchors is None else anchors
        self.linearisation = Linearisation(iterate, frozen, anchors, discount, self._effort)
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
        improved = widths < 0.7 * self._best
        self._stalls, self._best = np.where(improved, 0, self._stalls + 1), np.minimum(widths, self._best)
        last, agreement = self._last_step, iterate.segments.agreement
        swings = np.zeros(len(widths), bool)
        if last is not None:
            swings = agreement(delta, last) < 0
            if self._is_large and self._stalls[0] >= _PATIENCE:  # the power step in between may undo it
                swings |= agreement(np.log(iterate.x / self._last_x), last) < 0.3 * agreement(last, last)
        self._last_x = iterate.x
        factors = np.where(swings & ~improved, 0.25, np.where(_has_cliffs(iterate), 1.0, 2.0))
        self._reach, self._last_step = np.clip(self._reach * factors, _LEAST_REACH, _MOST_REACH), delta
        # A longer cycle escapes both tests. Growing again from the start tries every reach against it.
        if self._is_large and self._stalls[0] % _LONG_STALL == _LONG_STALL - 1:
            self._reach[0] = _LEAST_REACH

    def _cone(self, peaked: Iterate, top: int) -> Iterate:
        self.linearisation = self._last_step = None
        self._reach[:], self._best[:] = _FIRST_REACH, np.inf
        self._tops.append(top)
        self._tail = self._tail or Tail(peaked.operator)
        return peaked.next(self._tail.cone(peaked, top))

    def _rival(self, peaked: Iterate, iterate: Iterate, delta: Array) -> int | None:
        """The peak of a spot that climbs fast, and that outgrew the present top before the cut."""
        if len(self._tops) == _MOST_CONES or _has_cliffs(iterate)[0] or delta.max() < 0.25 * self._reach[0]:
            return None
        rival = int(np.where(delta > 0.9 * delta.max(), peaked.x, 0.0).argmax())
        outgrows = peaked.image[rival] / peaked.x[rival] > iterate.image[iterate.x.argmax()]
        return rival if outgrows and rival not in self._tops else None

    def _is_creeping(self, iterate: Iterate, width: float, delta: Array) -> bool:
        """Whether a group that ties with the top is rising off the floor, which keeps holding it back."""
        rises = 20 * max(width, -delta.min()) < delta.max() < _LEAP
        return bool(rises and self._stalls.max() >= 4 and iterate.resting.any())


def _tangent_step(iterate: Iterate, frozen: Array, rounds: int) -> Iterator[Iterate]:
    """Move to the Perron vector of J(x). A concave map lies below its tangent, so this cannot overshoot."""
    tangent = Iterate(Tangent(iterate), iterate.x, max(min(0.03, iterate.gap) * min(iterate.gap, 1), 1e-15))
    newton = Newton(tangent, _TANGENT_REACH)
    for _ in range(_TANGENT_STEPS):
        if (tangent.settled | frozen).all():
            break
        *_, tangent = newton.step(tangent, tangent.settled | frozen)
    yield (iterate := iterate.next(np.maximum(tangent.x, 1e-60 * iterate.x), frozen))
    # That leaves every other dense spot lopsided, and so seeming to grow. Power steps mend them all at once.
    for _ in range(rounds):
        for _ in range(2):
            yield (iterate := iterate.power_step(frozen))
        yield (iterate := iterate.averaged_step(frozen))


def _is_fresh(last: Linearisation, iterate: Iterate) -> bool:
    if not np.array_equal(last.iterate.resting, iterate.resting):
        return False
    rise, fall = (
        iterate.segments.largest_ratios(a.x, b.x)[0] for a, b in permutations((last.iterate, iterate))
    )
    return bool(rise < 1 + _STILL_FRESH and 1 / fall > 1 - _STILL_FRESH)


def _has_cliffs(iterate: Iterate) -> Array:
    return iterate.ceiling > CLIFF * iterate.estimate


def _moved(iterate: Iterate, delta: Array) -> Array:
    moved = np.empty(len(delta))
    move(chunks(len(delta), CHUNK, 3), iterate.x, delta, iterate.resting, moved)
    return moved
