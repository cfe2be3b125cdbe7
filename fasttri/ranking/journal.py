"""The eigenvalue's brackets as users see them, and their history."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from fasttri._util.arrays import Array
from fasttri.model.operator import GammaOperator
from fasttri.result import Step
from fasttri.solvers.iterate import Iterate
from fasttri.solvers.perron import Run


class Journal:
    """The rows of a result's ``history``, timed from ``started``."""

    def __init__(self, started: float) -> None:
        self._started = started
        self.steps: list[Step] = []

    def record(self, run: Run) -> None:
        """Enter the run's latest steps."""
        now = time.perf_counter() - self._started
        if run.latest_steps > 1:
            self.steps += _earlier_steps(run, self.steps[-1][3] if self.steps else 0.0, now)
        lower, upper, _ = leading_bracket(run.iterates)
        self.steps.append((run.iterations, lower, upper, now, run.phase))


def brackets_of(iterate: Iterate) -> Array:
    """Three rows: each segment's lower bound, upper bound and eigenvalue."""
    eigenvalues = np.minimum(np.maximum(iterate.estimate, iterate.lower), iterate.ceiling)
    return _as_given(iterate, np.array([iterate.lower, iterate.ceiling, eigenvalues]), None)


def leading_bracket(iterates: list[Iterate]) -> tuple[float, float, float]:
    """The bounds and the eigenvalue of the segment where that is largest."""
    leading = (0.0, 0.0, 0.0)
    for iterate in iterates:
        if len(iterate.gaps) == 1 and _is_as_given(iterate):
            # This runs at each step, where NumPy would take longer than a small graph's arithmetic.
            lower, upper = iterate.lower.item(), iterate.ceiling.item()
            own = lower, upper, min(max(iterate.estimate.item(), lower), upper)
        else:
            brackets = brackets_of(iterate)
            own = tuple(brackets[:, brackets[2].argmax()].tolist())
        if not own[2] < leading[2]:
            leading = own
    return leading


def _earlier_steps(run: Run, since: float, now: float) -> Iterator[Step]:
    """The steps that the compiled loop took before its last, spread evenly in time."""
    [iterate] = run.iterates
    bounds = _as_given(iterate, iterate.log[:-1, :2], iterate.log[:-1, 2:])
    before, seconds_each = run.iterations - run.latest_steps, (now - since) / run.latest_steps
    for step, (lower, upper) in enumerate(bounds.tolist(), 1):
        yield before + step, lower, upper, since + step * seconds_each, run.phase


def _is_as_given(iterate: Iterate) -> bool:
    is_unscaled = isinstance(iterate.units, float) and iterate.units == 1
    return is_unscaled and type(iterate.operator) is not GammaOperator


def _as_given(iterate: Iterate, ratios: Array, means: Array | None) -> Array:
    """The solver's ratios as values of F(x) / x^(1/γ), given the means of x if that is not the iterate's."""
    if _is_as_given(iterate):
        return ratios
    with np.errstate(over="ignore"):  # an early upper bound
        if isinstance(iterate.operator, GammaOperator):
            ratios = iterate.operator.original_ratios(ratios, iterate.x.mean() if means is None else means)
        return ratios * iterate.units
