"""Guess the eigenvector at a new α and p from those already found. A poor guess costs only time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fasttri._util.arrays import Array
from fasttri.model.equation import Equation
from fasttri.result import CentralityResult

_POINTS = 5  # more would amplify the solutions' own errors
_MOST_CHANGE = 4.0


class _Solution(NamedTuple):
    alpha: float
    eigenvalue: float
    x: Array


class Continuation:
    """Expects solutions line by line: p ascending, and within each p, α ascending."""

    def __init__(self) -> None:
        self._p: float | None = None
        self._line: list[_Solution] = []

    def add(self, equation: Equation, result: CentralityResult) -> None:
        if not (result.converged and result.eigenvalue > 0):
            return
        if equation.p != self._p:
            self._p = equation.p
            self._line = []
        self._line.append(_Solution(equation.alpha, result.eigenvalue, result.scores / result.scores.sum()))

    def guess(self, equation: Equation) -> Array | None:
        alpha, p = equation.alpha, equation.p
        if alpha == 1 or not self._line:
            return None  # the tensor can outweigh the matrix right up to 1
        return _extrapolate(self._line, alpha) if p == self._p else self._line[0].x


def _extrapolate(line: list[_Solution], alpha: float) -> Array:
    """A polynomial in α / λ, the matrix's weight in the equation, in which x is smooth."""
    line = line[-_POINTS:]
    last = line[-1]
    eigenvalue = last.eigenvalue
    if len(line) > 1:
        eigenvalue = float(_lagrange([s.alpha for s in line[-3:]], alpha) @ [s.eigenvalue for s in line[-3:]])
    places = [solution.alpha / solution.eigenvalue for solution in line]
    if eigenvalue <= 0 or not (np.diff(places) > 0).all():
        return last.x
    guess = sum(
        w * solution.x for w, solution in zip(_lagrange(places, alpha / eigenvalue), line, strict=True)
    )
    believable = (guess > last.x / _MOST_CHANGE) & (guess < last.x * _MOST_CHANGE)
    return np.where(believable, guess, last.x)


def _lagrange(places: list[float], at: float) -> Array:
    return np.array(
        [np.prod([(at - other) / (own - other) for other in places if other != own]) for own in places]
    )
