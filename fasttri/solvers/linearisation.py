"""Newton's equations for log x, as those of an absorbing Markov chain.

With r = log(F(x) / λx), a step δ in log x and a change g in log λ satisfy (I − P) δ + g = r. In each segment
one entry, the anchor, keeps δ = 0, and so do the entries that rest on the floor. Both absorb the chain.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fasttri._kernels import multilevel
from fasttri._kernels.multilevel import ABSORBED
from fasttri._runtime.threads import balanced
from fasttri._util.arrays import Array, offsets_of
from fasttri.solvers import krylov
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.multilevel import FACTORS, SMALL, Level, empty_chain

#: Less would be lost in rounding.
LEAST_DISCOUNT = 1e-14
_MOST_STEPS = 6, 25, 25  # at each effort
_WALK_STEPS = 30
_TINY = 5e-324


class Linearisation:
    """The equations at one iterate, for the segments that are not ``frozen``.

    A step from entry i also ends the chain with the chance ``discount[i]``, which holds δ back.
    ``effort`` is the least that has sufficed so far, and rises when a solve is too slow.
    """

    def __init__(self, iterate: Iterate, frozen: Array, anchors: Array, discount: Array, effort: int) -> None:
        self.iterate, self.frozen, self.anchors, self.discount, self.effort = (
            iterate,
            frozen,
            anchors,
            discount,
            effort,
        )
        jacobian = iterate.operator.jacobian(iterate.x, iterate.image)
        self.matrix = matrix = jacobian.sparse_part()
        totals = np.maximum(jacobian.row_totals, _TINY)
        is_state = ~(iterate.resting | iterate.per_entry(frozen))
        is_state[anchors] = False
        #: The entry behind each state. The chain drifts to higher scores, so sweeps go down from the top.
        self.rows = rows = np.flatnonzero(is_state)
        self.rows = rows = rows[_descending(iterate.x[rows])]
        states = np.full(matrix.n, ABSORBED, np.uint32)
        states[rows] = np.arange(len(rows), dtype=np.uint32)
        offsets = iterate.operator.offsets
        self._segments = slice(None) if len(frozen) == 1 else np.searchsorted(offsets, rows, "right") - 1

        places = offsets_of(matrix.row_sizes[rows])
        chain, self._scales = empty_chain(len(rows), places[-1]), np.empty(len(rows))
        chain.starts[:], chain.leak[:] = places[:-1], discount[rows]
        # The chain takes a move by an outer product for a leak, and the outer iteration corrects that.
        self._outer = [
            (column[rows] / totals[rows], column[anchors] / totals[anchors], row[rows])
            for column, row in jacobian.outer_products
        ]
        for (column, _, _), (_, row) in zip(self._outer, jacobian.outer_products, strict=True):
            chain.leak[:] += column * row.sum()
        sources = matrix.indptr, matrix.indices, matrix.data, totals, rows, states
        multilevel.fill_chain(
            *balanced(places, 4 * places[-1] + 20 * len(rows)), *sources, chain, self._scales
        )
        self._level = Level(chain, np.diff(offsets).max() <= SMALL)

        entries = matrix.entries_of(anchors)
        segments = np.repeat(np.arange(len(anchors)), matrix.row_sizes[anchors])
        targets, shares = states[matrix.indices[entries]], matrix.data[entries] / totals[anchors][segments]
        self._from_anchors = tuple(array[targets != ABSORBED] for array in (segments, targets, shares))
        self._rough: dict[int, Array] = {}

    def step(self, residual: Array, goal: float) -> tuple[Array, float]:
        """δ for each entry, and the largest residual that it leaves in the equations, at best ``goal``."""
        b = np.append(residual[self.rows], np.where(self.frozen, 0.0, residual[self.anchors]))
        z, left = self._solve(self._apply_with_growth, self._precondition_with_growth, b, goal)
        return self._by_entry(z[: len(self.rows)]), left

    @cached_property
    def times(self) -> Array:
        """The expected number of steps from each entry until the chain ends, at most 1 / discount.

        An error in the equations moves an entry's δ by at most this many times as much.
        """
        if not len(self.rows):
            return np.zeros(self.matrix.n)
        z, left = self._solve(self._apply, self._precondition, np.ones(len(self.rows)), 0.3)
        # The inverse is nonnegative, so the residual bounds the relative error.
        if left < 0.9:
            return self._by_entry(np.abs(z) / (1 - left))
        return self._by_entry(
            np.where(self._rough_times < 0.1 * self._rough_times.max(), np.abs(z), 1 / LEAST_DISCOUNT)
        )

    def busiest(self) -> Array:
        """In each segment, the entry at which walks that do not end spend most of their time."""
        visits, onward = np.minimum(self.times, 1 / LEAST_DISCOUNT), self.matrix.to_scipy().T
        for _ in range(_WALK_STEPS):
            visits += onward @ (visits / np.maximum(self.iterate.image, 1e-280))
            visits[self.anchors] = 0
        best = np.flatnonzero(visits == self.iterate.per_entry(self.iterate.largest(visits)))
        return best[np.searchsorted(best, self.iterate.operator.offsets[:-1])]

    def _solve(
        self,
        apply: Callable[[Array, Array], object],
        precondition: Callable[[Array], Array],
        b: Array,
        goal: float,
    ) -> tuple[Array, float]:
        z = np.zeros(len(b))
        while True:
            is_last = self.effort == FACTORS or self._level.is_exact
            left = krylov.improve(
                apply, precondition, z, b, goal, _MOST_STEPS[FACTORS if is_last else self.effort]
            )
            if left <= goal or is_last:
                return z, left
            self.effort += 1

    def _apply(self, delta: Array, out: Array) -> None:
        self._level.apply(delta, out)
        out *= self._scales
        for column, _, row in self._outer:
            out -= column * (row * delta).sum()

    def _precondition(self, b: Array) -> Array:
        return self._level.cycle(b / self._scales, self.effort)

    @property
    def _rough_times(self) -> Array:
        """``times`` as the preconditioner sees them."""
        if self.effort not in self._rough:
            self._rough[self.effort] = self._precondition(np.ones(len(self.rows)))
        return self._rough[self.effort]

    def _at_anchors(self, delta: Array) -> Array:
        """The anchors' entries of P δ."""
        segments, targets, shares = self._from_anchors
        sparse = np.bincount(segments, shares * delta[targets], len(self.anchors))
        return sparse + sum(column * (row * delta).sum() for _, column, row in self._outer)

    def _apply_with_growth(self, z: Array, out: Array) -> None:
        """The unknowns are δ, then each segment's g. The equations are the states', then the anchors'."""
        n = len(self.rows)
        self._apply(z[:n], out[:n])
        out[:n] += z[n:][self._segments]
        out[n:] = z[n:] - self._at_anchors(z[:n])

    def _precondition_with_growth(self, b: Array) -> Array:
        n = len(self.rows)
        delta, times = self._precondition(b[:n]), self._rough_times
        growth = (b[n:] + self._at_anchors(delta)) / (1 + np.abs(self._at_anchors(times)))
        return np.append(delta - growth[self._segments] * times, growth)

    def _by_entry(self, by_state: Array) -> Array:
        values = np.zeros(self.matrix.n)
        values[self.rows] = by_state
        return values


def _descending(x: Array) -> Array:
    """An order from high to low that no sorting routine's choice among ties can change."""
    # The leading 32 bits of a float, and below them the place.
    keys = (~x.view(np.int64) >> 32 << 32) | np.arange(len(x))
    keys.sort()
    return keys & (2**32 - 1)
