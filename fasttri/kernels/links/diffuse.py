"""One step of the seeded diffusion for several vectors, with Anderson's mixing of each."""

from __future__ import annotations

from numba import njit, prange

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import OPTIONS, helper, kernel
from fasttri.kernels.runtime.llvm import LANES, bits_of, float_from, known_index
from fasttri.kernels.runtime.parallel import planned, take_task, task_of
from fasttri.kernels.solver.mixing import History, choose_weights, mix_steps, record_step
from fasttri.kernels.solver.vectors import NEGLIGIBLE, total_of


@kernel
def interleave(y: Array, out: Array) -> None:
    """``out = y.T`` for eight vectors. NumPy is slow over rows so short."""
    for index in range(len(out)):
        for lane in range(LANES):
            out[index, lane] = y[lane, index]


@helper
def _scale_to_unit_sum(values: Array, floor: float, out: Array) -> None:
    scale = 1.0 / total_of(values)
    for index in range(len(values)):
        scaled = values[index] * scale
        out[index] = floor if scaled < floor else scaled


@helper
def _largest_change(old: Array, new: Array) -> float:
    """Relative to the larger. A negligible entry counts only if it grows."""
    change = 0
    for index in range(len(old)):
        before, after = old[index], new[index]
        relative = abs(after - before) / (before if before > after else after)
        change = max(change, bits_of(relative) if (before > NEGLIGIBLE) | (after > before) else 0)
    return float_from(change)


@planned
@njit(parallel=True, **OPTIONS)
def advance(
    workers: int,
    queue: Array,
    image: Array,
    offsets: Array,
    seeds: Array,
    restart: float,
    floor: float,
    y: Array,
    changes: Array,
    mixed: Array,
    least_change: Array,
    histories: History,
    scratch: Array,
) -> None:
    """Add ``restart`` to the image at each seed, scale it to sum to 1, and put it in y. A task is a vector.

    Vectors are the columns of ``image`` and the rows of y. ``seeds`` and ``changes`` have a row for each
    segment and a column for each vector, and a seed of -1 leaves its vector alone. A vector of one segment is
    mixed with as many steps as ``mixed`` says, unless that is negative or it changes by its ``least_change``
    or less. ``histories`` has the arrays of one for each vector, with a ``proposal`` for each worker.
    """
    for worker in prange(workers):
        while take_task(queue, worker):
            lane = task_of(queue, worker)
            for segment in range(len(seeds)):
                if seeds[segment, lane] < 0:
                    continue
                first, end = known_index(offsets[segment]), offsets[segment + 1]
                old, new = y[lane, first:end], scratch[worker, first:end]
                for index in range(len(new)):
                    new[index] = image[first + index, lane]
                new[seeds[segment, lane] - first] += restart
                _scale_to_unit_sum(new, floor, new)
                changes[segment, lane] = _largest_change(old, new)
                if mixed[lane] >= 0 and changes[segment, lane] > least_change[lane]:
                    _mix(histories, lane, known_index(worker), mixed[lane], new, floor, old)
                else:
                    for index in range(len(new)):
                        old[index] = new[index]


@helper
def _mix(
    histories: History, lane: int, worker: int, taken: int, image: Array, floor: float, y: Array
) -> None:
    changes, signs, sketches, by_piece, products, factor, weights, proposal = histories
    own = History(
        changes[lane],
        signs,
        sketches[lane],
        by_piece[lane],
        products[lane],
        factor[lane],
        weights[lane],
        proposal[worker],
    )
    record_step(own, taken, 0, 0, y, image, 1.0)
    choose_weights(own, taken)
    mix_steps(own, taken, 0, y)
    _scale_to_unit_sum(own.proposal[: len(y)], floor, y)
