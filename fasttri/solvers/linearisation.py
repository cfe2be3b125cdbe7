"""Newton's equations for log x, as those of an absorbing Markov chain.

With r = log(F(x) / λx), a step δ in log x and a change g in log λ satisfy (I − P) δ + g = r. In each segment
one entry, the anchor, keeps δ = 0, and so do the entries that rest on the floor. Both absorb the chain.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import NO_DATA, Csr
from fasttri.kernels.runtime.threads import balanced, chunks
from fasttri.kernels.solver import multigrid, newton
from fasttri.kernels.solver.multigrid import ABSORBED, SIZES
from fasttri.kernels.solver.vectors import CHUNK
from fasttri.solvers import krylov
from fasttri.solvers.initial_guess import source_components
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.krylov import padded_rows
from fasttri.solvers.multigrid import FACTORS, LEVELS, SWEEPS, Coarsening, Level, empty_chain
from fasttri.solvers.settings import INHERITED_STEPS, KRYLOV_STEPS, LEAST_DISCOUNT, SMALL

_WALK_STEPS = 30
_TINY = 5e-324
_MOST_BINS = 2048
_STAGE_BITS = 4 << 52  # a float's exponent starts at bit 52, so this is a fall in x by a factor of 16


class Legacy(NamedTuple):
    """The coarser levels of one walk, which cost more to build than to use, for a like walk to start with."""

    rows: Array
    coarsening: Coarsening

    def for_states(self, is_state: Array, matrix: Csr) -> tuple[Array, Array, Array, Coarsening]:
        """The three results of ``order_states``, but in the old order; and the levels to match."""
        kept, is_new = np.flatnonzero(is_state[self.rows]), is_state.copy()
        is_new[self.rows] = False
        rows = np.append(self.rows[kept], np.flatnonzero(is_new).astype(np.uint32))
        states = np.full(matrix.n, ABSORBED, np.uint32)
        states[rows] = np.arange(len(rows), dtype=np.uint32)
        starts = offsets_of((matrix.row_sizes[rows] + 3) & -4)
        return rows, states, starts, self.coarsening.for_states(kept, len(rows))


class Walk:
    """The chain whose moves are the rows of a matrix over their ``totals``. It ends on leaving the states.

    ``effort`` is the least that has sufficed so far, and rises when a solve is too slow.
    """

    def __init__(
        self,
        matrix: Csr,
        totals: Array,
        x: Array,
        is_state: Array,
        leaks: Array,
        effort: int = SWEEPS,
        is_small: bool = False,
        legacy: Legacy | None = None,
    ) -> None:
        """A step from entry i also ends it with the chance ``leaks[i]``."""
        self.matrix, self.totals, self.effort = matrix, totals, effort
        self._is_heir, stages = legacy is not None, NO_DATA
        if legacy is None:
            #: The entry behind each state, and each entry's state.
            self.rows, self._states, starts, stages = _ordered(x, is_state, matrix)
        else:
            self.rows, self._states, starts, coarsening = legacy.for_states(is_state, matrix)
        n = len(self.rows)
        self._plan = chunks(n, CHUNK, 0.6)
        chain = empty_chain(starts[:-1], starts[-1])
        self._scales = np.empty(n)
        sources = matrix.indptr, matrix.indices, matrix.data, totals, self.rows, self._states, leaks
        multigrid.fill_chain(*balanced(starts, 4 * starts[-1] + 20 * n), *sources, chain, self._scales)
        self._level = Level(chain, is_small, stages)
        if legacy is not None:
            self._level.coarsening = coarsening

    @property
    def legacy(self) -> Legacy | None:
        """None unless this walk's levels are its own, and have served."""
        if self._is_heir or self.effort != LEVELS or self._level.is_exact or not self._level.coarsening:
            return None
        return Legacy(self.rows, self._level.coarsening)

    def solve(self, gains: Array | float, goal: float) -> tuple[Array, float]:
        """What a walk from each state gains in all, and the largest residual left, at best ``goal``."""
        [b] = padded_rows(1, n := len(self.rows))
        b[:n] = gains
        return self._solve(self._apply, self._precondition, n, b, goal)

    def _solve(
        self,
        apply: Callable[[Array, Array], object],
        precondition: Callable[[Array, Array], object],
        size: int,
        b: Array,
        goal: float,
    ) -> tuple[Array, float]:
        z = np.zeros(len(b))
        while True:
            is_last = self.effort == FACTORS or self._level.is_exact
            steps = INHERITED_STEPS if self._is_heir else KRYLOV_STEPS[FACTORS if is_last else self.effort]
            left = krylov.improve(apply, precondition, size, z, b, goal, steps)
            if left <= goal or is_last:
                return z[:size], left
            self._strengthen()

    def _strengthen(self) -> None:
        if self._is_heir:
            self._is_heir = False
            del self._level.coarsening
        else:
            self.effort += 1

    def _apply(self, delta: Array, out: Array) -> None:
        self._level.apply(delta, out, self._scales)

    def _cycle(self, b: Array) -> Array:
        scaled = np.empty(len(b))
        newton.divide(self._plan, b, self._scales, scaled)
        return self._level.cycle(scaled, self.effort)

    def _precondition(self, b: Array, out: Array) -> None:
        out[:] = self._cycle(b)


