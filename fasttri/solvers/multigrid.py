"""An approximate solver for an absorbing chain's equations, which long walks do not slow down.

It is aggregation multigrid, after Notay (2010), with Gauss–Seidel sweeps.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import NO_DATA
from fasttri.kernels.runtime.threads import Plan, balanced
from fasttri.kernels.solver import multigrid
from fasttri.kernels.solver.multigrid import ABSORBED, SPARE, Chain
from fasttri.solvers.settings import SMALL

#: How hard a cycle tries: by sweeps alone, with coarser levels, or with a far larger exact level too.
SWEEPS, LEVELS, FACTORS = range(3)
_MOST_MOVES_TO_FACTORISE = 150_000
_LAST_SWEEPS, _CHEAP_LEVEL = 10, 0.3
_MOST_COARSENERS = 4  # threads, as each needs an array as long as the level
_LONG_STAGE = 12_000  # moves
_LEAST_BLOCK, _MOST_RUNS = 2**13, 32
_MOST_STRANDED = 0.1  # of the states; if more have their strong moves in other blocks, those are merged
#: The states for four shells, and for each further one, as every seam slows the convergence.
_LEAST_SHELLED, _SHELL = 2**14, 2**16
_PIVOT_ROOM = 4e-15  # keeps a pivot positive, where rounding would swallow the leak


def empty_chain(starts: Array, moves: int) -> Chain:
    return Chain(
        starts, np.empty_like(starts), np.empty(moves, np.uint32), np.empty(moves), np.empty(len(starts))
    )


def _even_cuts(n: int, most: int) -> Array:
    """Equal runs, as many as a power of two. The number of threads has no say."""
    runs = 1 << max(min(most, _MOST_RUNS).bit_length() - 1, 0)
    return n * np.arange(runs + 1) // runs


class Coarsening(NamedTuple):
    """The next level, and how a level's states make it up."""

    level: Level
    blocks: Array  # cuts of the states, within which each aggregate lies
    aggregate_cuts: Array  # the aggregates before each block
    aggregates: Array  # each state's
    weights: Array  # each state's weight in its aggregate

    def for_states(self, kept: Array, n: int) -> Coarsening:
        """For a like chain of n states: those at the ``kept`` places here, and then some in no aggregate."""
        blocks, more = np.append(kept.searchsorted(self.blocks[:-1]), n), (0, n - len(kept))
        aggregates = np.pad(self.aggregates[kept], more, constant_values=ABSORBED)
        return self._replace(blocks=blocks, aggregates=aggregates, weights=np.pad(self.weights[kept], more))


