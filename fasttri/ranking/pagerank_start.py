"""A start for personalised PageRank that is all but its answer.

Far from the seeds the scores are tiny, and power steps take a step for each hop to reach them. The eigenvalue
is known to be 1, so a sweep outward from the seeds can pass each new score on at once.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.kernels.solver.search import relax
from fasttri.model.matrices import Matrix
from fasttri.solvers import settings
from fasttri.solvers.anderson import mixed_steps, while_paying
from fasttri.solvers.initial_guess import by_hops
from fasttri.solvers.iterate import Map, Steps, first_iterate
from fasttri.solvers.power import in_turn

_MOST_PLAIN_SWEEPS, _NEAR = 30, 3.0
#: The residual of a power step is up to twice that of a sweep.
_MARGIN = 4


class _Sweep:
    """A positive linear map with PageRank's own Perron vector, and with all that power steps ask of a map."""

    units = 1.0
    roughly = None

    def __init__(self, matrix: Matrix) -> None:
        assert matrix.teleport is not None
        self.offsets = np.array([0, matrix.n])
        self._links, self._factors = matrix.links, np.asarray(matrix.column_factors)
        self._landing, self._leaving = matrix.teleport
        outward = Csr.from_scipy(self._links.to_scipy().T.tocsr()) if matrix.directed else self._links
        self._order = by_hops(outward, np.flatnonzero(self._landing))[0]

    def compiled(self) -> None:
        return None

    def __call__(self, x: Array, /) -> Array:
        links, swept = self._links, self._landing * np.einsum("i,i", self._leaving, x)
        relax(self._order, links.indptr, links.indices, links.data, self._factors, self._factors * x, swept)
        return swept


def swept_start(matrix: Matrix, tol: float) -> Array:
    """A positive vector. It is for the solver to find how good it is."""
    assert matrix.teleport is not None
    with np.errstate(all="ignore"):
        sweep = _Sweep(matrix)
        steps = Steps(first_iterate(cast(Map, sweep), sweep(matrix.teleport[0]), tol / _MARGIN))
        for _ in in_turn(steps, _MOST_PLAIN_SWEEPS, _NEAR):
            pass
        if steps.latest.converged:
            return steps.latest.x
        steps = mixed_steps(steps.latest)
        for iterate in while_paying(steps, *settings.MIXING):
            if iterate.converged:
                break
    return (steps.best or steps.latest).x
