"""One pass over the triangles for eight vectors at once."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._kernels import diffuse
from fasttri._kernels.jit import Array
from fasttri._kernels.simd import LANES
from fasttri._kernels.threads import aligned, chunks
from fasttri.stores.local import LocalStore, _GroupSums
from fasttri.stores.means import PowerMean
from fasttri.tensors import TriangleTensor
from fasttri.tensors.triangle import TriangleTerm


def has_lanes(tensor: Any) -> bool:
    """Whether a ``tensor`` argument stands for triangles that are kept in this process."""
    return isinstance(tensor, str) or (isinstance(tensor, TriangleTensor) and tensor._client is None)


def contract_lanes(term: TriangleTerm, x: Array, p: float) -> Array:
    """The term, without its ``row_factors``, of each of the eight columns of x."""
    store = term._store
    assert isinstance(store, LocalStore)
    edges, weights = store.edges, store._weights(term._per_edge)
    mean = PowerMean(term._padded(x), term._order, p)
    if mean.is_product:
        on_edges = aligned(np.empty, (LANES * edges.m,), np.float64)
        plan = chunks(edges.m, diffuse.CHUNK, 3)
        diffuse.edge_products(plan, mean.prepared, edges.tails, edges.heads, weights, on_edges)
    else:
        on_edges = mean.along(edges.tails, edges.heads, weights)
    sums = _GroupSums(max(2, store._groups // 4), LANES * edges.n)
    by_rank = store._sum_over_edges(diffuse.sum_opposite_lanes, on_edges, sums, 1.0)
    return by_rank.reshape(-1, LANES).take(term._rank, axis=0)
