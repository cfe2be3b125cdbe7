"""Anderson's mixing of power steps, in logarithms. A task is CHUNK entries.

The history is a ring of slots, one for each step. A slot's row of ``residuals`` is log(F(x) / λx), and its
row of ``changes`` is how log F(x) changed from that step to the next. Both shrink as the steps converge, so
single precision serves. The rows are padded with zeros to a multiple of 16.
"""

from __future__ import annotations

import math

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import exp, log
from fasttri.kernels.runtime.jit import OPTIONS, kernel
from fasttri.kernels.runtime.llvm import LANES, load, multiply_add, splat, store
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.solver.vectors import CHUNK, FLOOR, dot

_RIDGE = 1e-13


@planned
@njit(parallel=True, **OPTIONS)
def record_step(
    workers: int,
    queue: Array,
    x: Array,
    image: Array,
    scale: float,
    taken: int,
    residuals: Array,
    changes: Array,
    products: Array,
) -> None:
    """Enter the residual log(scale * image / x), after ``taken`` earlier ones.

    ``products[task]`` gets its products with those in all the slots, over one chunk.
    """
    for worker in prange(workers):
        slot, last = taken % len(residuals), (taken - 1) % len(residuals)
        while take_task(queue, worker):
            task = task_of(queue, worker)
            first, end = task * CHUNK, (task + 1) * CHUNK
            xs = x[first:end]
            images = image[first:end]
            residual = residuals[slot][first:end]
            for index in range(len(xs)):
                logarithm = log(scale * images[index] / xs[index])
                residual[index] = 0.0 if (xs[index] <= FLOOR) & (logarithm < 0) else logarithm
            for index in range(len(xs), len(residual)):
                residual[index] = changes[slot, first + index] = 0.0
            if taken:
                change, before = changes[last][first:end], residuals[last][first:end]
                for index in range(len(xs)):
                    change[index] += residual[index] - before[index]
            for row in range(min(taken + 1, len(residuals))):
                products[task, row] = dot(residuals[row], residuals[slot], first, first + len(residual))


@kernel
def choose_weights(by_task: Array, taken: int, products: Array, factor: Array, weights: Array) -> None:
    """Find the mix of the residuals that is least, and give ``weights`` what each change then counts for.

    ``products`` keeps the residuals' inner products, and ``factor`` is room for their Cholesky factor.
    """
    slot = taken % len(products)
    kept = min(taken + 1, len(products))
    for row in range(kept):
        product = 0.0
        for task in range(len(by_task)):
            product += by_task[task, row]
        products[slot, row] = products[row, slot] = product
    for row in range(kept):
        for column in range(row):
            entry = products[row, column]
            for inner in range(column):
                entry -= factor[row, inner] * factor[column, inner]
            factor[row, column] = entry / factor[column, column]
        pivot = products[row, row]
        weight = 1.0
        for inner in range(row):
            pivot -= factor[row, inner] ** 2
            weight -= factor[row, inner] * weights[inner]
        factor[row, row] = math.sqrt(max(pivot, 0.0) + _RIDGE * products[row, row] + 1e-200)
        weights[row] = weight / factor[row, row]
    whole = 0.0
    for row in range(kept - 1, -1, -1):
        for inner in range(row + 1, kept):
            weights[row] -= factor[inner, row] * weights[inner]
        weights[row] /= factor[row, row]
        whole += weights[row]
    # To mix in an earlier step is to undo all the changes since.
    undone = 0.0
    for step in range(taken + 1 - kept, taken + 1):
        undone -= weights[step % len(products)] / whole
        weights[step % len(products)] = undone


@planned
@njit(parallel=True, **OPTIONS)
def mix_steps(
    workers: int,
    queue: Array,
    weights: Array,
    taken: int,
    residuals: Array,
    changes: Array,
    x: Array,
    out: Array,
) -> None:
    """``out = x * exp(step)``, padded like a row. The step becomes the first part of its slot's change."""
    for worker in prange(workers):
        slot, width = taken % len(residuals), residuals.shape[1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            first = task * CHUNK
            end = min((task + 1) * CHUNK, width)
            for index in range(first, end, 2 * LANES):
                even = load(residuals, slot * width + index)
                odd = load(residuals, slot * width + index + LANES)
                for row in range(min(taken + 1, len(residuals))):
                    if row != slot:
                        even = multiply_add(splat(weights[row]), load(changes, row * width + index), even)
                        odd = multiply_add(
                            splat(weights[row]), load(changes, row * width + index + LANES), odd
                        )
                store(out, index, even)
                store(out, index + LANES, odd)
            xs = x[first:end]
            change = changes[slot][first:end]
            here = out[first:end]
            for index in range(len(xs)):
                change[index] = here[index]
            for index in range(len(xs)):
                here[index] = xs[index] * exp(here[index])
