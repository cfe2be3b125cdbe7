"""The pass over a small graph's triangles and edges, without a store."""

from __future__ import annotations

import math

import numpy as np

from fasttri.csr import Csr
from fasttri.kernels.layout import BUNDLE, BlockArrays
from fasttri.kernels.loose import Bands
from fasttri.kernels.runtime.threads import Plan
from fasttri.kernels.small_block import fill_small_block
from fasttri.kernels.sums import TaskSums
from fasttri.triangle_store.store import WholePass

#: ``ranking.small`` needs the nodes to be within ``solvers.settings.SMALL``, where no solve restarts.
_MOST_NODES, _MOST_EDGES = 400, 10_000
_FROM_RANK_0, _NO_BOUNDS, _NO_ARCS = np.zeros(1, np.int64), np.zeros(2, np.int64), np.empty((0, 2), np.uint32)


def is_small(pattern: Csr) -> bool:
    return pattern.n <= _MOST_NODES and pattern.indptr[-1] <= 2 * _MOST_EDGES


def small_pass(pattern: Csr) -> WholePass:
    """Its ranks are the nodes' own places, and one more that must score 0."""
    n, m = pattern.n, len(pattern.indices) // 2
    widest = math.isqrt(2 * m) + 2
    table, members = np.zeros((n + 1, 4), np.uint32), np.empty(m + n + 1, np.uint32)
    # A matrix of d members takes at most (d + 7)(d + 15) / 16 bytes.
    bits = np.zeros((widest + 22) * m // 16 + 8 * n, np.uint8)
    is_joined = np.zeros((n + 1, n + 1), np.uint8)
    pivots = fill_small_block(pattern.indptr, pattern.indices, is_joined, table, members, bits)
    return WholePass(
        Plan(1, m),
        BlockArrays(table, members, members, bits, None),
        TaskSums(np.array([0, pivots]), np.empty((1, n + 1)), _FROM_RANK_0, True),
        Bands(np.array([n, 0]), _NO_BOUNDS, _NO_ARCS),
        None,
        np.empty((1, 3, BUNDLE * widest + 128)),
    )
