"""Products with CSR matrices, and the cutting of one down to some of its rows and columns.

``indptr``, ``indices`` and ``data`` are as in SciPy. Task t takes the rows from ``cuts[t]`` up to
``cuts[t + 1]``. ``scale`` and ``out`` have an entry for each row.
"""

from __future__ import annotations

import math

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import parallel_kernel
from fasttri.kernels.runtime.reductions import dot_at, sum_at
from fasttri.kernels.runtime.simd import LANES, add, known_index, load, multiply_add, prefetch, splat, store
from fasttri.kernels.runtime.task_queue import span, tasks

CHUNK = 4096
SIZES, _WINDOW = 32, 1024


@parallel_kernel
def order_by_size(
    worker: int, queue: Array, cuts: Array, indptr: Array, order: Array, all_places: Array
) -> None:
    """Sort each run of _WINDOW rows by size, so that the processor can predict where loops over them end.

    ``all_places`` has room for SIZES counts for each worker.
    """
    places = all_places[worker]
    for task in tasks(queue):
        for first in range(cuts[task], cuts[task + 1], _WINDOW):
            rows, place = range(known_index(first), min(first + _WINDOW, cuts[task + 1])), first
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


@parallel_kernel
def add_product(
    worker: int,
    queue: Array,
    cuts: Array,
    order: Array,
    indptr: Array,
    indices: Array,
    data: Array,
    x: Array,
    scale: Array,
    out: Array,
) -> None:
    """``out += scale * (A @ x)``, with the rows in ``order``. Empty ``data`` stands for ones."""
    for task in tasks(queue):
        rows = order[cuts[task] : cuts[task + 1]]
        if len(data):
            for row in rows:
                out[row] += scale[row] * dot_at(data, x, indices, indptr[row], indptr[known_index(row) + 1])
        else:
            for row in rows:
                out[row] += scale[row] * sum_at(x, indices, indptr[row], indptr[known_index(row) + 1])


@parallel_kernel
def add_product_lanes(
    worker: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    indices: Array,
    data: Array,
    x: Array,
    scale: Array,
    out: Array,
) -> None:
    """``add_product`` where x and ``out`` are (n, 8), and ``data`` is not empty."""
    for task in tasks(queue):
        for row in range(known_index(cuts[task]), cuts[task + 1]):
            first, end = indptr[row], indptr[row + 1]
            even = odd = splat(0.0)
            for pair in range((end - first) >> 1):
                entry = known_index(first + 2 * pair)
                even = multiply_add(splat(data[entry]), load(x, LANES * indices[entry]), even)
                odd = multiply_add(splat(data[entry + 1]), load(x, LANES * indices[entry + 1]), odd)
            if (end - first) & 1:
                even = multiply_add(splat(data[end - 1]), load(x, LANES * indices[end - 1]), even)
            store(out, LANES * row, multiply_add(splat(scale[row]), add(even, odd), load(out, LANES * row)))


@parallel_kernel
def add_picked_lanes(
    worker: int, queue: Array, values: Array, picks: Array, scale: Array, out: Array
) -> None:
    """``add_picked`` where ``values`` and ``out`` have eight columns."""
    for task in tasks(queue):
        for row in range(known_index(task * CHUNK), min((task + 1) * CHUNK, len(out))):
            picked = load(values, LANES * picks[row])
            store(out, LANES * row, multiply_add(splat(scale[row]), picked, load(out, LANES * row)))


@parallel_kernel
def add_picked(worker: int, queue: Array, values: Array, picks: Array, scale: Array, out: Array) -> None:
    """``out += scale * values[picks]``."""
    for task in tasks(queue):
        for index in range(known_index(task * CHUNK), min((task + 1) * CHUNK, len(out))):
            out[index] += scale[index] * values[picks[index]]


@parallel_kernel
def pick(
    worker: int, queue: Array, values: Array, picks: Array, factor: float, root: bool, out: Array
) -> None:
    """``out = factor * values[picks]``, or the square root of that."""
    for task in tasks(queue):
        for index in span(task, CHUNK, len(out)):
            out[index] = factor * values[picks[index]]
        if root:
            for index in span(task, CHUNK, len(out)):
                out[index] = math.sqrt(out[index])


@parallel_kernel
def add_entries(
    worker: int,
    queue: Array,
    cuts: Array,
    indptr: Array,
    values: Array,
    picks: Array,
    scale: Array,
    data: Array,
) -> None:
    """``data += values[picks]``, times the scale of each entry's row."""
    for task in tasks(queue):
        for row in range(known_index(cuts[task]), cuts[task + 1]):
            for entry in range(known_index(indptr[row]), indptr[row + 1] if scale[row] else 0):
                data[entry] += scale[row] * values[picks[entry]]


@parallel_kernel
def add_product_entries(
    worker: int,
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
    for task in tasks(queue):
        for row in range(known_index(cuts[task]), cuts[task + 1]):
            for entry in range(known_index(indptr[row]), indptr[row + 1] if scale[row] else 0):
                prefetch(thirds, sides[min(entry + 16, len(sides) - 1)] >> 1)
                root = roots[indices[entry]]
                data[entry] += scale[row] * ((0.5 * thirds[sides[entry] >> 1] + weight * root) * root)


@parallel_kernel
def copy_rows(
    worker: int,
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
    for task in tasks(queue):
        for row in range(known_index(cuts[task]), cuts[task + 1]):
            prefetch(indices, indptr[rows[min(row + 8, len(rows) - 1)]])
            shift = indptr[rows[row]] - new_indptr[row]
            for entry in range(known_index(new_indptr[row]), new_indptr[row + 1]):
                new_indices[entry] = renamed[indices[known_index(entry + shift)]]


@parallel_kernel
def count_kept(worker: int, queue: Array, cuts: Array, keep: Array, indptr: Array, counts: Array) -> None:
    """Count the entries that ``keep`` marks among each task's rows."""
    for task in tasks(queue):
        count = 0
        for entry in range(known_index(indptr[cuts[task]]), indptr[cuts[task + 1]]):
            count += keep[entry]
        counts[task] = count


@parallel_kernel
def copy_kept(
    worker: int,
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
    for task in tasks(queue):
        written, end = known_index(firsts[task]), firsts[task + 1]
        for row in range(known_index(cuts[task]), cuts[task + 1]):
            for entry in range(known_index(indptr[row]), indptr[row + 1]):
                if written < end:  # all are written, to spare a branch, and a miss is overwritten
                    new_indices[known_index(written)] = indices[entry]
                written += keep[entry]
            new_indptr[row + 1] = written
