"""One step of the seeded diffusion, for vectors that are the columns of a C-contiguous array."""

from __future__ import annotations

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import kernel
from fasttri.kernels.runtime.llvm import known_index
from fasttri.kernels.solver.vectors import NEGLIGIBLE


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
            scale = 1.0 / mass
            change = 0.0
            for row in span:
                old, new = y[row, lane], image[row, lane] * scale
                new = floor if new < floor else new
                y[row, lane] = new
                relative = abs(new - old) / (old if old > new else new)
                counts = (old > NEGLIGIBLE) | (new > old)
                relative = relative if counts else 0.0
                change = relative if relative > change else change
            changes[segment, lane] = change
