"""The default ranking of a small, connected, simple graph, such as an ego network.

Choosing components, terms and a store would take longer than the steps. So the map goes straight to the first
two phases, which give the same bits as in ``Solve``. What they and a probe do not settle is left to that.
"""

from __future__ import annotations

import time
from typing import cast

import numpy as np

from fasttri.csr import Csr
from fasttri.model.problem import Problem
from fasttri.model.triangle_term import small_map
from fasttri.ranking.journal import Journal, leading_bracket
from fasttri.ranking.options import SolveOptions
from fasttri.ranking.solve import edge_share
from fasttri.result import CentralityResult
from fasttri.solvers.error import errors_by_probing
from fasttri.solvers.iterate import CompiledMap, Map, first_iterate
from fasttri.solvers.perron import LONGEST_STRIDE, Run, steps_before_newton
from fasttri.triangle_store.small import is_small

_LEAST_SCORE = 1e-100  # far from any underflow


def solve_if_small(
    problem: Problem, alpha: float, p: float, options: SolveOptions
) -> CentralityResult | None:
    """None if the graph or a setting is not of this kind, or the answer needs a second look."""
    g, journal = problem.graph, Journal(time.perf_counter())
    if g is None or not (_is_default(problem, alpha, p, options) and _is_small_and_connected(g._pattern)):
        return None
    tol, goal = options.goals
    iterate = first_iterate(cast(Map, _SmallMap(g._pattern, alpha)), np.ones(problem.n), tol)
    static = iterate.image
    iterate.segments.stride = LONGEST_STRIDE
    run, steps = Run([iterate], []), steps_before_newton(iterate)
    while not iterate.converged and (following := next(steps, None)):
        run.iterates[0] = iterate = following
        run.latest_steps, run.phase = len(iterate.log), iterate.phase
        run.iterations += run.latest_steps
        journal.record(run)
    if not (iterate.converged and iterate.x[iterate.x.argmin()] > _LEAST_SCORE):
        return None
    if (error := errors_by_probing(iterate, goal, run.iterations).item()) > goal:
        return None
    lower, upper, eigenvalue = leading_bracket(run.iterates)
    by_edges, total = float(np.add.reduce(iterate.x * g.degree)), float(np.add.reduce(iterate.image))
    return CentralityResult(
        scores=iterate.x,
        nodes=problem.index.labels,
        converged=True,
        unique=True,
        iterations=run.iterations,
        eigenvalue=eigenvalue,
        bounds=(lower, upper),
        component=np.zeros(problem.n, np.int64),
        eigenvalues=np.array([eigenvalue]),
        note="",
        tol=options.tol,
        error=error,
        gamma=1.0,
        edge_share=edge_share(alpha * by_edges, total),
        _history=journal.steps,
        _static_nodes=np.array([np.add.reduce(static) ** 2 / np.add.reduce(static * static)]),
        _settings={"alpha": alpha, "p": p, "balance": False, "terms": problem.recipe},
    )


def _is_default(problem: Problem, alpha: float, p: float, options: SolveOptions) -> bool:
    has_extras = options.balance or options.progress or options.norm != "max"
    return 0 < alpha < 1 and p == 0 and options.is_plain and not has_extras and problem.is_plain


def _is_small_and_connected(pattern: Csr) -> bool:
    if pattern.n < 2 or not is_small(pattern):
        return False
    has_ego = pattern.row_sizes[pattern.row_sizes.argmax()] == pattern.n - 1
    return has_ego or not np.count_nonzero(pattern.components)


class _SmallMap:
    """As much of a ``Map`` as the compiled loop and the probe ask of a small one."""

    units = row_factors = 1.0
    roughly = None

    def __init__(self, pattern: Csr, alpha: float) -> None:
        self.offsets = np.array([0, pattern.n])
        self._pattern, self._alpha = pattern, alpha

    def compiled(self) -> CompiledMap:
        alpha = self._alpha
        return small_map(self._pattern, 2 * (1 - alpha), alpha / (1 - alpha) / 2)
