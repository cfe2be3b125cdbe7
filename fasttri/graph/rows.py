"""Sorting a table's rows into the CSR arrays of a graph, without or with weights."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.edge_table import EdgeTable
from fasttri.io.labels import CHUNK
from fasttri.io.limits import INDEX_LIMIT
from fasttri.io.sorting import sort_on_threads, sorted_distinct
from fasttri.io.table import Ends
from fasttri.io.validation import WORTH_A_KERNEL
from fasttri.kernels.graph import build_csr
from fasttri.kernels.runtime.threads import Plan

_RULES = {"sum": build_csr.SUM, "max": build_csr.MAX, "min": build_csr.MIN, "mean": build_csr.MEAN}
#: From this share of mirrored rows on, the others are more likely slips than edges of their own.
NEARLY_ALL = 0.9
_FILL_NS = 20
_LOW_HALF = 2**32 - 1


class CsrRows(NamedTuple):
    """A graph's arrays, and what became of the table's rows.

    ``links`` rows were neither ``loops`` nor of weight 0 (``zeros``), and held ``arcs`` distinct ordered
    pairs. ``mirrored`` is the share of them whose edge is listed both ways with one weight.
    """

    indptr: Array
    indices: Array
    weights: Array | None
    loops: int
    links: int
    arcs: int
    zeros: int = 0
    mirrored: float = 0.0


def simple_rows(ends: Ends) -> CsrRows:
    """The simple graph. It does not look for repeated arcs, of which a matrix's table has none."""
    keys = np.empty(len(ends), np.int64)
    links = 0
    for _, low, high, _ in _ordered_ends(ends):
        proper = low != high
        low <<= 32
        low |= high
        part = low if proper.all() else low[proper]
        keys[links : links + len(part)] = part
        links += len(part)
    keys = _checked(sorted_distinct(keys[:links]))
    indptr, indices = (_rows_by_kernel if len(keys) >= WORTH_A_KERNEL else _rows_by_sort)(
        keys, len(ends.labels)
    )
    return CsrRows(indptr, indices, None, len(ends) - links, links, links)


def weighted_rows(table: EdgeTable, rule: str, directed: bool, mirrored: bool | None) -> CsrRows:
    """The graph in which ``rule`` joins the rows of each edge, or of each arc if it is ``directed``.

    ``mirrored`` is as in ``read_graph``.
    """
    weights, n = table.weights, len(table.ends.labels)
    node_bits = n.bit_length()
    arcs = np.empty(len(table), np.int64)
    loops = zeros = 0
    for rows, low, high, first in _ordered_ends(table.ends):
        unwanted = low == high
        loops += int(np.count_nonzero(unwanted))
        if weights is not None:
            unwanted |= weights[rows] == 0
        part = (low << node_bits | high) << 1 | (first != low)
        part[unwanted] = 0  # which sorts first, and is no arc's number
        zeros += int(np.count_nonzero(unwanted))
        arcs[rows] = part
    order = _sort_stably(arcs, 2 * node_bits + 1)[zeros:]
    arcs, links = arcs[zeros:], len(order)
    values = np.ones(links) if weights is None or rule == "count" else weights.take(order)
    distinct = links - int(np.count_nonzero(arcs[1:] == arcs[:-1]))
    share = 0.0 if directed or mirrored is False else mirrored_share(table, order, arcs, values, mirrored)
    del order
    counts_once = (share == 1 or bool(mirrored)) and not directed and rule in ("sum", "count")
    downward = np.zeros(len(arcs) if directed or counts_once else 0)
    m = build_csr.join_rows(arcs, values, node_bits, _RULES.get(rule, build_csr.SUM), downward)
    keys, values = _checked(arcs[:m]), values[:m]
    if counts_once and share < 1:
        values = counted_once(values, downward[:m])
    downward = downward[:m] if directed else values
    if max(values.max(initial=0), downward.max(initial=0)) == np.inf:
        cure = f"scale them, or give {argument('repeats', 'max')}"
        raise InputError("the weights of a repeated edge add up to infinity", cure=cure)
    entries = np.empty(2 * m)
    indptr, indices = _rows_by_kernel(keys, n, (values, downward, entries))
    return CsrRows(indptr, indices, entries, loops, links, distinct, zeros - loops, share)


def counted_once(upward: Array, downward: Array) -> Array:
    """One weight from an edge's two directions, which say the same: the one that is listed, or their mean."""
    return np.where((upward == 0) | (downward == 0), upward + downward, upward + (downward - upward) / 2)


