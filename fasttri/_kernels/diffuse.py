"""One step of the seeded diffusion, for vectors that are the columns of a C-contiguous array."""

from __future__ import annotations

from fasttri._kernels.jit import Array, kernel, parallel_kernel
from fasttri._kernels.simd import LANES, add, known_index, load, multiply_add, splat, store
from fasttri._kernels.task_queue import tasks
from fasttri._kernels.vectors import NEGLIGIBLE


@parallel_kernel
def mix_lanes(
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
    """``out = scale[:, None] * out + A @ x``, for eight columns. ``out`` must be finite."""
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
            store(out, LANES * row, multiply_add(splat(scale[row]), load(out, LANES * row), add(even, odd)))


@kernel
def advance(
    image: Array, offsets: Array, seeds: Array, restart: float, floor: float, y: Array, changes: Array
) -> None:
    """Add ``restart`` to the image at each seed, scale it to sum to 1, and put it in y.

    ``seeds`` and ``changes`` have a row for each segment and a column for each vector. A seed of -1 leaves
    its vector alone. The change is the largest relative one; a negligible entry counts only if it grows.
    """
    for segment in range(len(seeds)):
        span = range(known_index(offsets[segment]), offsets[segment + 1])
        for lane in range(seeds.shape[1]):
            if seeds[segment, lane] < 0:
                continue
            image[seeds[segment, lane], lane] += restart
            mass = 0.0
            for row in span:
                mass += image[row, lane]
            scale, change = 1.0 / mass, 0.0
            for row in span:
                old, new = y[row, lane], image[row, lane] * scale
                new = floor if new < floor else new
                y[row, lane] = new
                relative = abs(new - old) / (old if old > new else new)
                counts = (old > NEGLIGIBLE) | (new > old)
                relative = relative if counts else 0.0
                change = relative if relative > change else change
            changes[segment, lane] = change
