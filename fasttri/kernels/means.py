"""Power means along edges, and how each mean divides between its two ends.

Values are finite and nonnegative. With ``lanes`` above 1, that many vectors are interleaved. Edge e joins
the entries ``tails[e]`` and ``heads[e]`` of ``prepared``, ``roots`` or ``logs``. A task is CHUNK results, and
``buffers`` has two rows of that length for each worker.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import exp, log
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import LANES, between, known_index, load, store
from fasttri.kernels.runtime.parallel import planned, take_task, task_of

CHUNK = 1024

# How a mean is taken. The first two work on square roots and POWERS on p-th powers, from ``prepare``.
GEOMETRIC, HALF, POWERS, ARITHMETIC, QUADRATIC, HARMONIC, MAXIMUM, MINIMUM, CAREFUL = range(9)


@kernel
def positive_range(x: Array) -> tuple[float, float]:
    """The smallest positive entry, or infinity, and the largest."""
    lowest = np.inf
    highest = 0.0
    for index in range(len(x)):
        lowest = x[index] if 0.0 < x[index] < lowest else lowest
        highest = x[index] if x[index] > highest else highest
    return lowest, highest


@planned
@njit(parallel=True, **OPTIONS)
def prepare(
    workers: int,
    queue: Array,
    x: Array,
    order: Array,
    lanes: int,
    form: int,
    p: float,
    scale: float,
    out: Array,
) -> None:
    """Put x in the given order, and do the part of the mean that belongs to one node."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            part = out[task * CHUNK : (task + 1) * CHUNK]
            _gather(x, order, task * CHUNK // lanes, len(part) // lanes, lanes, part)
            if form <= HALF:
                for k in range(len(part)):
                    part[k] = math.sqrt(part[k])
            elif form == POWERS:
                power_of_zero = 0.0 if p > 0 else np.inf
                for k in range(len(part)):
                    power = exp(p * log(part[k] / scale))
                    part[k] = power if part[k] > 0 else power_of_zero


@helper
def _gather(values: Array, indices: Array, first: int, count: int, lanes: int, out: Array) -> None:
    if lanes == 1:
        for k in range(count):
            out[k] = values[indices[known_index(first) + k]]
    else:
        for k in range(count):
            store(out, LANES * k, load(values, LANES * indices[known_index(first) + k]))


@helper
def careful_mean(a: float, b: float, p: float) -> float:
    """Accurate for any entries and any p, at the price of four calls."""
    low, high = (a, b) if a < b else (b, a)
    base = high if p > 0 else low
    if base == 0.0:
        return 0.0
    ratio = low / high
    log_ratio = math.log(ratio) if ratio > 1e-300 else math.log(low) - math.log(high)
    half_factor = math.exp(0.5 * math.log1p(0.5 * math.expm1(abs(p) * log_ratio)) / p)
    return base * half_factor * half_factor


@helper
def _combine(a: Array, b: Array, form: int, p: float, scale: float, out: Array) -> None:
    """One loop for each form, so that each vectorises."""
    size = len(out)
    if form == GEOMETRIC:
        for k in range(size):
            out[k] = a[k] * b[k]
    elif form == HALF:
        for k in range(size):
            root = 0.5 * (a[k] + b[k])
            out[k] = root * root
    elif form == POWERS:
        inverse = 1.0 / p
        for k in range(size):
            a[k] = 0.5 * (a[k] + b[k])
            b[k] = log(a[k]) * inverse
        for k in range(size):
            mean = scale * exp(b[k])
            out[k] = mean if (a[k] > 0.0) & (a[k] < np.inf) & (b[k] > -708.0) else 0.0
    elif form == ARITHMETIC:
        for k in range(size):
            out[k] = 0.5 * a[k] + 0.5 * b[k]
    elif form == CAREFUL:
        for k in range(size):
            out[k] = careful_mean(a[k], b[k], p)
    else:
        # In terms of low / high nothing overflows, and what underflows does not matter.
        for k in range(size):
            out[k] = a[k] if (a[k] < b[k]) == (p < 0) else b[k]
        if form == QUADRATIC:
            for k in range(size):
                ratio = (a[k] if a[k] < b[k] else b[k]) / out[k]
                out[k] *= math.sqrt(0.5 + 0.5 * ratio * ratio) if out[k] > 0 else 0.0
        elif form == HARMONIC:
            for k in range(size):
                ratio = out[k] / (b[k] if a[k] < b[k] else a[k])
                out[k] *= 2.0 / (1.0 + ratio) if out[k] > 0 else 0.0


@planned
@njit(parallel=True, **OPTIONS)
def edge_means(
    workers: int,
    queue: Array,
    prepared: Array,
    tails: Array,
    heads: Array,
    factors: Array,
    lanes: int,
    form: int,
    p: float,
    scale: float,
    out: Array,
    buffers: Array,
) -> None:
    """The mean of each edge's ends, times its factor unless ``factors`` is empty, as it must be for lanes."""
    for worker in prange(workers):
        a, b = buffers[worker, 0], buffers[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            part = out[task * CHUNK : (task + 1) * CHUNK]
            first, count = known_index(task * CHUNK // lanes), len(part) // lanes
            _gather(prepared, tails, first, count, lanes, a)
            _gather(prepared, heads, first, count, lanes, b)
            _combine(a, b, form, p, scale, part)
            if len(factors):
                for k in range(count):
                    part[k] *= factors[first + k]


@planned
@njit(parallel=True, **OPTIONS)
def edge_shares(
    workers: int,
    queue: Array,
    logs: Array,
    tails: Array,
    heads: Array,
    means: Array,
    p: float,
    out: Array,
    buffers: Array,
) -> None:
    """x times the mean's derivative, for the tail at 2e and the head at 2e + 1. The two sum to the mean."""
    for worker in prange(workers):
        a, b = buffers[worker, 0], buffers[worker, 1]
        while take_task(queue, worker):
            task = task_of(queue, worker)
            first = known_index(task * CHUNK)
            count = min(CHUNK, len(means) - first)
            _gather(logs, tails, first, count, 1, a)
            _gather(logs, heads, first, count, 1, b)
            for k in range(count):
                lead = p * (a[k] - b[k]) if a[k] != b[k] else 0.0
                odds = exp(-abs(lead))
                odds = odds if abs(lead) < 700.0 else 0.0
                larger = means[first + k] / (1.0 + odds)
                a[k], b[k] = (larger, larger * odds) if lead > 0 else (larger * odds, larger)
            for k in range(count):
                out[2 * (first + k)] = a[k]
                out[2 * (first + k) + 1] = b[k]


@planned
@njit(parallel=True, **OPTIONS)
def product_shares(
    workers: int,
    queue: Array,
    roots: Array,
    starts: Array,
    cuts: Array,
    heads: Array,
    thirds: Array,
    out: Array,
) -> None:
    """The Jacobian at p = 0, from each edge's sum of ``roots`` over its triangles' third corners.

    Task t takes the ranks from ``cuts[t]`` up to the next, whose edges begin at their ``starts``.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for tail in between(cuts[task], cuts[task + 1]):
                for edge in between(starts[tail], starts[tail + 1]):
                    half = 0.5 * thirds[edge]
                    out[2 * edge], out[2 * edge + 1] = half * roots[heads[edge]], half * roots[tail]
