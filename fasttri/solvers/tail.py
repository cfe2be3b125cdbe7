"""Filling in a vector outwards from its top, by sweeps of a linear stand-in for the map.

On a graph with long distances, power steps leave a peak at each dense spot. A Newton step would sink each on
its own, and tear cliffs between them that close by only a hop a step. So Newton's method starts from a cone,
on which every walk leads to the top, and any cliff that still opens is given a slope.
"""

from __future__ import annotations

import numpy as np

from fasttri._kernels import search
from fasttri._kernels.vectors import FLOOR
from fasttri._util.arrays import Array
from fasttri.solvers.iterate import Iterate, Operator
from fasttri.stores.csr import Csr

#: An entry lies at the foot of a cliff if it grows this many times as fast as λ.
CLIFF = 100.0
_FAR_BELOW = 1e-60
_HEAD = 100  # entries round a top that a cone leaves as they are
_CONE_SWEEPS, _MOST_ROUND_TRIPS = 6, 4
_GOOD_PART, _FEW_HOPS = 20, 5
_BEYOND_A_PLANE = 1500  # more entries than a mesh or a spatial graph has within a few hops
_LEAST_PEAK, _STEPS_AHEAD = 0.1, 30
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
        tops = _with_equals(x, top)
        self._order, hops = by_hops(matrix, tops)
        beyond = (hops - hops[self._order[min(_HEAD + 10 * len(tops), len(x) - 1)]] + 1).clip(0)
        swept, scale = np.where(beyond == 0, x, 0.0), self._scale * (iterate.x[top] / iterate.image[top])
        gap = 2 * int(np.bincount(hops + 1).max())  # a whole ring round the top
        for _ in range(_CONE_SWEEPS):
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


def by_hops(links: Csr, tops: Array) -> tuple[Array, Array]:
    """The entries in order of their hops from the nearest top, and those hops: -1 where no path leads."""
    order, hops = np.empty(links.n, np.uint32), np.full(links.n, -1, np.int32)
    found = search.search(links.indptr, links.indices, tops, order, hops, links.n)
    order[found:] = np.flatnonzero(hops < 0)
    return order, hops


def is_small_world(links: Csr, tops: Array) -> bool:
    """Whether a good part of the graph lies within a few hops of the tops. That is quick to find out."""
    order, hops = np.empty(links.n, np.uint32), np.full(links.n, -1, np.int32)
    enough = len(tops) + max(links.n // _GOOD_PART, min(links.n // 3, _BEYOND_A_PLANE))
    found = search.search(links.indptr, links.indices, tops, order, hops, enough)
    return found >= enough and hops[order[found - 1]] <= _FEW_HOPS


def likely_top(iterate: Iterate) -> int:
    """The peak that would lead after many more power steps, if each went on growing as it does now."""
    links = iterate.operator.links()
    return search.best_peak(links.indptr, links.indices, iterate.x, iterate.image, _LEAST_PEAK, _STEPS_AHEAD)


def likely_slope(iterate: Iterate) -> float:
    """About how far log x will fall at each hop, from how much faster the top grows than most entries."""
    top, sample = iterate.x.argmax(), _sample_of(iterate.x)
    shortfall = iterate.image[top] / max(typical(iterate.image[sample] / iterate.x[sample]), FLOOR)
    # Along a path whose own eigenvalue is λ / s, the vector falls by arccosh(s) at each hop.
    return float(np.arccosh(shortfall)) if shortfall > 1.001 else 0.0


def head_alone(iterate: Iterate) -> Array:
    """The image on the likely top and its neighbours, and next to nothing elsewhere."""
    links, x = iterate.operator.links(), iterate.x
    tops = _with_equals(x, likely_top(iterate))
    kept, start = (
        np.append(tops, links.indices[links.entries_of(tops)]),
        np.full(len(x), _FAR_BELOW * iterate.image[tops[0]]),
    )
    start[kept] = iterate.image[kept]
    return start


def typical(values: Array) -> float:
    """About the median."""
    sample = values[_sample_of(values)]
    return float(np.partition(sample, len(sample) // 2)[len(sample) // 2])


def _sample_of(values: Array) -> slice:
    return slice(None, None, len(values) // 2000 + 1)


def _with_equals(x: Array, top: int) -> Array:
    """Peaks that are equal by symmetry all stay, as a sunken one would take long to come back."""
    return np.flatnonzero((x > (1 - 1e-7) * x[top]) & (x < (1 + 1e-7) * x[top]))