class Level:
    """A chain, and when a cycle needs it, a coarser one whose states are aggregates of its own."""

    def __init__(self, chain: Chain, is_small: bool = False, stages: Array = NO_DATA) -> None:
        """``stages`` cuts the states into runs whose states depend little on each other."""
        self.chain = chain
        self.n = len(chain.starts)
        self._stages = stages
        self.is_exact = is_small or self.n <= SMALL
        self._plan = self._plan_for(0, self.n)
        #: Runs of states that form their aggregates apart, so that threads can share the work.
        self._blocks = _even_cuts(self.n, self.n // _LEAST_BLOCK)

    def apply(self, z: Array, out: Array, scales: Array = NO_DATA) -> Array:
        """The left sides of the equations, times the scales if there are any."""
        multigrid.apply(*self._plan, self.chain, z, scales, out)
        return out

    def cycle(self, b: Array, effort: int) -> Array:
        """About the solution. Sweeps follow the chain's drift, and the coarser levels mend what is slow."""
        if self._is_factorised(effort):
            return self._factors.solve(b) if self.n else b.copy()
        if effort == SWEEPS:
            z = np.zeros(self.n)
            for _ in range(2):
                self._sweep_by_stages(b, z)
            return z
        if self.coarsening is None:
            z = np.zeros(self.n)
            self._sweep(b, z)
        else:
            # A sweep before this would cost more than it saves.
            coarse, blocks, aggregate_cuts, aggregates, weights = self.coarsening
            residual = np.empty(coarse.n)
            z = np.empty(self.n)
            plan = Plan(len(blocks) - 1, self.n)
            multigrid.restrict(plan, blocks, aggregate_cuts, b, weights, aggregates, residual)
            correction = coarse.cycle(residual, effort)
            # A second visit keeps the rate from falling with the number of levels. It must be cheap.
            if not coarse._is_factorised(effort) and coarse._moves < _CHEAP_LEVEL * self._moves:
                correction += coarse.cycle(residual - coarse.apply(correction, np.empty(coarse.n)), effort)
            multigrid.prolong(plan, blocks, correction, aggregates, z)
        # An aggregate that is all but closed gets a huge correction, whose seams take many sweeps to mend.
        for _ in range(_LAST_SWEEPS if effort == FACTORS else 1):
            self._sweep(b, z)
        return z

    def _sweep(self, b: Array, z: Array) -> None:
        """Gauss–Seidel: in the even shells at once, and then in the odd."""
        shells = self._shells
        for odd in range(min(2, len(shells) - 1)):
            plan = Plan((len(shells) - odd) // 2, self._moves + 4 * self.n)
            multigrid.sweep(plan, shells[odd:], 2, self.chain, b, z, NO_DATA)

    @cached_property
    def _shells(self) -> Array:
        """Cuts of the states into runs so thick that no move leaps over one. There may be only one."""
        if self.n < _LEAST_SHELLED:
            return _even_cuts(self.n, 1)
        plan, cuts = self._plan
        multigrid.find_longest_move(plan, cuts, self.chain, longest := np.empty(plan.tasks, np.int64))
        count = min(max(4, self.n // _SHELL), self.n // max(int(longest.max()), 1))
        return _even_cuts(self.n, count if count >= 4 else 1)

    def _sweep_by_stages(self, b: Array, z: Array) -> None:
        """Gauss–Seidel, except that a long stage's states move at once, on many threads."""
        done = 0
        moved = np.empty(self.n)
        for first, end, plan in self._long_stages:
            if done < first:
                multigrid.sweep(Plan(1, 0), np.array([done, first]), 1, self.chain, b, z, NO_DATA)
            multigrid.sweep(*plan, 1, self.chain, b, z, moved)
            z[first:end] = moved[first:end]
            done = end
        multigrid.sweep(Plan(1, 0), np.array([done, self.n]), 1, self.chain, b, z, NO_DATA)

    def _plan_blocks(self, nanoseconds_per_move: float) -> tuple[Plan, Array]:
        return Plan(len(self._blocks) - 1, nanoseconds_per_move * (self._moves + 3 * self.n)), self._blocks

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
    def coarsening(self) -> Coarsening | None:
        """None if too few states would join."""
        aggregates, centres = np.empty((2, self.n), np.uint32)
        forwards = np.empty(self.n)
        before = self._aggregate(False, aggregates, centres, forwards)
        while len(self._blocks) > 2 and (excess := before[-1, 3] / (_MOST_STRANDED * self.n)) > 1:
            self._blocks = _even_cuts(self.n, int((len(self._blocks) - 1) / (2 * excess)))
            before = self._aggregate(False, aggregates, centres, forwards)
        if before[-1, 0] >= 0.6 * self.n:
            before = self._aggregate(True, aggregates, centres, forwards)
        if (count := int(before[-1, 0])) > 0.9 * self.n:
            return None
        weights, members = np.empty(self.n), np.empty(self.n, np.uint32)
        firsts, moves = np.zeros((2, count + 1), np.int64)
        blocks = self._plan_blocks(2)
        multigrid.weigh_members(*blocks, self.chain, centres, forwards, np.zeros(self.n, bool), weights)
        multigrid.list_members(*blocks, before, self.chain, aggregates, firsts, moves, members)
        plan, cuts = balanced(moves, 4 * moves[-1])
        plan.workers = min(plan.workers, _MOST_COARSENERS)
        plan.in_order = True
        room = moves[cuts] + SPARE * np.arange(len(cuts))
        coarse = empty_chain(np.empty(count, np.int64), room[-1])
        sources = cuts, room, self.chain, aggregates, members, firsts, weights
        multigrid.coarsen(plan, *sources, coarse, plan.scratch(count, np.int64))
        return Coarsening(Level(coarse), self._blocks, before[:, 0].copy(), aggregates, weights)

    def _aggregate(self, eager: bool, aggregates: Array, centres: Array, forwards: Array) -> Array:
        """Gather each block's states into aggregates, and return the kernel's counts before each block."""
        counts = np.zeros((len(self._blocks), 4), np.int64)
        multigrid.find_aggregates(
            *self._plan_blocks(5), self.chain, eager, aggregates, centres, forwards, counts[1:]
        )
        return counts.cumsum(axis=0)

    @cached_property
    def _factors(self) -> Any:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        starts, ends, targets, chances, _ = self.chain
        states = np.arange(self.n)
        sizes = ends - starts
        used = np.arange(self._moves) + np.repeat(starts - offsets_of(sizes)[:-1], sizes)
        places = np.append(states, np.repeat(states, sizes)), np.append(states, targets[used])
        values = np.append(np.full(self.n, 1 + _PIVOT_ROOM), -chances[used])
        # The matrix is diagonally dominant, so it needs no pivoting.
        matrix = csc_array((values, np.array(places, np.int32)), shape=(self.n, self.n))
        return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
