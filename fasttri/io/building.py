"""From pairs of endpoints to a clean ``GraphData``."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from fasttri._kernels.build_csr import count_rows, fill_rows
from fasttri._runtime.threads import Plan
from fasttri._util.arrays import Array
from fasttri._util.memory import available_bytes, format_bytes
from fasttri.io.graph_data import GraphData, Report, reported
from fasttri.io.labels import (
    CHUNK,
    Locate,
    distinct_integers,
    integer_locator,
    outside_nodes,
    positions_in,
    sorted_distinct,
    sorted_order,
)

INDEX_LIMIT = 2**31
WORTH_A_KERNEL = 500_000  # edges; NumPy builds fewer before a kernel has loaded
BYTES_PER_NODE = 48
BYTES_PER_NAMED_NODE = 200
_FILL_NS = 5
_LOW_HALF = 2**32 - 1


def check_node_count(n: int, bytes_each: int = BYTES_PER_NODE) -> None:
    """Refuse a number of nodes that the index type or the memory cannot hold."""
    if n >= INDEX_LIMIT:
        raise ValueError(f"{n:,} nodes are too many: the limit is {INDEX_LIMIT - 1:,}")
    if n * bytes_each > 2**24 and n * bytes_each > (available := available_bytes()):
        raise ValueError(
            f"{n:,} nodes need {format_bytes(n * bytes_each)} of memory, and {format_bytes(available)} "
            "is available. If most have no edges, give the graph as an edge list"
        )


def from_positions(
    first: Array, second: Array, labels: Array, format: str, locate: Locate | None = None
) -> GraphData:
    """The graph with these edges. ``locate`` turns endpoints that are labels into positions."""
    check_node_count(len(labels), bytes_each=0)
    keys = _edge_keys(first, second, len(labels), locate)
    listed = len(keys)
    keys = sorted_distinct(keys)
    if len(keys) >= INDEX_LIMIT:
        raise ValueError(f"{len(keys):,} edges are too many: the limit is {INDEX_LIMIT - 1:,}")
    indptr, indices = (_rows_by_kernel if len(keys) >= WORTH_A_KERNEL else _rows_by_sort)(keys, len(labels))
    report = Report(format, self_loops=len(first) - listed, repeats=listed - len(keys))
    return GraphData(indptr, indices, labels, report)


def from_integers(first: Array, second: Array, format: str, nodes: Array | None = None) -> GraphData:
    """The graph whose endpoints are integer labels."""
    labels = distinct_integers(first, second) if nodes is None else nodes
    return from_positions(first, second, labels, format, integer_locator(labels, len(first)))


def from_codes(codes: Array, seen: Array, format: str, nodes: Array | None = None) -> GraphData:
    """The graph whose (m, 2) ``codes`` index ``seen``, the labels in order of first appearance."""
    if nodes is None:
        order = sorted_order(seen)
        nodes, position = seen[order], np.argsort(order)
    else:
        position = positions_in(nodes, seen.tolist())
    return from_positions(codes[:, 0], codes[:, 1], nodes, format, position.take)


def as_directed(data: GraphData, arcs: int | None = None) -> GraphData:
    """Record that the input declared ``arcs`` of its edges to be directed; by default, all."""
    if arcs is None:
        arcs = len(data.indices) // 2 + data.report.repeats
    return reported(data, declared_directed=arcs > 0, dropped_direction=arcs)


def with_weights(data: GraphData, weights: Array | Iterable[Any]) -> GraphData:
    """Record that these weights were dropped. Missing ones do not count."""
    if not isinstance(weights, np.ndarray) or weights.dtype.kind not in "biufc":
        weights = np.fromiter(map(as_number, weights), np.float64)
    if weights.dtype.kind in "fc":
        weights = weights[~np.isnan(weights)]
    if bool((weights == 1).all()):
        return data
    return reported(data, dropped_weights=len(weights), unequal_weights=bool((weights != weights[0]).any()))


def as_number(value: Any) -> float:
    """A value as a number, with a decimal point or comma; NaN if it is none."""
    try:
        return float(value.replace(",", ".") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _edge_keys(first: Array, second: Array, n: int, locate: Locate | None) -> Array:
    """``low << 32 | high`` for each pair that is no loop."""
    keys = np.empty(len(first), np.int64)
    count = 0
    for start in range(0, len(first), CHUNK):
        given = [column[start : start + CHUNK].astype(np.int64) for column in (first, second)]
        u, v = given if locate is None else map(locate, given)
        low, high = np.minimum(u, v, dtype=np.int64), np.maximum(u, v)
        # The kernels check no bounds.
        if low.min() < 0 or high.max() >= n:
            row = np.argmax((low < 0) | (high >= n))
            raise outside_nodes(int(given[1 if 0 <= u[row] < n else 0][row]))
        proper = low != high
        low <<= 32
        low |= high
        part = low if proper.all() else low[proper]
        keys[count : count + len(part)] = part
        count += len(part)
    return keys[:count]


def _rows_by_sort(keys: Array, n: int) -> tuple[Array, Array]:
    both = np.concatenate([keys, (keys & _LOW_HALF) << 32 | keys >> 32])
    both.sort()
    indptr = np.zeros(n + 1, np.int64)
    np.cumsum(np.bincount(both >> 32, minlength=n), out=indptr[1:])
    return indptr, (both & _LOW_HALF).astype(np.int32)


def _rows_by_kernel(keys: Array, n: int) -> tuple[Array, Array]:
    # A second sort makes every write sequential. Scattering the mirrors would miss the cache on each.
    mirrors = np.empty_like(keys)
    for start in range(0, len(keys), CHUNK):
        part = keys[start : start + CHUNK]
        mirrors[start : start + CHUNK] = (part & _LOW_HALF) << 32 | part >> 32
    mirrors.sort()
    parts = [*_rounds(mirrors), *_rounds(keys)]  # a row's lower neighbours come first
    indptr = np.zeros(n + 1, np.int64)
    for part in parts:
        count_rows(part, indptr[1:])
    np.cumsum(indptr, out=indptr)
    cursor, indices = indptr[:-1].copy(), np.empty(2 * len(keys), np.int32)
    for part in parts:
        fill_rows(part, cursor, indices)
    return indptr, indices


def _rounds(keys: Array) -> Iterator[Array]:
    return (keys[start:end] for start, end in Plan(len(keys), len(keys) * _FILL_NS).rounds())
