"""The second phase: power steps mixed by the rule of Anderson (1965), in the form of Walker and Ni (2011).

The logarithms are mixed, so that small entries count as much as large.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator, Iterator

import numpy as np

from fasttri.kernels.runtime.threads import aligned, chunks
from fasttri.kernels.solver import mixing
from fasttri.kernels.solver.vectors import CHUNK
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.krylov import padded_rows
from fasttri.solvers.power import is_outgrown
from fasttri.solvers.settings import DEPTH, IDLE_IF_OUTGROWN, WIDE


def mixed_steps(iterate: Iterate) -> Iterator[Iterate]:
    """Each step goes to the mix of the last few power steps whose mixed residual is least. One segment."""
    n = len(iterate.x)
    plan = chunks(n, CHUNK, 5)
    [proposal] = padded_rows(1, n)
    # A slot is not touched before its turn, so that a quick solve takes no memory for the others.
    residuals, changes = aligned(np.empty, (2, DEPTH, len(proposal)), np.float32)
    by_task = np.empty((plan.tasks, DEPTH))
    products, factor = np.empty((2, DEPTH, DEPTH))
    weights = np.empty(DEPTH)
    for taken in itertools.count():
        mixing.record_step(
            plan, iterate.x, iterate.image, 1 / iterate.estimate[0], taken, residuals, changes, by_task
        )
        mixing.choose_weights(by_task, taken, products, factor, weights)
        mixing.mix_steps(plan, weights, taken, residuals, changes, iterate.x, proposal)
        yield (iterate := iterate.next(proposal[:n]))


def while_paying(
    steps: Iterator[Iterate], best: Iterate, window: int, patience: int, is_top_in_doubt: bool = False
) -> Generator[Iterate, None, Iterate]:
    """Step while, at the recent rate, ``patience`` more steps would converge. Return the best iterate.

    If the top is in doubt, stop also once it is seen to be outgrown. Mixing holds such growth back.
    """
    idle = 0
    while True:
        before = best.width
        for _ in range(window):
            yield (iterate := next(steps))
            best, idle = (iterate, 0) if iterate.width <= best.width else (best, idle + 1)
            if is_top_in_doubt and idle >= IDLE_IF_OUTGROWN and is_outgrown(best):
                return best
        if WIDE < best.width < 0.5 * before:
            continue  # far from the limit, the rate understates what is to come
        if math.log(before / best.width) * patience <= math.log(best.width / best.tol) * window:
            return best
