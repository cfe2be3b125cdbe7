"""Products with CSR matrices, and the cutting of one down to some of its rows and columns.

``indptr``, ``indices`` and ``data`` are as in SciPy. Task t takes the rows from ``cuts[t]`` up to
``cuts[t + 1]``. ``scale`` and ``out`` have an entry for each row.
"""

from __future__ import annotations

import math
from typing import Any

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import dot_at, sum_at
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import (
    LANES,
    add,
    between,
    known_index,
    load,
    multiply_add,
    prefetch,
    splat,
    store,
)
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of

CHUNK = 4096
SIZES, _WINDOW = 32, 1024


@planned
@njit(parallel=True, **OPTIONS)
def order_by_size(
    workers: int, queue: Array, cuts: Array, indptr: Array, order: Array, all_places: Array
) -> None:
    """Sort each run of _WINDOW rows by size, so that the processor can predict where loops over them end.

    ``all_places`` has room for SIZES counts for each worker.
    """
    for worker in prange(workers):
        places = all_places[worker]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for first in range(cuts[task], cuts[task + 1], _WINDOW):
                rows = between(first, min(first + _WINDOW, cuts[task + 1]))
                place = first
                for size in range(SIZES):
                    places[size] = 0
                for row in rows:
                    places[known_index(min(indptr[row + 1] - indptr[row], SIZES - 1))] += 1
                for size in range(SIZES):
                    place, places[size] = place + places[size], place
                for row in rows:
                    size = known_index(min(indptr[row + 1] - indptr[row], SIZES - 1))
                    order[known_index(places[size])] = row
                    places[size] += 1


@planned
@njit(parallel=True, **OPTIONS)
def add_product(
    workers: int,
    queue: Array,
    cuts: Array,
    order: Array,
    indptr: Array,
    indices: Array,
    data: Array,
    plus: float,
    x: Array,
    scale: Array,
    out: Array,
) -> None:
    """``out += scale * (A @ x)``, with the rows in ``order``. The entries are ``data + plus``, or 1."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            rows = order[cuts[task] : cuts[task + 1]]
            if len(data):
                for row in rows:
                    out[row] += scale[row] * dot_at(
                        data, x, indices, indptr[row], indptr[known_index(row) + 1], plus
                    )
            else:
                for row in rows:
                    out[row] += scale[row] * sum_at(x, indices, indptr[row], indptr[known_index(row) + 1])


@planned
@njit(parallel=True, **OPTIONS)
def add_pair_products(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    firsts: Array,
    seconds: Array,
    data: Array,
    x: Array,
    scale: Array,
    out: Array,
) -> None:
    """``add_product`` for rows whose entries have two columns each, and take the product of x at those."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                received = 0.0
                for entry in between(indptr[row], indptr[row + 1]):
                    received += x[firsts[entry]] * x[seconds[entry]] * data[known_index(entry)]
                out[row] += scale[row] * received


@helper
def _add_entry(indices: Array, data: Array, factors: Array, entry: int, x: Array, sums: Any) -> Any:
    column = indices[entry]
    value = (data[entry] if len(data) else 1.0) * (factors[column] if len(factors) else 1.0)
    return multiply_add(splat(value), load(x, LANES * column), sums)


@planned
@njit(parallel=True, **OPTIONS)
def add_product_lanes(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    data: Array,
    factors: Array,
    x: Array,
    scale: Array,
    out: Array,
) -> None:
    """``add_product`` where x and ``out`` are (n, 8), with any ``factors`` for the columns."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                first, end = indptr[row], indptr[row + 1]
                even = odd = splat(0.0)
                for pair in range((end - first) >> 1):
                    entry = known_index(first + 2 * pair)
                    even = _add_entry(indices, data, factors, entry, x, even)
                    odd = _add_entry(indices, data, factors, entry + 1, x, odd)
                if (end - first) & 1:
                    even = _add_entry(indices, data, factors, known_index(end - 1), x, even)
                store(
                    out, LANES * row, multiply_add(splat(scale[row]), add(even, odd), load(out, LANES * row))
                )


@planned
@njit(parallel=True, **OPTIONS)
def add_picked_lanes(
    workers: int, queue: Array, values: Array, picks: Array, scale: Array, out: Array
) -> None:
    """``add_picked`` where ``values`` and ``out`` have eight columns."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(task * CHUNK, min((task + 1) * CHUNK, len(out))):
                picked = load(values, LANES * picks[row])
                store(out, LANES * row, multiply_add(splat(scale[row]), picked, load(out, LANES * row)))


