"""The solvers' work on whole vectors. Sums run in a fixed order, which a threaded BLAS does not promise.

A vector has a segment for each connected component. ``image`` is F(x).
"""

from __future__ import annotations

from typing import NamedTuple

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import exp, log
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import (
    LANES,
    add,
    between,
    bits_of,
    float_from,
    load,
    multiply_add,
    splat,
    store,
    total,
)
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of

CHUNK = 2048
FLOOR = 1e-300  # iterates never go below this
NEGLIGIBLE = 1e-250  # entries up to this are returned as 0

# Nonnegative floats are ordered as their bits are, and a minimum or maximum of integers vectorises.


class Pieces(NamedTuple):
    """A vector cut into pieces, each within one segment."""

    cuts: Array  # task t takes the pieces from cuts[t] up to cuts[t + 1]
    starts: Array  # where each piece starts, and the last ends
    segments: Array  # each piece's segment
    firsts: Array  # each segment's first piece, and then the number of pieces


@helper
def total_of(values: Array) -> float:
    lanes = splat(0.0)
    whole = len(values) & -LANES
    for index in range(0, whole, LANES):
        lanes = add(lanes, load(values, index))
    result = total(lanes)
    for index in between(whole, len(values)):
        result += values[index]
    return result


@helper
def dot(row: Array, vector: Array, first: int, end: int) -> float:
    """The inner product over a range, rounded up to a multiple of 16."""
    even = odd = splat(0.0)
    for index in range(first, end, 2 * LANES):
        even = multiply_add(load(row, index), load(vector, index), even)
        odd = multiply_add(load(row, index + LANES), load(vector, index + LANES), odd)
    return total(even) + total(odd)


@helper
def pieces_of(pieces: Pieces, task: int) -> range:
    return between(pieces.cuts[task], pieces.cuts[task + 1])


@helper
def slice_of(pieces: Pieces, piece: int) -> slice:
    return slice(pieces.starts[piece], pieces.starts[piece + 1])


@planned
@njit(parallel=True, **OPTIONS)
def residuals(
    workers: int,
    queue: Array,
    pieces: Pieces,
    x: Array,
    image: Array,
    estimates: Array,
    out: Array,
    resting: Array,
    sizes: Array,
) -> None:
    """``out = log(image / λx)``, with λ the segment's estimate, and ``sizes`` each piece's largest in size.

    An entry is ``resting``, and gets 0, if it receives nothing or is on the floor and would sink further.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for piece in pieces_of(pieces, task):
                here = slice_of(pieces, piece)
                xs = x[here]
                images = image[here]
                logs = out[here]
                rests = resting[here]
                estimate = estimates[pieces.segments[piece]]
                largest = 0
                for index in range(len(xs)):
                    level = estimate * xs[index]
                    rests[index] = ((xs[index] <= FLOOR) & (images[index] < level)) | (images[index] == 0)
                    ratio = images[index] / level
                    ratio = ratio if ratio < 1e300 else 1e300
                    logs[index] = 1.0 if rests[index] else ratio if ratio > 1e-300 else 1e-300
                for index in range(len(xs)):
                    logs[index] = log(logs[index])
                for index in range(len(xs)):
                    largest = max(largest, bits_of(abs(logs[index])))
                sizes[piece] = float_from(largest)


@planned
@njit(parallel=True, **OPTIONS)
def partial_dots(workers: int, queue: Array, rows: Array, vector: Array, out: Array) -> None:
    """``out[task] = rows @ vector`` over one chunk. The length is a multiple of 16."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            end = min((task + 1) * CHUNK, len(vector))
            for number in range(len(rows)):
                out[task, number] = dot(rows[number], vector, task * CHUNK, end)


@planned
@njit(parallel=True, **OPTIONS)
def add_combination(workers: int, queue: Array, weights: Array, rows: Array, out: Array) -> None:
    """``out += weights @ rows``. The length is a multiple of 16."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            end = min((task + 1) * CHUNK, len(out))
            for number in range(len(rows)):
                row = rows[number]
                weight = splat(weights[number])
                for index in range(task * CHUNK, end, LANES):
                    store(out, index, multiply_add(weight, load(row, index), load(out, index)))


@planned
@njit(parallel=True, **OPTIONS)
def find_largest(workers: int, queue: Array, values: Array, out: Array) -> None:
    """``out[task]`` is the largest of one chunk's values in size."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            largest = 0
            for index in span(task, CHUNK, len(values)):
                largest = max(largest, bits_of(abs(values[index])))
            out[task] = float_from(largest)


@planned
@njit(parallel=True, **OPTIONS)
def raise_to(
    workers: int, queue: Array, values: Array, power: float, of_twos: Array, factor: float, out: Array
) -> None:
    """``out = factor * values ** power``. ``of_twos[e]`` is that power of the two with exponent bits e."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in span(task, CHUNK, len(out)):
                mantissa = float_from(bits_of(values[index]) & (2**52 - 1) | bits_of(1.0))
                out[index] = factor * exp(power * log(mantissa))
            for index in span(task, CHUNK, len(out)):
                exponent = bits_of(values[index]) >> 52
                is_normal = 0 < exponent < 2047
                out[index] = out[index] * of_twos[exponent] if is_normal else factor * values[index] ** power
