"""Power steps mixed by Anderson's rule, on the logarithms so that small entries count as much as large."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fasttri._kernels import vectors
from fasttri._runtime.threads import chunks
from fasttri.solvers.basis import add_combinations, dots, zero_rows
from fasttri.solvers.iterate import Iterate

DEPTH = 8


def mixed_steps(iterate: Iterate) -> Iterator[Iterate]:
    """Each step goes to the mix of the last few power steps whose mixed residual is least. One segment."""
    origin, n = iterate.x, len(iterate.x)
    plan = chunks(n, vectors.CHUNK, 3)
    residuals, targets, position = zero_rows(DEPTH, n), zero_rows(DEPTH, n), zero_rows(1, n)
    products = np.zeros((DEPTH, DEPTH))
    proposal = np.empty(n)
    taken = 0
    while True:
        slot, kept = taken % DEPTH, min(taken + 1, DEPTH)
        vectors.log_ratios(plan, iterate.image, iterate.x, 1 / iterate.estimate[0], residuals[slot])
        np.add(position[0], residuals[slot], out=targets[slot])
        products[slot, :kept] = products[:kept, slot] = dots(residuals[:kept], residuals[slot])
        lengths = np.sqrt(products.diagonal()[:kept]) + 1e-100
        cosines = products[:kept, :kept] / np.outer(lengths, lengths) + 1e-13 * np.eye(kept)
        weights = np.linalg.solve(cosines, 1 / lengths) / lengths
        position[:] = 0
        add_combinations(weights[None] / weights.sum(), targets[:kept], position)
        vectors.times_exp(plan, origin, position[0], proposal)
        iterate = iterate.next(proposal)
        taken += 1
        yield iterate
