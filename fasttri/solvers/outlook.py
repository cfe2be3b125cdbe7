"""What an early iterate says of the limit: where its top is, how far away the rest, and how fast it falls."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.kernels.solver import search
from fasttri.kernels.solver.vectors import FLOOR
from fasttri.solvers import settings
from fasttri.solvers.iterate import Iterate


def by_hops(links: Csr, tops: Array) -> tuple[Array, Array]:
    """The entries in order of their hops from the nearest top, and those hops: -1 where no path leads."""
    order, hops = np.empty(links.n, np.uint32), np.full(links.n, -1, np.int32)
    found = search.search(links.indptr, links.indices, tops, order, hops, links.n)
    order[found:] = np.flatnonzero(hops < 0)
    return order, hops


def is_unfed(links: Csr) -> tuple[Array, Array]:
    """A mask of the strong components that receive from no other, and each entry's strong component."""
    from scipy.sparse.csgraph import connected_components

    matrix = links.to_scipy()
    matrix.sum_duplicates()
    count, pieces = connected_components(matrix, connection="strong")
    receivers, is_fed = np.repeat(pieces, links.row_sizes), np.zeros(count, bool)
    is_fed[receivers[receivers != pieces[links.indices]]] = True
    return ~is_fed[pieces], pieces


def is_small_world(links: Csr, tops: Array) -> bool:
    """Whether a good part of the graph lies within a few hops of the tops. That is quick to find out."""
    enough = len(tops) + max(links.n // settings.NEAR_SHARE, min(links.n // 3, settings.BEYOND_A_PLANE))
    links, tops = links.without_copying(tops)
    order, hops = np.empty(links.n, np.uint32), np.full(links.n, -1, np.int32)
    found = search.search(links.indptr, links.indices, tops, order, hops, enough)
    return found >= enough and hops[order[found - 1]] <= settings.FEW_HOPS


def likely_top(iterate: Iterate) -> int:
    """The peak that would lead after many more power steps, if each went on growing as it does now."""
    links = iterate.operator.links()
    return search.best_peak(
        links.indptr, links.indices, iterate.x, iterate.image, settings.LEAST_PEAK, settings.STEPS_AHEAD
    )


def likely_slope(iterate: Iterate) -> float:
    """About how far log x will fall at each hop, from how much faster the top grows than most entries."""
    top, sample = iterate.x.argmax(), _sample_of(iterate.x)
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
