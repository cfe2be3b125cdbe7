"""Whether an iterate's scores rest on entries that are too small to be right.

A negligible entry may be far too high, as none goes below the floor. That is harmless where score flows
down to such entries, and makes everything wrong where it flows up from them. The chain P tells the two apart:
it follows the score back to its source.
"""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.solver.vectors import NEGLIGIBLE
from fasttri.solvers import settings
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.linearisation import Walk
from fasttri.solvers.newton import Newton


def depends_on_underflow(iterate: Iterate, newton: Newton | None = None) -> bool:
    """Whether a walk can well cross the band of scores just above the negligible ones, from top to bottom.

    If ``newton`` has a linearisation at about this iterate, that spares a Jacobian.
    """
    if not (iterate.bottom < iterate.lower * (1 - iterate.tol)).any():
        return False
    x = iterate.x
    near = None if newton is None else newton.still_near(iterate)
    below, above = x <= NEGLIGIBLE, x > NEGLIGIBLE * settings.BAND
    if near is None:
        jacobian = iterate.operator.jacobian(x, iterate.image, below)
        matrix = jacobian.sparse_part()
        totals = jacobian.row_totals
    else:
        matrix, totals = near.matrix, near.totals

    def after_a_step(chances: Array) -> Array:
        sums = np.zeros(len(x))
        matrix.add_product(chances, np.ones(len(x)), sums)
        return sums / np.maximum(totals, 5e-324)

    # The chance of reaching the bottom of the band before its top. An outer product leads to the top.
    chances = below.astype(float)
    band = ~(below | above)
    if band.any():
        leaks = np.zeros(len(x))
        if near is None or near.has_outer_products:
            leaks = np.maximum(1 - after_a_step(np.ones(len(x))), 0)
        walk = Walk(matrix, totals, x, band, leaks + settings.LEAST_DISCOUNT)
        found, left = walk.solve(after_a_step(chances)[walk.rows], 0.01 * settings.RARE_CROSSING)
        if not left <= settings.RARE_CROSSING:
            return True
        chances[walk.rows] = found
    return not after_a_step(chances)[above].max() <= settings.RARE_CROSSING
