"""The solvers' work on whole vectors. Sums run in a fixed order, which a threaded BLAS does not promise.

``offsets`` cuts a vector into segments, one for each connected component. ``image`` is F(x).
"""

from __future__ import annotations

import numpy as np

from fasttri._runtime.elementary import exp, log
from fasttri._runtime.jit import kernel, parallel_kernel
from fasttri._runtime.simd import LANES, known_index, load, multiply_add, splat, store, total
from fasttri._runtime.task_queue import tasks
from fasttri._util.arrays import Array

CHUNK = 2048
FLOOR = 1e-300  # iterates never go below this
NEGLIGIBLE = 1e-250  # entries up to this are returned as 0


@kernel
def bracket(x: Array, image: Array, offsets: Array, out: Array) -> None:
    """Fill a column of ``out`` for each segment.

    Its rows are the least and the greatest image / x among the entries that are not negligible, the greatest
    among all, and the ratio of the sums.
    """
    for segment in range(len(offsets) - 1):
        lower, upper, ceiling, image_sum, x_sum = np.inf, 0.0, 0.0, 0.0, 0.0
        for index in range(known_index(offsets[segment]), offsets[segment + 1]):
            ratio = image[index] / x[index]
            if x[index] > NEGLIGIBLE:
                lower = ratio if ratio < lower else lower
                upper = ratio if ratio > upper else upper
            else:
                ceiling = ratio if ratio > ceiling else ceiling
            image_sum += image[index]
            x_sum += x[index]
        out[0, segment], out[1, segment], out[2, segment] = lower, upper, max(upper, ceiling)
        out[3, segment] = image_sum / x_sum


@kernel
def normalise(proposal: Array, x: Array, offsets: Array, settled: Array, out: Array) -> None:
    """Scale each segment of the proposal to a maximum of 1. A settled or all-zero segment keeps x."""
    for segment in range(len(offsets) - 1):
        span = range(known_index(offsets[segment]), offsets[segment + 1])
        highest = 0.0
        for index in span:
            highest = proposal[index] if proposal[index] > highest else highest
        if settled[segment] or not 0.0 < highest < np.inf:
            for index in span:
                out[index] = x[index]
        else:
            for index in span:
                scaled = proposal[index] / highest
                out[index] = scaled if scaled > FLOOR else FLOOR


@parallel_kernel
def log_ratios(worker: int, queue: Array, top: Array, bottom: Array, scale: float, out: Array) -> None:
    """``out = log(scale * top / bottom)``."""
    for task in tasks(queue):
        for index in range(known_index(task * CHUNK), min((task + 1) * CHUNK, len(top))):
            out[index] = log(scale * top[index] / bottom[index])


@parallel_kernel
def times_exp(worker: int, queue: Array, values: Array, exponents: Array, out: Array) -> None:
    """``out = values * exp(exponents)``."""
    for task in tasks(queue):
        for index in range(known_index(task * CHUNK), min((task + 1) * CHUNK, len(values))):
            out[index] = values[index] * exp(exponents[index])


@parallel_kernel
def partial_dots(worker: int, queue: Array, rows: Array, vector: Array, out: Array) -> None:
    """``out[task] = rows @ vector`` over one chunk. The length is a multiple of 16."""
    for task in tasks(queue):
        end = min((task + 1) * CHUNK, len(vector))
        for number in range(len(rows)):
            row = rows[number]
            even = odd = splat(0.0)
            for index in range(task * CHUNK, end, 2 * LANES):
                even = multiply_add(load(row, index), load(vector, index), even)
                odd = multiply_add(load(row, index + LANES), load(vector, index + LANES), odd)
            out[task, number] = total(even) + total(odd)


@parallel_kernel
def add_combinations(worker: int, queue: Array, weights: Array, rows: Array, out: Array) -> None:
    """``out += weights @ rows``. The length is a multiple of 16."""
    for task in tasks(queue):
        end = min((task + 1) * CHUNK, rows.shape[1])
        for target in range(len(out)):
            result = out[target]
            for number in range(len(rows)):
                row, weight = rows[number], splat(weights[target, number])
                for index in range(task * CHUNK, end, LANES):
                    store(result, index, multiply_add(weight, load(row, index), load(result, index)))
