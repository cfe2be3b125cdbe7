"""What an early iterate says of the limit: where its top is, how far away the rest, and how fast it falls."""

from __future__ import annotations

import numpy as np

from fasttri._kernels import search
from fasttri._kernels.vectors import FLOOR
from fasttri._util.arrays import Array
from fasttri.solvers.iterate import Iterate
from fasttri.sparse.csr import Csr

_GOOD_PART, _FEW_HOPS = 20, 5
_BEYOND_A_PLANE = 1500  # more entries than a mesh or a spatial graph has within a few hops
_LEAST_PEAK, _STEPS_AHEAD = 0.1, 30
_OVERTAKEN = 0.01
_NOISE, _CALM = 1e-10, 1.0  # the bracket's widths between which residuals tell of growth
_FAR_BELOW = 1e-60  # and yet not negligible, so that the bracket shows such entries to be wrong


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
    enough = len(tops) + max(links.n // _GOOD_PART, min(links.n // 3, _BEYOND_A_PLANE))
    links, tops = links.without_copying(tops)
    order, hops = np.empty(links.n, np.uint32), np.full(links.n, -1, np.int32)
    found = search.search(links.indptr, links.indices, tops, order, hops, enough)
    return found >= enough and hops[order[found - 1]] <= _FEW_HOPS


def likely_top(iterate: Iterate) -> int:
    """The peak that would lead after many more power steps, if each went on growing as it does now."""
    links = iterate.operator.links()
    return search.best_peak(links.indptr, links.indices, iterate.x, iterate.image, _LEAST_PEAK, _STEPS_AHEAD)


def likely_tops(iterate: Iterate) -> Array:
    return with_equals(iterate.x, likely_top(iterate))


def is_overtaken(iterate: Iterate, tops: Array) -> bool:
    """Whether these entries have been left far behind."""
    return bool(iterate.x[tops].max() < _OVERTAKEN)


def likely_slope(iterate: Iterate) -> float:
    """About how far log x will fall at each hop, from how much faster the top grows than most entries."""
    top, sample = iterate.x.argmax(), _sample_of(iterate.x)
    shortfall = iterate.image[top] / max(typical(iterate.image[sample] / iterate.x[sample]), FLOOR)
    # Along a path whose own eigenvalue is λ / s, the vector falls by arccosh(s) at each hop.
    return float(np.arccosh(shortfall)) if shortfall > 1.001 else 0.0


def likely_rival(iterate: Iterate) -> Array | None:
    """Once steps have stalled, the entries far below the top that rise fastest, if there are such."""
    residuals = iterate.residuals
    if not _NOISE < iterate.width < _CALM or residuals.max() < 0.25 * iterate.width:
        return None
    rising = np.flatnonzero(residuals > 0.9 * residuals.max())
    return rising if iterate.x[rising].max() < _LEAST_PEAK else None


def alone(iterate: Iterate, tops: Array) -> Array:
    """The image on these entries and their neighbours, and next to nothing elsewhere."""
    links, highest = iterate.operator.links(), iterate.image[tops].max()
    kept, start = np.append(tops, links.indices[links.entries_of(tops)]), np.full(links.n, _FAR_BELOW)
    start[kept] = iterate.image[kept] / highest
    return start


def typical(values: Array) -> float:
    """About the median."""
    sample = values[_sample_of(values)]
    return float(np.partition(sample, len(sample) // 2)[len(sample) // 2])


def _sample_of(values: Array) -> slice:
    return slice(None, None, len(values) // 2000 + 1)


def with_equals(x: Array, top: int) -> Array:
    """The top and its equals by symmetry. All must stay, as a sunken one would be slow to come back."""
    return np.flatnonzero((x > (1 - 1e-7) * x[top]) & (x < (1 + 1e-7) * x[top]))
