"""A second process, which compiles a first ranking's later kernels while that compiles its earlier ones."""

from __future__ import annotations

from typing import cast

import numpy as np

import fasttri as ft
from fasttri._util.arrays import Array
from fasttri.cli.compiling import collect_garbage_seldom
from fasttri.kernels.runtime.threads import rehearse
from fasttri.solvers.accelerate import mixed_steps
from fasttri.solvers.basis import power
from fasttri.solvers.iterate import Iterate, Operator
from fasttri.triangle_store.loose_edges import LooseEdges


class _Reversal:
    """The least operator that a solver can take steps on. It needs no kernel of its own."""

    offsets, units = np.array([0, 4096]), 1.0

    def __call__(self, x: Array) -> Array:
        return x + x[::-1]


def _prepare_solver() -> None:
    """Call those kernels in the order in which the ranking will need them, but find no triangles."""
    for threads, g in ((1, ft.datasets.karate()), (2, ft.datasets.rmat(13, seed=0))):
        rehearse(threads)
        g.largest_component()
        iterate = Iterate(cast(Operator, _Reversal()), np.linspace(1, 2, 4096), 1e-8)
        edges = g._triangles.oriented
        LooseEdges(edges, []).total(np.zeros((1, edges.n)), np.zeros(1, np.int64), np.ones(edges.n), 1.0)
        next(mixed_steps(iterate))
        power(iterate.x, 0.5)


if __name__ == "__main__":
    collect_garbage_seldom()
    _prepare_solver()
