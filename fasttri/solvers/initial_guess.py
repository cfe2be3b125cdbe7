"""What an early iterate says of the limit, and the initial guess that Newton's method needs.

On a graph with long distances, power steps leave a peak at each dense spot. A Newton step would sink each on
its own, and open jumps between them that close by only a hop a step. So Newton's method starts from a single
peak, from which every walk leads to the top, and any jump that still opens is given a slope.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.kernels.solver import search
from fasttri.kernels.solver.vectors import FLOOR
from fasttri.solvers import settings
from fasttri.solvers.iterate import Iterate, Map
from fasttri.solvers.settings import JUMP


def by_hops(links: Csr, tops: Array) -> tuple[Array, Array]:
    """The entries in order of their hops from the nearest top, and those hops: -1 where no path leads."""
    order, hops = links.by_hops(tops)
    return np.concatenate([order, np.flatnonzero(hops < 0).astype(np.uint32)]), hops


def source_components(links: Csr) -> tuple[Array, Array]:
    """A mask of the strong components that receive from no other, and each entry's strong component."""
    from scipy.sparse.csgraph import connected_components

    matrix = links.to_scipy()
    matrix.sum_duplicates()
    count, pieces = connected_components(matrix, connection="strong")
    receivers = np.repeat(pieces, links.row_sizes)
    is_fed = np.zeros(count, bool)
    is_fed[receivers[receivers != pieces[links.indices]]] = True
    return ~is_fed[pieces], pieces


def is_small_world(links: Csr, tops: Array) -> bool:
    """Whether a good part of the graph lies within a few hops of the tops. That is quick to find out."""
    enough = len(tops) + max(links.n // settings.NEAR_SHARE, min(links.n // 3, settings.BEYOND_A_PLANE))
    links, tops = links.without_copying(tops)
    order, hops = links.by_hops(tops, enough)
    return len(order) >= enough and hops[order[-1]] <= settings.FEW_HOPS


def likely_top(iterate: Iterate) -> int:
    """The peak that would lead after many more power steps, if each went on growing as it does now."""
    links = iterate.operator.links()
    return search.best_peak(
        links.indptr, links.indices, iterate.x, iterate.image, settings.LEAST_PEAK, settings.STEPS_AHEAD
    )


def likely_slope(iterate: Iterate) -> float:
    """About how far log x will fall at each hop, from how much faster the top grows than most entries."""
    top = iterate.x.argmax()
    sample = _sample_of(iterate.x)
    shortfall = iterate.image[top] / max(typical(iterate.image[sample] / iterate.x[sample]), FLOOR)
    # Along a path whose own eigenvalue is λ / s, the vector falls by arccosh(s) at each hop.
    return float(np.arccosh(shortfall)) if shortfall > 1.001 else 0.0


def typical(values: Array) -> float:
    """About the median."""
    sample = values[_sample_of(values)]
    return float(np.partition(sample, len(sample) // 2)[len(sample) // 2])


def _sample_of(values: Array) -> slice:
    return slice(None, None, len(values) // 2000 + 1)


def with_equals(x: Array, top: int) -> Array:
    """The top and its equals by symmetry. All must stay, as a sunken one would be slow to come back."""
    return np.flatnonzero((x > (1 - settings.EQUAL) * x[top]) & (x < (1 + settings.EQUAL) * x[top]))


_HEAD = 100  # entries round a top that the guess leaves as they are
_LEAST_SWEEPS, _MOST_SWEEPS, _HOPS_PER_SWEEP = 6, 20, 12  # the error of too few grows with each hop
_MOST_ROUND_TRIPS = 4
_STEEPEST = 4.0  # times the likely slope


class InitialGuess:
    """The map, linearised at a flat vector. An iterate's own slopes would lead to its other peaks."""

    def __init__(self, operator: Map) -> None:
        ones = np.ones(operator.offsets[-1])
        image = operator(ones)
        jacobian = operator.jacobian(ones, image)
        self._matrix = jacobian.sparse_part()
        self._scale = image / np.maximum(jacobian.row_totals, FLOOR)
        self._order: Array | None = None

    def single_peak(self, iterate: Iterate, top: int) -> Array:
        """The iterate, cut down to about what the surroundings of this top alone would give each entry."""
        matrix = self._matrix
        x = iterate.x / iterate.x[top]
        tops = with_equals(x, top)
        order, hops = by_hops(matrix, tops)
        beyond = (hops - hops[order[min(_HEAD + 10 * len(tops), len(x) - 1)]] + 1).clip(0)
        swept = np.where(beyond == 0, x, 0.0)
        scale = self._scale * (iterate.x[top] / iterate.image[top])
        gap = 2 * int(np.bincount(hops + 1).max())  # a whole ring round the top
        for _ in range(min(max(hops.max() // _HOPS_PER_SWEEP, _LEAST_SWEEPS), _MOST_SWEEPS)):
            search.fill(order, matrix.indptr, matrix.indices, matrix.data, scale, x, gap, swept)
        # A few sweeps make far too steep a peak where the vector falls gently.
        return np.maximum(swept, np.minimum(x, np.exp(-_STEEPEST * likely_slope(iterate) * beyond)))

    def without_jumps(self, iterate: Iterate) -> Array:
        """A power step, in which the rise at the foot of each jump is carried on as far as it reaches."""
        matrix = self._matrix
        stepped = iterate.image / iterate.estimate
        if self._order is None or iterate.x[self._order[0]] < 1e-3:
            self._order = by_hops(matrix, iterate.tops())[0]
        terms = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
            self._scale / iterate.estimate,
            np.maximum(stepped, FLOOR),
        )
        # A mean lifts a foot only part of the way, so the wave starts from the jump's top.
        is_foot = stepped > JUMP * iterate.x
        wave = stepped.copy()
        search.spread(np.flatnonzero(is_foot).astype(np.uint32), *terms, wave)
        wave *= is_foot
        # The score need not come by the fewest hops, so sweep both ways.
        for order in (self._order, self._order[::-1].copy()) * _MOST_ROUND_TRIPS:
            if not search.spread(order, *terms, wave):
                break
        return np.maximum(wave, stepped)
