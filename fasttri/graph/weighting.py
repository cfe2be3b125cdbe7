"""The rows of a graph that keeps its weights or direction."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._kernels import build_csr
from fasttri._util.arrays import Array
from fasttri.io import GraphData, Report

_RULES = {"sum": build_csr.SUM, "max": build_csr.MAX, "min": build_csr.MIN, "mean": build_csr.MEAN}
_LOW_HALF = 2**32 - 1


def weighted_graph(
    first: Array, second: Array, given: Any, labels: Array, directed: bool, repeats: str
) -> GraphData:
    """The graph whose rows run between these positions."""
    weighted = given is not None or repeats == "count"
    weights = np.ones(len(first)) if given is None or repeats == "count" else np.asarray(given, np.float64)
    if weights.shape != first.shape or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError("weight must give each edge a finite number, at least 0")
    bits = len(labels).bit_length()
    low, high = np.minimum(first, second, dtype=np.int64), np.maximum(first, second)
    kept = (low != high) & (weights > 0)
    arcs = ((low << bits | high) << 1 | (first > second))[kept]
    order = np.argsort(arcs, kind="stable")
    arcs, weights = arcs[order], weights[kept][order]
    if not directed and build_csr.lists_both_ways(arcs, weights):
        arcs, weights = arcs[arcs & 1 == 0], weights[arcs & 1 == 0]
    downward = np.zeros(len(arcs) * directed)
    rule = _RULES[repeats.replace("count", "sum") if weighted else "max"]
    m = build_csr.join_rows(arcs, weights, bits, rule, downward)
    keys, upward = arcs[:m], weights[:m]
    mirrors = (keys & _LOW_HALF) << 32 | keys >> 32
    order = np.argsort(mirrors)
    halves = (mirrors[order], (downward if directed else upward)[order]), (keys, upward)
    indptr = np.zeros(len(labels) + 1, np.int64)
    for half, _ in halves:
        build_csr.count_rows(half, indptr[1:])
    np.cumsum(indptr, out=indptr)
    cursor, indices, entries = indptr[:-1].copy(), np.empty(2 * m, np.int32), np.empty(2 * m)
    for half, values in halves:
        build_csr.fill_weights(half, values, cursor, indices, entries)
    report = Report("edges", self_loops=int((low == high).sum()))
    return GraphData(indptr, indices, labels, report, entries, weighted, directed)