@planned
@njit(parallel=True, **OPTIONS)
def add_picked(workers: int, queue: Array, values: Array, picks: Array, scale: Array, out: Array) -> None:
    """``out += scale * values[picks]``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in between(task * CHUNK, min((task + 1) * CHUNK, len(out))):
                out[index] += scale[index] * values[picks[index]]


@planned
@njit(parallel=True, **OPTIONS)
def pick(
    workers: int, queue: Array, values: Array, picks: Array, factor: float, root: bool, out: Array
) -> None:
    """``out = factor * values[picks]``, or the square root of that."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in span(task, CHUNK, len(out)):
                out[index] = factor * values[picks[index]]
            if root:
                for index in span(task, CHUNK, len(out)):
                    out[index] = math.sqrt(out[index])


@planned
@njit(parallel=True, **OPTIONS)
def add_entries(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    values: Array,
    picks: Array,
    scale: Array,
    data: Array,
) -> None:
    """``data += values[picks]``, times the scale of each entry's row."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                for entry in between(indptr[row], indptr[row + 1] if scale[row] else 0):
                    data[entry] += scale[row] * values[picks[entry]]


@planned
@njit(parallel=True, **OPTIONS)
def add_product_entries(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    sides: Array,
    thirds: Array,
    roots: Array,
    weight: float,
    scale: Array,
    data: Array,
) -> None:
    """Add the Jacobian of ``contract.sum_products``, from the sums of ``contract.sum_third_corners``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                for entry in between(indptr[row], indptr[row + 1] if scale[row] else 0):
                    prefetch(thirds, sides[min(entry + 16, len(sides) - 1)] >> 1)
                    root = roots[indices[entry]]
                    data[entry] += scale[row] * ((0.5 * thirds[sides[entry] >> 1] + weight * root) * root)


@planned
@njit(parallel=True, **OPTIONS)
def copy_rows(
    workers: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    rows: Array,
    renamed: Array,
    new_indptr: Array,
    new_indices: Array,
) -> None:
    """Make ``rows[r]`` row r of the new matrix, with column c as ``renamed[c]``. ``new_indptr`` is given."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for row in between(cuts[task], cuts[task + 1]):
                prefetch(indices, indptr[rows[min(row + 8, len(rows) - 1)]])
                shift = indptr[rows[row]] - new_indptr[row]
                for entry in between(new_indptr[row], new_indptr[row + 1]):
                    new_indices[entry] = renamed[indices[known_index(entry + shift)]]


@planned
@njit(parallel=True, **OPTIONS)
def count_kept(workers: int, queue: Array, cuts: Array, keep: Array, indptr: Array, counts: Array) -> None:
    """Count the entries that ``keep`` marks among each task's rows."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            count = 0
            for entry in between(indptr[cuts[task]], indptr[cuts[task + 1]]):
                count += keep[entry]
            counts[task] = count


@planned
@njit(parallel=True, **OPTIONS)
def copy_kept(
    workers: int,
    queue: Array,
    cuts: Array,
    keep: Array,
    indptr: Array,
    indices: Array,
    firsts: Array,
    new_indptr: Array,
    new_indices: Array,
) -> None:
    """Copy the entries that ``keep`` marks. Task t's go from ``firsts[t]`` on."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            written, end = known_index(firsts[task]), firsts[task + 1]
            for row in between(cuts[task], cuts[task + 1]):
                for entry in between(indptr[row], indptr[row + 1]):
                    if written < end:  # all are written, to spare a branch, and a miss is overwritten
                        new_indices[known_index(written)] = indices[entry]
                    written += keep[entry]
                new_indptr[row + 1] = written


@kernel
def mirror(indices: Array, values: Array, cursors: Array, out: Array) -> None:
    """Give each entry (i, j) of a symmetric pattern the value of (j, i). ``cursors`` starts as ``indptr``."""
    for entry in range(len(indices)):
        prefetch(out, cursors[indices[min(entry + 16, len(indices) - 1)]])
        place = known_index(cursors[indices[entry]])
        cursors[indices[entry]] = place + 1
        out[place] = values[entry]
