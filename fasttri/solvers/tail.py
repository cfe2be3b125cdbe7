"""Filling in a vector outwards from its top, by sweeps of a linear stand-in for the map.

On a graph with long distances, power steps leave a peak at each dense spot. A Newton step would sink each on
its own, and tear cliffs between them that close by only a hop a step. So Newton's method starts from a cone,
on which every walk leads to the top, and any cliff that still opens is given a slope.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.solver import search
from fasttri.kernels.solver.vectors import FLOOR
from fasttri.solvers.iterate import Iterate, Operator
from fasttri.solvers.outlook import by_hops, likely_slope, with_equals
from fasttri.solvers.settings import CLIFF

_HEAD = 100  # entries round a top that a cone leaves as they are
_LEAST_SWEEPS, _MOST_SWEEPS, _HOPS_PER_SWEEP = 6, 20, 12  # the error of too few grows with each hop
_MOST_ROUND_TRIPS = 4
_STEEPEST = 4.0  # times the likely slope


class Tail:
    """The map, linearised at a flat vector. An iterate's own slopes would lead to its other peaks."""

    def __init__(self, operator: Operator) -> None:
        ones = np.ones(operator.offsets[-1])
        image = operator(ones)
        jacobian = operator.jacobian(ones, image)
        self._matrix, self._scale = jacobian.sparse_part(), image / np.maximum(jacobian.row_totals, FLOOR)
        self._order: Array | None = None

    def cone(self, iterate: Iterate, top: int) -> Array:
        """The iterate, cut down to about what the surroundings of this top alone would give each entry."""
        matrix, x = self._matrix, iterate.x / iterate.x[top]
        tops = with_equals(x, top)
        self._order, hops = by_hops(matrix, tops)
        beyond = (hops - hops[self._order[min(_HEAD + 10 * len(tops), len(x) - 1)]] + 1).clip(0)
        swept, scale = np.where(beyond == 0, x, 0.0), self._scale * (iterate.x[top] / iterate.image[top])
        gap = 2 * int(np.bincount(hops + 1).max())  # a whole ring round the top
        for _ in range(min(max(hops.max() // _HOPS_PER_SWEEP, _LEAST_SWEEPS), _MOST_SWEEPS)):
            search.fill(self._order, matrix.indptr, matrix.indices, matrix.data, scale, x, gap, swept)
        # A few sweeps make far too steep a cone where the vector falls gently.
        return np.maximum(swept, np.minimum(x, np.exp(-_STEEPEST * likely_slope(iterate) * beyond)))

    def without_cliffs(self, iterate: Iterate) -> Array:
        """A power step, in which the rise at the foot of each cliff is carried on as far as it reaches."""
        matrix, stepped = self._matrix, iterate.image / iterate.estimate
        if self._order is None or iterate.x[self._order[0]] < 1e-3:
            self._order = by_hops(matrix, iterate.tops())[0]
        terms = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
            self._scale / iterate.estimate,
            np.maximum(stepped, FLOOR),
        )
        # A mean lifts a foot only part of the way, so the wave starts from the cliff's top.
        is_foot, wave = stepped > CLIFF * iterate.x, stepped.copy()
        search.spread(np.flatnonzero(is_foot).astype(np.uint32), *terms, wave)
        wave *= is_foot
        # The score need not come by the fewest hops, so sweep both ways.
        for order in (self._order, self._order[::-1].copy()) * _MOST_ROUND_TRIPS:
            if not search.spread(order, *terms, wave):
                break
        return np.maximum(wave, stepped)
