"""An approximate solver for an absorbing chain's equations, which long walks do not slow down.

It is aggregation multigrid, after Notay (2010), with Gauss–Seidel sweeps.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fasttri._kernels import multilevel
from fasttri._kernels.multilevel import ABSORBED, SPARE, Chain
from fasttri._runtime.threads import Plan, balanced
from fasttri._util.arrays import Array, offsets_of
from fasttri.solvers.settings import SMALL
from fasttri.sparse.csr import NO_DATA

#: How hard a cycle tries: by sweeps alone, with coarser levels, or with a far larger exact level too.
SWEEPS, LEVELS, FACTORS = range(3)
_MOST_MOVES_TO_FACTORISE = 150_000
_LAST_SWEEPS, _CHEAP_LEVEL = 10, 0.3
_MOST_COARSENERS = 4  # threads, as each needs an array as long as the level
_LONG_STAGE = 12_000  # moves
_PIVOT_ROOM = 4e-15  # keeps a pivot positive, where rounding would swallow the leak


def empty_chain(starts: Array, moves: int) -> Chain:
    return Chain(
        starts, np.empty_like(starts), np.empty(moves, np.uint32), np.empty(moves), np.empty(len(starts))
    )


class Level:
    """A chain, and when a cycle needs it, a coarser one whose states are groups of its own."""

    def __init__(self, chain: Chain, is_small: bool = False, stages: Array = NO_DATA) -> None:
        """``stages`` cuts the states into runs whose states depend little on each other."""
        self.chain, self.n, self._stages = chain, len(chain.starts), stages
        self.is_exact = is_small or self.n <= SMALL
        self._plan = self._plan_for(0, self.n)

    def apply(self, z: Array, out: Array, scales: Array = NO_DATA) -> Array:
        """The left sides of the equations, times the scales if there are any."""
        multilevel.apply(*self._plan, self.chain, z, scales, out)
        return out

    def cycle(self, b: Array, effort: int) -> Array:
        """About the solution. Sweeps follow the chain's drift, and the coarser levels mend what is slow."""
        if self._is_factorised(effort):
            return self._factors.solve(b) if self.n else b.copy()
        z = np.zeros(self.n)
        if effort == SWEEPS or self._coarser is None:
            self._sweep(b, z, effort)
        else:
            # A sweep before this would cost more than it saves.
            coarse, groups, weights = self._coarser
            residual = np.zeros(coarse.n)
            multilevel.restrict(b, weights, groups, residual)
            correction = coarse.cycle(residual, effort)
            # A second visit keeps the rate from falling with the number of levels. It must be cheap.
            if not coarse._is_factorised(effort) and coarse._moves < _CHEAP_LEVEL * self._moves:
                correction += coarse.cycle(residual - coarse.apply(correction, np.empty(coarse.n)), effort)
            multilevel.prolong(correction, groups, z)
        # A group that is all but closed gets a huge correction, whose seams take many sweeps to mend.
        for _ in range(_LAST_SWEEPS if effort == FACTORS else 1):
            self._sweep(b, z, effort)
        return z

    def _sweep(self, b: Array, z: Array, effort: int) -> None:
        """Gauss–Seidel. When sweeps work alone, a long stage's states move at once, on many threads."""
        done, moved = 0, np.empty(self.n)
        for first, end, plan in self._long_stages if effort == SWEEPS else ():
            if done < first:
                multilevel.sweep(Plan(1, 0), np.array([done, first]), self.chain, b, z, z)
            multilevel.sweep(*plan, self.chain, b, z, moved)
            z[first:end], done = moved[first:end], end
        multilevel.sweep(Plan(1, 0), np.array([done, self.n]), self.chain, b, z, z)

    def _plan_for(self, first: int, end: int) -> tuple[Plan, Array]:
        starts = self.chain.starts[first:end]
        if end - first < 2:
            return Plan(1, 0), np.array([first, end])
        plan, cuts = balanced(starts, 3 * int(starts[-1] - starts[0]) + 8 * len(starts))
        cuts[-1] += 1
        return plan, cuts + first

    @cached_property
    def _long_stages(self) -> list[tuple[int, int, tuple[Plan, Array]]]:
        if not len(self._stages):
            return []
        moves = np.diff(self.chain.starts[np.minimum(self._stages, self.n - 1)])
        spans = (self._stages[stage : stage + 2].tolist() for stage in np.flatnonzero(moves >= _LONG_STAGE))
        return [(first, end, self._plan_for(first, end)) for first, end in spans]

    @cached_property
    def _moves(self) -> int:
        return int((self.chain.ends - self.chain.starts).sum())

    def _is_factorised(self, effort: int) -> bool:
        return self.is_exact or (effort == FACTORS and self._moves <= _MOST_MOVES_TO_FACTORISE)

    @cached_property
    def _coarser(self) -> tuple[Level, Array, Array] | None:
        """The next level, each state's group, and the weight of its equation there."""
        for eager in (False, True):
            (groups, centres), forwards = np.full((2, self.n), ABSORBED, np.uint32), np.empty(self.n)
            count = multilevel.aggregate(self.chain, eager, groups, centres, forwards)
            if count < 0.6 * self.n:
                break
        if count > 0.9 * self.n:
            return None
        weights = np.empty(self.n)
        multilevel.weigh_members(self.chain, centres, forwards, np.zeros(self.n, bool), weights)
        (firsts, moves), members = np.zeros((2, count + 2), np.int64), np.empty(self.n, np.uint32)
        multilevel.list_members(self.chain, groups, firsts, moves, members)
        plan, cuts = balanced(moves[:-1], 4 * moves[-1])
        plan.workers = min(plan.workers, _MOST_COARSENERS)
        room = moves[cuts] + SPARE * np.arange(len(cuts))
        coarse = empty_chain(np.empty(count, np.int64), room[-1])
        sources = cuts, room, self.chain, groups, members, firsts, weights
        multilevel.coarsen(plan, *sources, coarse, plan.scratch(count, np.int64))
        return Level(coarse), groups, weights

    @cached_property
    def _factors(self) -> Any:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        starts, ends, targets, chances, _ = self.chain
        states, sizes = np.arange(self.n), ends - starts
        used = np.arange(self._moves) + np.repeat(starts - offsets_of(sizes)[:-1], sizes)
        places = np.append(states, np.repeat(states, sizes)), np.append(states, targets[used])
        values = np.append(np.full(self.n, 1 + _PIVOT_ROOM), -chances[used])
        # The matrix is diagonally dominant, so it needs no pivoting.
        matrix = csc_array((values, np.array(places, np.int32)), shape=(self.n, self.n))
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
