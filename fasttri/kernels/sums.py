"""Where a pass over a block adds its floating-point results, in an order that no thread count changes.

The pivots are cut into a few slices, and each slice adds, in order, to its own row of sums. With few threads
a task is a whole slice, and adds straight to the row. With many, hundreds of tasks each write what they would
add to a log, sorted by bucket, and ``replay`` makes the additions: a bucket of a row at a time, in the same
order. An item is a node's rank or an edge's number, and has 1, 2 or 8 sums side by side.

A kernel's ``log`` is a ``Log`` or None. Numba compiles each case apart, so the tests for it cost nothing.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import clear
from fasttri.kernels.layout import MEMBERS, PIVOT, TRIANGLES, BlockArrays
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import LANES, add, between, known_index, load, prefetch, store
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

CHUNK = 2048


class Log(NamedTuple):
    """Task t's records for bucket b are those from ``starts[t, b]`` up to ``ends[t, b]``."""

    regions: Array  # where each task's records may start
    starts: Array  # (tasks, buckets) uint32; the buckets are a power of two
    ends: Array  # the same
    items: Array  # uint32: each record's item
    values: Array  # float64: what it adds to the item's sums


class TaskSums(NamedTuple):
    """The tasks of one call, and their sums."""

    cuts: Array  # task t takes the table's rows from cuts[t] up to cuts[t + 1]
    rows: Array  # (slices, size) float64
    firsts: Array  # slice g reaches no entry of its row before firsts[g], and leaves those undefined
    fresh: bool  # whether the rows are still to be cleared


@helper
def _bucket(item: int, counters: Array) -> int:
    """Runs of eight items take turns, so that hubs are spread and no two buckets share a cache line."""
    return known_index((item >> 3) & (len(counters) - 1))


@helper
def _clear_if_fresh(out: TaskSums, task: int) -> None:
    if out.fresh:
        clear(out.rows[task, out.firsts[task] :])


@helper
def _tally(items: Array, first: int, end: int, counters: Array) -> None:
    for place in between(first, end):
        counters[_bucket(items[place], counters)] += 1


@helper
def _make_room(log: Log, task: int) -> None:
    """Turn the task's counts of records into empty buckets."""
    place, ends = log.regions[task], log.ends[task]
    for bucket in range(len(ends)):
        count = ends[bucket]
        log.starts[task, bucket] = ends[bucket] = place
        place += count


@helper
def open_node_sums(out: TaskSums, log: Any, block: BlockArrays, task: int) -> None:
    """Start a task that makes one addition at each pivot and at each of its members."""
    if log is None:
        _clear_if_fresh(out, task)
        return
    first = out.cuts[task]
    end = out.cuts[task + 1]
    counters = log.ends[task]
    clear(counters)
    for row in between(first, end):
        counters[_bucket(block.table[row, PIVOT], counters)] += 1
    _tally(block.members, block.table[first, MEMBERS], block.table[end, MEMBERS], counters)
    _make_room(log, task)


@helper
def open_edge_sums(out: TaskSums, log: Any, block: BlockArrays, task: int) -> None:
    """Start a task that makes one addition on each edge to a member and on each triangle's far edge."""
    if log is None:
        _clear_if_fresh(out, task)
        return
    first, end = block.table[out.cuts[task]], block.table[out.cuts[task + 1]]
    clear(log.ends[task])
    _tally(block.edges, first[MEMBERS], end[MEMBERS], log.ends[task])
    _tally(block.far_edges, first[TRIANGLES], end[TRIANGLES], log.ends[task])
    _make_room(log, task)


@helper
def _new_record(log: Log, task: int, item: int) -> int:
    ends = log.ends[known_index(task)]
    bucket = _bucket(item, ends)
    record = ends[bucket]
    ends[bucket] = record + 1
    log.items[record] = item
    return known_index(record)


@helper
def add_one(out: TaskSums, log: Any, task: int, item: int, value: float) -> None:
    if log is None:
        out.rows[known_index(task), item] += value
    else:
        log.values[_new_record(log, task, item)] = value


@helper
def add_two(out: TaskSums, log: Any, task: int, item: int, first: float, second: float) -> None:
    if log is None:
        out.rows[known_index(task), 2 * known_index(item)] += first
        out.rows[known_index(task), 2 * known_index(item) + 1] += second
    else:
        place = 2 * _new_record(log, task, item)
        log.values[place], log.values[place + 1] = first, second


@helper
def add_lanes(out: TaskSums, log: Any, task: int, item: int, lanes: Any) -> None:
    if log is None:
        row = out.rows[known_index(task)]
        store(row, LANES * item, add(load(row, LANES * item), lanes))
    else:
        store(log.values, LANES * _new_record(log, task, item), lanes)


@helper
def prefetch_one(out: TaskSums, log: Any, task: int, item: int) -> None:
    if log is None:
        prefetch(out.rows[known_index(task)], item)


@planned
@njit(parallel=True, **OPTIONS)
def replay(workers: int, queue: Array, out: TaskSums, log: Log, slice_cuts: Array, width: int) -> None:
    """Make a log's additions. Row g gets those of the tasks from ``slice_cuts[g]`` up to the next cut."""
    for worker in prange(workers):
        buckets, items, values = log.ends.shape[1], log.items, log.values
        while take_task(queue, worker):
            task = task_of(queue, worker)
            number, bucket = task // buckets, known_index(task % buckets)
            for writer in between(slice_cuts[number], slice_cuts[number + 1]):
                records = between(log.starts[writer, bucket], log.ends[writer, bucket])
                if width == 1:
                    for record in records:
                        add_one(out, None, number, items[record], values[record])
                elif width == 2:
                    for record in records:
                        add_two(out, None, number, items[record], values[2 * record], values[2 * record + 1])
                else:
                    for record in records:
                        add_lanes(out, None, number, items[record], load(values, LANES * record))


@planned
@njit(parallel=True, **OPTIONS)
def clear_rows(workers: int, queue: Array, rows: Array, firsts: Array) -> None:
    """Clear each row from its first entry on. A task is CHUNK columns."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for number in range(len(rows)):
                clear(rows[number, max(task * CHUNK, firsts[number]) : (task + 1) * CHUNK])


@planned
@njit(parallel=True, **OPTIONS)
def add_rows(workers: int, queue: Array, rows: Array, firsts: Array) -> None:
    """Add the rows, in order, to the first, which must start at 0. A task is CHUNK columns."""
    for worker in prange(workers):
        result = rows[0]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            end = min((task + 1) * CHUNK, len(result))
            for number in range(1, len(rows)):
                row = rows[number]
                for index in between(max(task * CHUNK, firsts[number]), end):
                    result[index] += row[index]
