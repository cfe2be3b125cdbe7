"""Guess the eigenvector at a new α and p from those already found. A poor guess costs only time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fasttri._kernels.jit import Array

_POINTS = 5
_MOST_CHANGE = 4.0


class _Solution(NamedTuple):
    alpha: float
    eigenvalue: float
    x: Array


class Continuation:
    """Expects solutions line by line: p ascending, and within each p, α ascending."""

    def __init__(self) -> None:
        self._lines: dict[float, list[_Solution]] = {}

    def add(self, alpha: float, p: float, eigenvalue: float, x: Array) -> None:
        self._lines.setdefault(p, []).append(_Solution(alpha, eigenvalue, x / x.sum()))
        for old in list(self._lines)[:-2]:
            del self._lines[old]

    def guess(self, alpha: float, p: float) -> Array | None:
        if alpha == 1:
            return None  # the tensor can outweigh the matrix right up to 1
        line = self._lines.get(p, [])
        beside = next((other for q, other in self._lines.items() if q != p), [])
        known = next((solution for solution in beside if solution.alpha == alpha), None)
        if not line:
            return None if known is None else known.x
        guess = _extrapolate(line, alpha)
        earlier = [solution for solution in beside if solution.alpha < alpha]
        if known is not None and len(earlier) == len(line):
            # The same extrapolation erred on the line beside this one, and probably errs alike here.
            guess = guess * _moderate(known.x, _extrapolate(earlier, alpha))
        return guess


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
    return last.x * _moderate(np.asarray(guess), last.x)


def _lagrange(places: list[float], at: float) -> Array:
    return np.array(
        [np.prod([(at - other) / (own - other) for other in places if other != own]) for own in places]
    )


def _moderate(top: Array, bottom: Array) -> Array:
    """``top / bottom``, wherever that is a believable change, and else 1."""
    with np.errstate(all="ignore"):
        ratio = top / bottom
    return np.where((ratio > 1 / _MOST_CHANGE) & (ratio < _MOST_CHANGE), ratio, 1.0)
