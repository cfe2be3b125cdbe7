"""The runner of many solves, for ``sweep`` and ``track``: their options, and their warm starts."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

from fasttri._util.arrays import Array
from fasttri.centralities import solve
from fasttri.errors import ConvergenceError
from fasttri.model.equation import Equation
from fasttri.ranking.options import SolveOptions
from fasttri.ranking.solve import Notice
from fasttri.result import CentralityResult

_OF_PROBLEM = "tensor", "motif", "filled", "matrix", "damping", "personalization", "memory_limit", "client"


class Attempt(NamedTuple):
    """One solve's result, or the error that it raised, and its warnings."""

    result: CentralityResult | ConvergenceError | ValueError
    notices: list[Notice]


class WarmStarts(Protocol):
    """Guesses each eigenvector from the earlier ones. A poor guess costs only time."""

    def guess(self, equation: Equation) -> Array | None: ...

    def add(self, equation: Equation, result: CentralityResult) -> None: ...


def split_options(function: str, given: dict[str, Any]) -> tuple[dict[str, Any], SolveOptions]:
    """A function's ``**options``, as the arguments of a ``Problem``, and those that say how to solve."""
    known = [*_OF_PROBLEM, *(field.name for field in dataclasses.fields(SolveOptions))]
    if unknown := [name for name in given if name not in known]:
        raise TypeError(f"{function} has no option {unknown[0]!r}; it takes {', '.join(known)}")
    of_problem = {name: value for name, value in given.items() if name in _OF_PROBLEM}
    return of_problem, SolveOptions(
        **{name: value for name, value in given.items() if name not in _OF_PROBLEM}
    )


def solve_in_turn(
    equations: Iterable[Equation], options: SolveOptions, starts: WarmStarts
) -> Iterator[Attempt]:
    """Solve each equation from a warm start, without a progress bar of its own."""
    quiet = dataclasses.replace(options, progress=False)
    for equation in equations:
        try:
            result, notices = solve(equation, quiet, starts.guess(equation))
        except (ConvergenceError, ValueError) as error:
            yield Attempt(error.with_traceback(None), [])
        else:
            starts.add(equation, result)
            yield Attempt(result, notices)
