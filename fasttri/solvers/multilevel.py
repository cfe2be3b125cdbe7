"""An approximate solver for an absorbing chain's equations, which long walks do not slow down."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fasttri._kernels import multilevel
from fasttri._kernels.multilevel import ABSORBED, Chain
from fasttri._runtime.threads import balanced
from fasttri._util.arrays import Array, offsets_of

#: Chains of up to this many states, or made of separate ones of up to this many, are factorised.
SMALL = 400
#: How hard a cycle tries: by sweeps alone, with coarser levels, or factorising a far larger coarse level.
SWEEPS, LEVELS, FACTORS = range(3)
_MOST_MOVES_TO_FACTORISE = 150_000
_PIVOT_ROOM = 4e-15  # keeps a pivot positive, where rounding would swallow the leak


def empty_chain(states: int, moves: int) -> Chain:
    starts, ends = np.empty((2, states), np.int64)
    return Chain(starts, ends, np.empty(moves, np.uint32), np.empty(moves), np.empty(states))


class Level:
    """A chain, and when a cycle needs it, a coarser one whose states are groups of its own."""

    def __init__(self, chain: Chain, is_small: bool = False) -> None:
        self.chain, self.n = chain, len(chain.starts)
        self.is_exact = is_small or self.n <= SMALL
        self._moves = int((chain.ends - chain.starts).sum())
        self._plan = balanced(np.append(0, chain.ends), 2 * self._moves + 4 * self.n)

    def apply(self, z: Array, out: Array) -> Array:
        """The left sides of the equations."""
        multilevel.apply(*self._plan, self.chain, z, out)
        return out

    def cycle(self, b: Array, effort: int) -> Array:
        """About the solution. Sweeps follow the chain's drift, and the coarser levels mend what is slow."""
        if self._is_factorised(effort):
            return self._factors.solve(b) if self.n else b.copy()
        z = np.zeros(self.n)
        multilevel.sweep(self.chain, b, z)
        if effort > SWEEPS and self._coarser is not None:
            coarse, groups, weights = self._coarser
            residual = np.zeros(coarse.n)
            multilevel.restrict(self.chain, b, z, groups, weights, residual)
            correction = coarse.cycle(residual, effort)
            # A second visit keeps the rate from falling with the number of levels. It must be cheap.
            if not coarse._is_factorised(effort) and coarse._moves < 0.45 * self._moves:
                correction += coarse.cycle(residual - coarse.apply(correction, np.empty(coarse.n)), effort)
            multilevel.prolong(correction, groups, z)
        multilevel.sweep(self.chain, b, z)
        return z

    def _is_factorised(self, effort: int) -> bool:
        return self.is_exact or (effort == FACTORS and self._moves <= _MOST_MOVES_TO_FACTORISE)

    @cached_property
    def _coarser(self) -> tuple[Level, Array, Array] | None:
        """The next level, each state's group, and the weight of its equation there."""
        for eager in (False, True):
            groups, weights = np.full(self.n, ABSORBED, np.uint32), np.zeros(self.n)
            count = multilevel.aggregate(self.chain, eager, groups, np.empty(self.n, np.uint32), weights)
            if count < 0.6 * self.n:
                break
        if count > 0.9 * self.n:
            return None
        firsts, members = np.zeros(count + 2, np.int64), np.empty(self.n, np.uint32)
        multilevel.list_members(groups, firsts, members)
        coarse = empty_chain(count, self._moves)
        multilevel.coarsen(self.chain, groups, members, firsts, weights, coarse, np.full(count, -1))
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
