"""Power steps mixed by Anderson's rule, on the logarithms so that small entries count as much as large."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from fasttri._kernels import vectors
from fasttri._runtime.threads import chunks
from fasttri.solvers.basis import padded_rows
from fasttri.solvers.iterate import Iterate

DEPTH = 8
_RIDGE = 1e-13 * np.eye(DEPTH)


def mixed_steps(iterate: Iterate) -> Iterator[Iterate]:
    """Each step goes to the mix of the last few power steps whose mixed residual is least. One segment."""
    origin, n = iterate.x, len(iterate.x)
    plan = chunks(n, vectors.CHUNK, 5)
    residuals, targets, [position] = padded_rows(DEPTH, n), padded_rows(DEPTH, n), padded_rows(1, n)
    position[:] = 0
    products, proposal = np.zeros((DEPTH, DEPTH)), np.empty(n)
    for taken in itertools.count():
        slot, kept = taken % DEPTH, min(taken + 1, DEPTH)
        by_chunk, scale = np.empty((plan.tasks, kept)), 1 / iterate.estimate[0]
        vectors.record_step(
            plan, iterate.x, iterate.image, scale, position, slot, residuals[:kept], targets, by_chunk
        )
        products[slot, :kept] = products[:kept, slot] = by_chunk.sum(axis=0)
        inverse_lengths = 1 / (np.sqrt(products.diagonal()[:kept]) + 1e-100)
        cosines = products[:kept, :kept] * inverse_lengths * inverse_lengths[:, None] + _RIDGE[:kept, :kept]
        weights = np.linalg.solve(cosines, inverse_lengths) * inverse_lengths
        vectors.mix_steps(plan, weights / weights.sum(), targets, origin, position, proposal)
        yield (iterate := iterate.next(proposal))
