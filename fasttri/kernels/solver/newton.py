"""The work on whole vectors round a Newton step. A task is CHUNK entries, unless there are ``pieces``."""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.arithmetic import exp
from fasttri.kernels.runtime.jit import OPTIONS, helper
from fasttri.kernels.runtime.llvm import between
from fasttri.kernels.runtime.parallel import planned, span, take_task, task_of
from fasttri.kernels.solver.vectors import CHUNK, Pieces, pieces_of, slice_of


@helper
def _clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@planned
@njit(parallel=True, **OPTIONS)
def discounts(
    workers: int,
    queue: Array,
    pieces: Pieces,
    residuals: Array,
    floors: Array,
    reach: Array,
    least: float,
    out: Array,
) -> None:
    """``(|residual| + floor) / reach``, from ``least`` to ½. ``floors`` and ``reach`` go by segment."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for piece in pieces_of(pieces, task):
                floor, inverse = floors[pieces.segments[piece]], 1 / reach[pieces.segments[piece]]
                for index in between(pieces.starts[piece], pieces.starts[piece + 1]):
                    out[index] = _clip((abs(residuals[index]) + floor) * inverse, least, 0.5)


@planned
@njit(parallel=True, **OPTIONS)
def agreements(workers: int, queue: Array, pieces: Pieces, a: Array, b: Array, out: Array) -> None:
    """Each piece's inner product of two steps, with their entries held within ±1."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for piece in pieces_of(pieces, task):
                own = a[slice_of(pieces, piece)]
                other = b[slice_of(pieces, piece)]
                total = 0.0
                for index in range(len(own)):
                    total += _clip(own[index], -1.0, 1.0) * _clip(other[index], -1.0, 1.0)
                out[piece] = total


@planned
@njit(parallel=True, **OPTIONS)
def move(workers: int, queue: Array, x: Array, delta: Array, resting: Array, out: Array) -> None:
    """``x * exp(delta)``, at most 1e300; 0 where ``resting``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in span(task, CHUNK, len(x)):
                step = delta[index] if delta[index] == delta[index] else 0.0
                root = exp(0.5 * step)
                # A series keeps every digit of a small step.
                near = x[index] + x[index] * step * (1 + step * (1 / 2 + step * (1 / 6 + step / 24)))
                moved = near if abs(step) < 1e-3 else _clip(x[index] * root * root, 0.0, 1e300)
                out[index] = 0.0 if resting[index] else moved


@planned
@njit(parallel=True, **OPTIONS)
def divide(workers: int, queue: Array, a: Array, b: Array, out: Array) -> None:
    """``out = a / b``."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in span(task, CHUNK, len(out)):
                out[index] = a[index] / b[index]


@planned
@njit(parallel=True, **OPTIONS)
def add_by_segment(
    workers: int, queue: Array, base: Array, factors: Array, segments: Array, values: Array, out: Array
) -> None:
    """``out = base + factors[segments] * values``. Empty ``values`` stand for ones."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in span(task, CHUNK, len(out)):
                out[index] = base[index] + factors[segments[index]] * (values[index] if len(values) else 1.0)


@planned
@njit(parallel=True, **OPTIONS)
def pick(workers: int, queue: Array, values: Array, picks: Array, out: Array) -> None:
    """``out = values[picks]``, with 0 for a pick beyond the values."""
    for worker in prange(workers):
        while take_task(queue, worker):
            task = task_of(queue, worker)
            for index in span(task, CHUNK, len(out)):
                out[index] = values[picks[index]] if picks[index] < len(values) else 0.0
