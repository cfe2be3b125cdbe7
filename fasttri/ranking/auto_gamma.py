"""``gamma="auto"``: the largest γ at which the score is as widely spread as the static measure F(1).

The spread need not grow as γ falls, so every γ is tried in turn. Below 1 the map is a contraction, which
bounds how far an iterate's figure is from the limit's: a γ is left as soon as that bound rules it out.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import ConvergenceError
from fasttri.model.equation import Equation
from fasttri.model.operator import GammaOperator, Operator
from fasttri.model.selection import select
from fasttri.model.terms import Part
from fasttri.ranking.options import SolveOptions
from fasttri.ranking.solve import Solve, Solved
from fasttri.result import CentralityResult, effective_by_segment
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.perron import perron

_BELOW_ONE = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3)
_USUAL_TOL, _FINEST_TOL = 1e-8, 1e-12
#: A figure this near the bar meets it. On a regular graph the two are equal but for rounding.
_TIE = 1e-9
#: At γ = 1, a figure this near the bar may be found again more accurately.
_NEAR = 0.01
_LEAST_START = 1e-12
# Errors of 4% in the scores move the figure by 16% at most, so a sketch this far short settles it.
_SKETCH_TOL, _SKETCH_ERROR, _FAR_SHORT = 1e-5, 0.04, 0.7


def solve_at_chosen_gamma(equation: Equation, options: SolveOptions) -> Solved:
    """The result at the γ that the search chooses, and its warnings."""
    result, notices = _GammaSearch(equation, options).run()
    return replace(result, _is_gamma_chosen=True), notices


class _GammaSearch:
    def __init__(self, equation: Equation, options: SolveOptions) -> None:
        self._equation, self._options = equation, options
        self._sketch: CentralityResult | None = None

    def run(self) -> Solved:
        note = ""
        try:
            if (solved := self._at_one()) is not None:
                return solved
        except ConvergenceError as error:
            if error.result is not None and error.result._is_ill_determined:
                note = "gamma=1 was passed over: its scores are ill-determined."
            elif error.result is None or _meets_bar(error.result):
                raise
            else:
                note = "gamma=1 was passed over: its solve did not converge, and ended too narrowly spread."
        result, notices = self._below_one()
        return replace(result, note=f"{result.note} {note}".strip()), notices

    def _job(self, static_nodes: Array | None = None, **changes: Any) -> Solve:
        return Solve(self._equation, replace(self._options, **changes), static_nodes)

    def _at_one(self) -> Solved | None:
        """The solve at γ = 1, unless it falls short."""
        tol = min(self._options.tol, _USUAL_TOL)  # a loose tol must not sway the choice
        job = self._job(gamma=1.0, tol=tol, verify=False)
        self._sketch = sketch = job.sketch(_SKETCH_TOL, _SKETCH_ERROR)
        if sketch is not None and sketch._against_static < _FAR_SHORT:
            return None
        result = judged = job.run()
        if not result.converged:  # the callback stopped it
            return result, job.notices
        if _TIE < abs(result._against_static - 1) < min(_NEAR, _doubt(result)):
            with contextlib.suppress(ConvergenceError):
                judged = self._job(gamma=1.0, tol=_FINEST_TOL, verify=False, callback=None).run(result.scores)
        if not _meets_bar(judged):
            return None
        if self._options.verify or tol != self._options.tol:
            job = self._job(gamma=1.0, callback=None)
            result = job.run_warm(result.scores)
        return result, job.notices

    def _below_one(self) -> Solved:
        [part] = select(self._equation, "whole").parts
        operator = self._equation.operator(part)
        x, bar = self._start_and_bar(part, operator)
        for gamma in _BELOW_ONE:
            x = x ** (gamma / (gamma + 0.1))  # the last image, as this γ would have made it
            x, verdict = (
                (x, True) if gamma == _BELOW_ONE[-1] else self._try(operator, gamma, x, float(bar[0]))
            )
            if verdict is False:
                continue
            start = np.zeros(part.n)
            job = self._job(bar, gamma=gamma)
            start[part.nodes] = x
            result = job.run_warm(start)
            if verdict or not result.converged or _meets_bar(result):
                break
        return result, job.notices

    def _start_and_bar(self, part: Part, operator: Operator) -> tuple[Array, Array]:
        """Both come from the sketch at γ = 1 if that covered the same nodes, and otherwise from F(1)."""
        sketch = self._sketch
        if sketch is None or sketch._static_nodes is None or part.take(sketch.component).any():
            static = operator(np.ones(part.offsets[-1]))
            return static, effective_by_segment(static, part.offsets)
        scores = part.take(sketch.scores)
        return np.maximum(scores / scores.max(), _LEAST_START), sketch._static_nodes

    def _try(self, operator: Operator, gamma: float, start: Array, bar: float) -> tuple[Array, bool | None]:
        """Step until it is clear whether this γ meets the bar. Return the last image, and the verdict."""
        [iterate] = perron(
            [(GammaOperator(operator, gamma), start)],
            _FINEST_TOL,
            is_enough=lambda iterate: iterate.converged or _verdict(iterate, gamma, bar) is not None,
            progress=self._options.progress,
        ).iterates
        return iterate.image, _verdict(iterate, gamma, bar)


def _verdict(iterate: Iterate, gamma: float, bar: float) -> bool | None:
    """Whether the limit meets the bar; None if this iterate cannot tell.

    The image is within γ / (1 − γ) times the bracket's width of the limit, in Hilbert's metric, and the
    logarithm of (Σx)² / Σx² moves by at most twice that distance.
    """
    distance = iterate.width * gamma / (1 - gamma)
    if not distance < math.log(len(iterate.x)):
        return None
    lead = math.log(effective_by_segment(iterate.image, iterate.operator.offsets)[0] / bar) + _TIE
    if abs(lead) > 2 * distance:
        return lead > 0
    may_fall_short = -lead > distance / 2  # otherwise the closer bound is not worth computing
    if may_fall_short and _most_spread(iterate.image, math.exp(distance)) < 0.99 * bar:
        return False
    return None


def _most_spread(x: Array, factor: float) -> float:
    """A bound on (Σy)² / Σy² where x ≤ y ≤ factor × x, which is close when a few entries hold most of x.

    By Cauchy–Schwarz the high entries give Σy at most √(their number) times the norm, however they grow.
    """
    high = x[x > (x * x).sum() / x.sum() / factor]
    return float(math.sqrt(len(high)) + factor * (x.sum() - high.sum()) / math.sqrt((high * high).sum())) ** 2


def _meets_bar(result: CentralityResult) -> bool:
    """With nothing solved there is no bar to miss."""
    return not result._against_static < 1 - _TIE


def _doubt(result: CentralityResult) -> float:
    """About the most by which the scores' errors could move (Σx)² / Σx², as a share of it."""
    return 4 * result.error * len(result.scores) * result.scores.max() / result.scores.sum()
