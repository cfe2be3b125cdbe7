"""Checking CSR arrays from outside before kernels, which check no bounds, read them."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array, frozen, offsets_of
from fasttri.graph.data import GraphData
from fasttri.kernels.graph.build_csr import match_mirrors
from fasttri.kernels.graph.check_groups import project_to_rows
from fasttri.kernels.runtime.threads import Plan

WORTH_A_KERNEL = 500_000  # edges; NumPy handles fewer before a kernel has loaded
_MATCH_NS = 30


def is_clean_csr(indptr: Array, indices: Array) -> bool:
    """Whether the rows are in bounds, sorted, symmetric, and free of loops and repeats."""
    n = len(indptr) - 1
    if indptr[0] != 0 or indptr[-1] != len(indices) or (indptr[1:] < indptr[:-1]).any():
        return False
    if len(indices) and (indices.min() < 0 or indices.max() >= n):
        return False
    if len(indices) >= 2 * WORTH_A_KERNEL:
        cursor = indptr[:-1].copy()
        rounds = Plan(n, len(indices) * _MATCH_NS).rounds()
        return all(
            match_mirrors(frozen(indptr), frozen(indices), cursor, first, end) for first, end in rounds
        )
    rows, columns = np.repeat(np.arange(n), np.diff(indptr)), indices.astype(np.int64)
    cells = rows << 32 | columns
    ordered = (cells[1:] > cells[:-1]).all() and (rows != columns).all()
    return bool(ordered and np.array_equal(cells, np.sort(columns << 32 | rows)))


def are_clean_groups(data: GraphData) -> bool:
    """Whether any groups are as ``Groups`` describes them, and join exactly the pairs of a clean pattern."""
    if (groups := data.groups) is None:
        return True
    n, members, sizes = len(data.labels), groups.members, np.diff(groups.indptr)
    if groups.indptr[:1].tolist() != [0] or groups.indptr[-1] != len(members) or groups.indptr.min() < 0:
        return False
    if sizes.min(initial=1) < 1 or members.min(initial=0) < 0 or members.max(initial=-1) >= n:
        return False
    full = sizes if groups.full_sizes is None else groups.full_sizes
    if len(full) != len(sizes) or (full < sizes).any():
        return False
    weights = groups.shares()
    if len(weights) != len(sizes) or not ((weights > 0) & (weights < np.inf)).all():
        return False
    owners = groups.owners()
    if ((members[1:] <= members[:-1]) & (owners[1:] == owners[:-1])).any():
        return False
    of_nodes = (
        offsets_of(np.bincount(members, minlength=n)),
        np.sort(members.astype(np.int64) << 32 | owners).astype(np.int32),
    )
    patterns, marks = ((data.indptr, data.indices), (groups.indptr, members), of_nodes), np.full(n, -1)
    rounds = Plan(n, float((sizes * (sizes + 4.0)).sum())).rounds()
    return all(project_to_rows(*patterns, marks, first, end) for first, end in rounds)


def are_clean_weights(data: GraphData) -> bool:
    """Whether the weights of a clean pattern are as ``GraphData`` describes them."""
    weights = data.weights
    if weights is None:
        return True
    if not (weights.min(initial=0) >= 0 and weights.max(initial=0) < np.inf):
        return False
    # Sorting the entries by column lists each entry's mirror.
    by_column = data.indices.astype(np.int64) << 32 | np.arange(len(weights))
    by_column.sort()
    mirrors = weights.take(by_column & (2**32 - 1))
    if not (data.directed or np.array_equal(weights, mirrors)):
        return False
    return bool(np.maximum(weights, mirrors).all() and (data.weighted or np.isin(weights, (0, 1)).all()))