def mirrored_share(table: EdgeTable, rows: Array, arcs: Array, values: Array, mirrored: bool | None) -> float:
    """The share of these rows whose edge has one weight both ways, at each time: a reply is no mirror.

    ``arcs`` is as in ``count_mirrored_rows``. Times play no part if the caller says that it is ``mirrored``.
    """
    if not len(arcs):
        return 1.0
    count = build_csr.count_mirrored_rows(arcs, values, table.rounding)
    if (
        count >= NEARLY_ALL * len(arcs)
        and not mirrored
        and table.moments
        and (times := table.moments()) is not None
    ):
        moments = np.unique(times[rows], return_inverse=True)[1]
        again = np.lexsort((arcs, moments, arcs >> 1))
        arcs, moments = arcs[again], moments[again]
        events = np.cumsum((np.diff(arcs >> 1, prepend=0) != 0) | (np.diff(moments, prepend=0) != 0))
        count = build_csr.count_mirrored_rows(events << 1 | arcs & 1, values[again], table.rounding)
    return count / len(arcs)


def rows_by_edge(ends: Ends, weights: Array | None = None) -> tuple[Array, Array]:
    """The rows that are neither loops nor of weight 0, sorted by edge, and the number of each one's edge."""
    node_bits = len(ends.labels).bit_length()
    keys = np.empty(len(ends), np.int64)
    for rows, low, high, _ in _ordered_ends(ends):
        keys[rows] = np.where(low == high, 0, low << node_bits | high)
    if weights is not None:
        keys[weights == 0] = 0
    unwanted = len(keys) - np.count_nonzero(keys)
    order = _sort_stably(keys, 2 * node_bits)[unwanted:]
    return order, np.cumsum(np.diff(keys[unwanted:], prepend=0) != 0) - 1


def _ordered_ends(ends: Ends) -> Iterator[tuple[slice, Array, Array, Array]]:
    """Chunks of rows, with the positions of their lower, higher and first endpoints."""
    for rows in _chunks(len(ends)):
        u, v = ends.positions(rows)
        low, high = np.minimum(u, v, dtype=np.int64), np.maximum(u, v)
        if low.min() < 0 or high.max() >= len(ends.labels):  # the kernels check no bounds
            raise InputError("an entry lies outside the matrix", cure="check its indices")
        yield rows, low, high, u


def _chunks(size: int) -> Iterator[slice]:
    return (slice(start, min(start + CHUNK, size)) for start in range(0, size, CHUNK))


def _checked(keys: Array) -> Array:
    if len(keys) >= INDEX_LIMIT:
        raise ValueError(f"{len(keys):,} edges are too many: the limit is {INDEX_LIMIT - 1:,}")
    return keys


def _sort_stably(keys: Array, bits: int) -> Array:
    """Sort keys of so many bits in place, and return their old places.

    Each place is packed below its key, because ``sort`` is several times as fast as ``argsort``.
    """
    place_bits = len(keys).bit_length()
    lost_bits = max(0, bits + place_bits - 63)
    order = np.empty_like(keys)
    for rows in _chunks(len(keys)):
        order[rows] = keys[rows] >> lost_bits << place_bits | np.arange(rows.start, rows.stop)
    sort_on_threads(order)
    if not lost_bits:
        np.right_shift(order, place_bits, out=keys)
    order &= (1 << place_bits) - 1
    if lost_bits:
        nearly_sorted = keys.take(order)
        again = np.argsort(nearly_sorted, kind="stable")
        keys[:], order = nearly_sorted.take(again), order.take(again)
    return order


def _rows_by_sort(keys: Array, n: int) -> tuple[Array, Array]:
    both = np.concatenate([keys, (keys & _LOW_HALF) << 32 | keys >> 32])
    sort_on_threads(both)
    indptr = np.zeros(n + 1, np.int64)
    np.cumsum(np.bincount(both >> 32, minlength=n), out=indptr[1:])
    return indptr, (both & _LOW_HALF).astype(np.int32)


def _rows_by_kernel(
    keys: Array, n: int, values: tuple[Array, Array, Array] | None = None
) -> tuple[Array, Array]:
    """``values`` is as in ``build_csr.fill_rows``."""
    indptr = np.zeros(n + 1, np.int64)
    for rows in _rounds(len(keys)):
        build_csr.count_ends(keys[rows], indptr[1:])
    np.cumsum(indptr, out=indptr)
    cursor, indices = indptr[:-1].astype(np.uint32), np.empty(2 * len(keys), np.int32)
    for rows in _rounds(len(keys)):
        own = values and (values[0][rows], values[1][rows], values[2])
        build_csr.fill_rows(keys[rows], cursor, indices, own)
    return indptr, indices


def _rounds(size: int) -> Iterator[slice]:
    return (slice(start, end) for start, end in Plan(size, size * _FILL_NS).rounds())
