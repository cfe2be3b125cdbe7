"""The solvers' work on whole vectors. Sums run in a fixed order, which a threaded BLAS does not promise.

``offsets`` cuts a vector into segments, one for each connected component. ``image`` is F(x).
"""

from __future__ import annotations

import numpy as np

from fasttri._runtime.elementary import exp, log
from fasttri._runtime.jit import helper, kernel, parallel_kernel
from fasttri._runtime.simd import (
    LANES,
    add,
    bits_of,
    float_from,
    known_index,
    load,
    multiply_add,
    splat,
    store,
    total,
)
from fasttri._runtime.task_queue import tasks
from fasttri._util.arrays import Array

CHUNK = 2048
FLOOR = 1e-300  # iterates never go below this
NEGLIGIBLE = 1e-250  # entries up to this are returned as 0
_INFINITY_BITS = 0x7FF0000000000000

# Nonnegative floats are ordered as their bits are, and a minimum or maximum of integers vectorises.


@helper
def _sum(values: Array) -> float:
    lanes, whole = splat(0.0), len(values) & -LANES
    for index in range(0, whole, LANES):
        lanes = add(lanes, load(values, index))
    result = total(lanes)
    for index in range(known_index(whole), len(values)):
        result += values[index]
    return result


@helper
def _dot(row: Array, vector: Array, first: int, end: int) -> float:
    even = odd = splat(0.0)
    for index in range(first, end, 2 * LANES):
        even = multiply_add(load(row, index), load(vector, index), even)
        odd = multiply_add(load(row, index + LANES), load(vector, index + LANES), odd)
    return total(even) + total(odd)


@kernel
def bracket(x: Array, image: Array, offsets: Array, out: Array) -> None:
    """Fill a column of ``out`` for each segment.

    Its rows are the least and the greatest image / x among the entries that are not negligible, the greatest
    among all, the ratio of the sums, and the relative gap between the first and the third.
    """
    for segment in range(len(offsets) - 1):
        xs, images = (
            x[offsets[segment] : offsets[segment + 1]],
            image[offsets[segment] : offsets[segment + 1]],
        )
        lower, upper, ceiling = _INFINITY_BITS, 0, 0
        for index in range(len(xs)):
            ratio, counts = bits_of(images[index] / xs[index]), xs[index] > NEGLIGIBLE
            lower = min(lower, ratio if counts else _INFINITY_BITS)
            upper = max(upper, ratio if counts else 0)
            ceiling = max(ceiling, ratio)
        out[0, segment], out[1, segment], out[2, segment] = (
            float_from(lower),
            float_from(upper),
            float_from(ceiling),
        )
        out[3, segment] = _sum(images) / _sum(xs)
        gap = 0.0 if ceiling == lower else (float_from(ceiling) - float_from(lower)) / float_from(lower)
        out[4, segment] = gap if out[3, segment] < np.inf else np.inf


@kernel
def normalise(proposal: Array, x: Array, offsets: Array, frozen: Array, out: Array) -> None:
    """Scale each segment of the proposal to a maximum of 1. A frozen or all-zero segment keeps x."""
    for segment in range(len(offsets) - 1):
        first, end = offsets[segment], offsets[segment + 1]
        proposed, old, new = proposal[first:end], x[first:end], out[first:end]
        highest_bits = 0
        for index in range(len(new)):
            highest_bits = max(highest_bits, bits_of(proposed[index]))
        if frozen[segment] or not 0 < highest_bits < _INFINITY_BITS:
            for index in range(len(new)):
                new[index] = old[index]
        else:
            highest = float_from(highest_bits)
            for index in range(len(new)):
                scaled = proposed[index] / highest
                new[index] = scaled if scaled > FLOOR else FLOOR


@parallel_kernel
def record_step(
    worker: int,
    queue: Array,
    x: Array,
    image: Array,
    scale: float,
    position: Array,
    slot: int,
    residuals: Array,
    targets: Array,
    products: Array,
) -> None:
    """Enter a power step in Anderson's history, whose rows are padded with zeros to a multiple of 16.

    Row ``slot`` of ``residuals`` gets log(scale * image / x), and that of ``targets`` ``position`` plus it.
    ``products[task]`` gets that residual's products with all the rows, over one chunk.
    """
    for task in tasks(queue):
        first, end = task * CHUNK, (task + 1) * CHUNK
        xs, images, here = x[first:end], image[first:end], position[first:end]
        residual, target = residuals[slot][first:end], targets[slot][first:end]
        for index in range(len(xs)):
            residual[index] = log(scale * images[index] / xs[index])
        for index in range(len(xs)):
            target[index] = here[index] + residual[index]
        for row in range(len(residuals)):
            products[task, row] = _dot(residuals[row], residuals[slot], first, first + len(residual))


@parallel_kernel
def mix_steps(
    worker: int, queue: Array, weights: Array, targets: Array, origin: Array, position: Array, out: Array
) -> None:
    """``position = weights @ targets``, both padded as above, and ``out = origin * exp(position)``."""
    for task in tasks(queue):
        first, end = task * CHUNK, min((task + 1) * CHUNK, len(position))
        for index in range(first, end, 2 * LANES):
            even = odd = splat(0.0)
            for row in range(len(weights)):
                weight, place = splat(weights[row]), row * len(position) + index
                even = multiply_add(weight, load(targets, place), even)
                odd = multiply_add(weight, load(targets, place + LANES), odd)
            store(position, index, even)
            store(position, index + LANES, odd)
        origins, here, proposal = origin[first:end], position[first:end], out[first:end]
        for index in range(len(origins)):
            proposal[index] = origins[index] * exp(here[index])


@parallel_kernel
def partial_dots(worker: int, queue: Array, rows: Array, vector: Array, out: Array) -> None:
    """``out[task] = rows @ vector`` over one chunk. The length is a multiple of 16."""
    for task in tasks(queue):
        end = min((task + 1) * CHUNK, len(vector))
        for number in range(len(rows)):
            out[task, number] = _dot(rows[number], vector, task * CHUNK, end)


@parallel_kernel
def add_combination(worker: int, queue: Array, weights: Array, rows: Array, out: Array) -> None:
    """``out += weights @ rows``. The length is a multiple of 16."""
    for task in tasks(queue):
        end = min((task + 1) * CHUNK, len(out))
        for number in range(len(rows)):
            row, weight = rows[number], splat(weights[number])
            for index in range(task * CHUNK, end, LANES):
                store(out, index, multiply_add(weight, load(row, index), load(out, index)))
