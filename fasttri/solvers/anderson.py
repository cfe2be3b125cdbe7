"""The second phase: power steps mixed by the rule of Anderson (1965), in the form of Walker and Ni (2011).

The logarithms are mixed, so that small entries count as much as large.
"""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.threads import aligned
from fasttri.kernels.solver.mixing import History
from fasttri.solvers.iterate import Iterate, Steps
from fasttri.solvers.power import is_outgrown
from fasttri.solvers.settings import DEPTH, IDLE_IF_OUTGROWN, LEAST_BUCKETS, SKETCH, WIDE

_SIGNS = np.random.default_rng(0).choice([-1.0, 1.0], 2 * SKETCH)


def mixed_steps(iterate: Iterate) -> Steps:
    """Each step goes to the mix of the last few power steps whose mixed residual is least. One segment."""
    return Steps(iterate, history=new_history(iterate.segments.pieces.starts, DEPTH), keeps_best=True)


def new_history(
    starts: Array, depth: int, vectors: tuple[int, ...] = (), workers: tuple[int, ...] = ()
) -> History:
    """For a vector whose pieces start here, and of which none is longer than the first.

    ``vectors`` and ``workers`` are leading dimensions, for several histories and their proposals.
    """
    count, longest = len(starts) - 1, int(starts[1])
    width = (int(starts[-1]) + 15) & -16
    buckets = (min(longest, max(LEAST_BUCKETS, SKETCH // count)) + 15) & -16
    return History(
        # A slot is not touched before its turn, so that a quick solve takes no memory for the others.
        changes=aligned(np.empty, (*vectors, depth, width), np.float32),
        signs=_SIGNS,
        sketches=np.empty((*vectors, depth, count * buckets), np.float32),
        by_piece=np.empty((*vectors, count, depth)),
        products=np.empty((*vectors, depth, depth)),
        factor=np.empty((*vectors, depth, depth)),
        weights=np.empty((*vectors, depth)),
        proposal=aligned(np.zeros, (*workers, width), np.float64),
    )


def while_paying(
    steps: Steps, window: int, patience: int, is_top_in_doubt: bool = False
) -> Generator[Iterate, None, Iterate]:
    """Step while, at the recent rate, ``patience`` more steps would converge. Return the best iterate.

    If the top is in doubt, stop also once it is seen to be outgrown. Mixing holds such growth back.
    """
    assert steps.best is not None
    most_idle = IDLE_IF_OUTGROWN if is_top_in_doubt else -1
    while True:
        before = steps.best.width
        end = steps.taken + window
        while steps.taken < end:
            steps.take(end - steps.taken, most_idle=most_idle)
            # A mix of residuals that are all but equal can leap anywhere.
            steps.latest.is_undone = not steps.latest.is_in_range and steps.best.is_in_range
            yield steps.latest
            if steps.latest.is_undone or (steps.idle == most_idle and is_outgrown(steps.best)):
                return steps.best
        width = steps.best.width
        if WIDE < width < 0.5 * before:
            continue  # far from the limit, the rate understates what is to come
        if math.log(before / width) * patience <= math.log(width / steps.best.tol) * window:
            return steps.best
