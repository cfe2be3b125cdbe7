"""Power steps mixed by Anderson's rule, on the logarithms so that small entries count as much as large."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from fasttri._kernels import mixing
from fasttri._kernels.vectors import CHUNK
from fasttri._runtime.threads import chunks
from fasttri.solvers.basis import padded_rows
from fasttri.solvers.iterate import Iterate

DEPTH = 20


def mixed_steps(iterate: Iterate) -> Iterator[Iterate]:
    """Each step goes to the mix of the last few power steps whose mixed residual is least. One segment."""
    n = len(iterate.x)
    plan, [proposal] = chunks(n, CHUNK, 5), padded_rows(1, n)
    history = padded_rows(DEPTH, n, np.float32), padded_rows(DEPTH, n, np.float32)
    by_task, (products, factor) = np.empty((plan.tasks, DEPTH)), np.empty((2, DEPTH, DEPTH))
    weights = np.empty(DEPTH)
    for taken in itertools.count():
        mixing.record_step(plan, iterate.x, iterate.image, 1 / iterate.estimate[0], taken, *history, by_task)
        mixing.choose_weights(by_task, taken, products, factor, weights)
        mixing.mix_steps(plan, weights, taken, *history, iterate.x, proposal)
        yield (iterate := iterate.next(proposal[:n]))