class Linearisation(Walk):
    """The equations at one iterate, for the segments that are not ``frozen``.

    A step from entry i also ends the chain with the chance ``discount[i]``, which holds δ back.
    """

    def __init__(
        self,
        iterate: Iterate,
        frozen: Array,
        anchors: Array,
        discount: Array,
        effort: int,
        legacy: Legacy | None = None,
    ) -> None:
        self.iterate, self.frozen, self.anchors, self.discount = iterate, frozen, anchors, discount
        jacobian = iterate.operator.jacobian(iterate.x, iterate.image, iterate.resting)
        matrix = jacobian.sparse_part()
        offsets = iterate.operator.offsets
        totals = jacobian.row_totals
        is_state = ~(iterate.resting | iterate.per_entry(frozen)) if frozen.any() else ~iterate.resting
        is_state[anchors] = False
        # The chain takes a move by an outer product for a leak, and the outer iteration corrects that.
        outer = [(column / np.maximum(totals, _TINY), row) for column, row in jacobian.outer_products]
        leaks = sum((column * row.sum() for column, row in outer), discount)
        is_small = np.diff(offsets).max() <= SMALL
        super().__init__(matrix, totals, iterate.x, is_state, leaks, effort, is_small, legacy)
        rows, states = self.rows, self._states
        self._outer = [(column[rows], column[anchors], row[rows]) for column, row in outer]
        self.has_outer_products = bool(outer)
        self._segments = (
            np.zeros(len(rows), np.uint32)
            if len(frozen) == 1
            else (np.searchsorted(offsets, rows, "right") - 1).astype(np.uint32)
        )

        entries = matrix.entries_of(anchors)
        segments = np.repeat(np.arange(len(anchors)), matrix.indptr[anchors + 1] - matrix.indptr[anchors])
        targets = states[matrix.indices[entries]]
        shares = matrix.data[entries] / np.maximum(totals[anchors], _TINY)[segments]
        self._from_anchors = tuple(array[targets != ABSORBED] for array in (segments, targets, shares))

    def step(self, residual: Array, goal: float) -> tuple[Array, float]:
        """δ for each entry, and the largest residual that it leaves in the equations, at best ``goal``."""
        n = len(self.rows)
        [b] = padded_rows(1, size := n + len(self.anchors))
        newton.pick(self._plan, residual, self.rows, b[:n])
        b[n:size] = np.where(self.frozen, 0.0, residual[self.anchors])
        z, left = self._solve(self._apply_with_growth, self._precondition_with_growth, size, b, goal)
        return self._by_entry(z[:n]), left

    @cached_property
    def times(self) -> Array:
        """The expected number of steps from each entry until the chain ends, at most 1 / discount.

        An error in the equations moves an entry's δ by at most this many times as much.
        """
        if not len(self.rows):
            return np.zeros(self.matrix.n)
        z, left = self.solve(1.0, 0.3)
        # The inverse is nonnegative, so the residual bounds the relative error.
        if left < 0.9:
            return self._by_entry(np.abs(z) / (1 - left))
        rough, _ = self._rough_times
        return self._by_entry(np.where(rough < 0.1 * rough.max(), np.abs(z), 1 / LEAST_DISCOUNT))

    def busiest(self) -> Array:
        """In each segment, the entry at which walks that do not end spend most of their time."""
        visits = np.minimum(self.times, 1 / LEAST_DISCOUNT)
        onward = self.matrix.to_scipy().T
        for _ in range(_WALK_STEPS):
            visits += onward @ (visits / np.maximum(self.iterate.image, 1e-280))
            visits[self.anchors] = 0
        if not self.has_outer_products:  # walks that are slow to leave a strong component still leave it
            onward.eliminate_zeros()
            visits[~source_components(Csr.from_scipy(onward.T.tocsr()))[0] | self.iterate.resting] *= 1e-30
        best = np.flatnonzero(visits == self.iterate.per_entry(self.iterate.largest(visits)))
        return best[np.searchsorted(best, self.iterate.operator.offsets[:-1])]

    def _apply(self, delta: Array, out: Array) -> None:
        super()._apply(delta, out)
        for column, _, row in self._outer:
            out -= column * (row * delta).sum()

    def _strengthen(self) -> None:
        super()._strengthen()
        vars(self).pop("_rough_times", None)

    @cached_property
    def _rough_times(self) -> tuple[Array, Array]:
        """``times`` as the preconditioner sees them, and the time from each anchor back to it."""
        times = self._cycle(np.ones(len(self.rows)))
        return times, 1 + np.abs(self._at_anchors(times))

    def _at_anchors(self, delta: Array) -> Array:
        """The anchors' entries of P δ."""
        segments, targets, shares = self._from_anchors
        sparse = np.bincount(segments, shares * delta[targets], len(self.anchors))
        return sparse + sum(column * (row * delta).sum() for _, column, row in self._outer)

    def _apply_with_growth(self, z: Array, out: Array) -> None:
        """The unknowns are δ, then each segment's g. The equations are the states', then the anchors'."""
        n = len(self.rows)
        self._apply(z[:n], out[:n])
        newton.add_by_segment(self._plan, out[:n], z[n:], self._segments, NO_DATA, out[:n])
        out[n:] = z[n:] - self._at_anchors(z[:n])

    def _precondition_with_growth(self, b: Array, out: Array) -> None:
        n = len(self.rows)
        delta = self._cycle(b[:n])
        times, return_times = self._rough_times
        out[n:] = growth = (b[n:] + self._at_anchors(delta)) / return_times
        newton.add_by_segment(self._plan, delta, -growth, self._segments, times, out[:n])

    def _by_entry(self, by_state: Array) -> Array:
        values = np.empty(self.matrix.n)
        newton.pick(chunks(len(values), CHUNK, 1), by_state, self._states, values)
        return values


def _ordered(x: Array, is_state: Array, matrix: Csr) -> tuple[Array, Array, Array, Array]:
    """The results of ``order_states``, and stages. The chain drifts to higher scores, so sweeps go down."""
    n = int(np.count_nonzero(is_state))
    rows, states, starts = np.empty(n, np.uint32), np.empty(len(x), np.uint32), np.empty(n + 1, np.int64)
    bins = np.zeros((SIZES * min(_MOST_BINS, n + 1) + 1, 2), np.int64)
    bits_to_a_bin = multigrid.order_states(x, is_state, matrix.indptr, bins, rows, states, starts)
    step = SIZES * max(_STAGE_BITS // bits_to_a_bin, 1)
    return rows, states, starts, np.concatenate([[0], bins[step - 1 :: step, 0], [n]])
