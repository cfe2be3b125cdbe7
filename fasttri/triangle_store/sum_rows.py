"""Floating-point sums over triangles that come out the same on any number of threads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels import sums
from fasttri.kernels.layout import MEMBERS, TRIANGLES
from fasttri.kernels.runtime.threads import Plan, aligned, chunks, for_lanes
from fasttri.kernels.sums import Log, TaskSums
from fasttri.triangle_store.block import Block
from fasttri.triangle_store.loose_edges import LooseEdges
from fasttri.triangle_store.orientation import OrientedEdges

#: A log can double the work, so it needs more than this many threads for each slice, and a pass this long.
THREADS_PER_SLICE, _WORTH_A_LOG_NS = 2, 400_000
_TASKS_PER_THREAD, _LEAST_BUCKETS = 4, 16
_LOG_BYTES_PER_EDGE, _LEAST_LOG_BYTES = 14, 2**21


class Scratch:
    """Scratch arrays that are used again, as the system is slow to hand out fresh memory."""

    def __init__(self) -> None:
        self._arrays: dict[str, Array] = {}
        self.nbytes = 0

    def take(self, name: str, shape: tuple[int, ...], dtype: type = np.float64) -> Array:
        size = math.prod(shape)
        if name not in self._arrays or len(self._arrays[name]) < size:
            self._arrays.pop(name, None)
            self._arrays[name] = aligned(np.empty, (size,), dtype)
            self.nbytes = sum(array.nbytes for array in self._arrays.values())
        return self._arrays[name][:size].reshape(shape)


class _Wave(NamedTuple):
    """The tasks that fill one log. The arrays are as ``kernels.sums`` takes them."""

    writing: Plan
    replaying: Plan
    cuts: Array
    regions: Array
    slice_cuts: Array
    records: int
    buckets: int


def threads_for_a_log(block: Block, slices: int, nanoseconds: float) -> int:
    """The threads that a pass can have, if they are so many that a log pays; otherwise 0."""
    threads = Plan(len(block.table), nanoseconds).workers_now() if nanoseconds >= _WORTH_A_LOG_NS else 1
    return threads if threads > THREADS_PER_SLICE * slices else 0


class SumRows:
    """A row of sums for each slice of pivots, kept from block to block. ``kernels.sums`` explains them.

    A row has ``width`` sums for each rank or, if ``by_edge``, for each edge.
    """

    def __init__(self, edges: OrientedEdges, slices: int, width: int = 1, by_edge: bool = False) -> None:
        self._edges, self._slices, self._width, self._by_edge = edges, slices, width, by_edge
        self._rows = for_lanes(np.empty, (slices, (edges.m if by_edge else edges.n) * width), width)
        self._firsts: Array | None = None

    def add(
        self,
        block: Block,
        per_triangle: float,
        run: Callable[[Plan, TaskSums, Log | None], None],
        scratch: Scratch,
    ) -> None:
        """Have ``run`` call a kernel, of these nanoseconds ``per_triangle``, on all of the block."""
        nanoseconds, cuts, lowest_ranks = block.cut(self._slices, per_triangle)
        fresh = self._firsts is None
        if self._firsts is None:  # later blocks reach no lower
            items = self._edges.starts[lowest_ranks].astype(np.int64) if self._by_edge else lowest_ranks
            self._firsts = items * self._width
        if not (threads := threads_for_a_log(block, self._slices, nanoseconds)):
            plan = Plan(self._slices, nanoseconds)
            plan.in_order = True  # so that each thread has early and late slices, whose estimates err unlike
            run(plan, TaskSums(cuts, self._rows, self._firsts, fresh), None)
            return
        if fresh:
            sums.clear_rows(self._plan_by_columns(), self._rows, self._firsts)
        key = threads, per_triangle, self._slices, self._width, self._by_edge
        if key not in block.waves:
            block.waves[key] = self._waves(block, per_triangle, threads)
        for wave in block.waves[key]:
            starts, ends = scratch.take("buckets", (2, len(wave.regions), wave.buckets), np.uint32)
            records = (
                scratch.take("items", (wave.records,), np.uint32),
                scratch.take("values", (wave.records * self._width,)),
            )
            out = TaskSums(wave.cuts, self._rows, self._firsts, False)
            log = Log(wave.regions, starts, ends, *records)
            run(wave.writing, out, log)
            sums.replay(wave.replaying, out, log, wave.slice_cuts, self._width)

    def total(self) -> Array:
        if self._firsts is None:
            return np.zeros(self._rows.shape[1])
        sums.add_rows(self._plan_by_columns(), self._rows, self._firsts)
        return self._rows[0]

    def total_with(self, loose: LooseEdges, roots: Array, weight: float) -> Array:
        """``total``, plus ``weight`` times the loose edges' product with ``roots**2``."""
        assert self._firsts is not None
        return loose.total(self._rows, self._firsts, roots, weight)

    def _plan_by_columns(self) -> Plan:
        return chunks(self._rows.shape[1], sums.CHUNK, self._slices / 8)

    def _waves(self, block: Block, per_triangle: float, threads: int) -> list[_Wave]:
        """As many as keep a log about as small as the graph."""
        slices = self._slices
        log_bytes = (4 + 8 * self._width) * int(self._records_before(block, len(block.table) - 1))
        count = log_bytes // max(_LOG_BYTES_PER_EDGE * self._edges.m, _LEAST_LOG_BYTES) + 1
        per_slice = -(-_TASKS_PER_THREAD * threads * count // slices)
        nanoseconds, cuts, _ = block.cut(per_slice * slices, per_triangle)
        before = self._records_before(block, cuts)
        buckets = max(1 << (2 * threads // max(slices // count, 1) - 1).bit_length(), _LEAST_BUCKETS)
        waves = []
        for first, end in itertools.pairwise(per_slice * slices * wave // count for wave in range(count + 1)):
            records = int(before[end] - before[first])
            plans = Plan(end - first, nanoseconds / count), Plan(slices * buckets, 2 * records)
            regions, slice_cuts = before[first:end] - before[first], per_slice * np.arange(slices + 1) - first
            waves.append(
                _Wave(
                    *plans, cuts[first : end + 1], regions, slice_cuts.clip(0, end - first), records, buckets
                )
            )
        return waves

    def _records_before(self, block: Block, rows: Array | int) -> Array:
        members = block.table[rows, MEMBERS].astype(np.int64)
        return members + (block.table[rows, TRIANGLES] if self._by_edge else rows)
