"""The arguments that say how to solve, and what a callback is shown."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.solvers.perron import METHODS


@dataclass
class SolveOptions:
    """The arguments of ``centrality`` that say how to solve, checked."""

    balance: bool = False
    gamma: Any = 1.0  # a number, or "auto"
    components: str = "largest"
    norm: str = "max"
    method: str = "auto"
    x0: Any = None
    tol: float = 1e-8
    max_iter: int | None = None
    verify: bool = False
    callback: Callable[[State], Any] | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        self.balance, self.verify = checks.flag("balance", self.balance), checks.flag("verify", self.verify)
        self.gamma = _checked_gamma(self.gamma)
        self.tol = checks.fraction("tol", self.tol, zero=False, one=False)
        checks.choice("components", self.components, ("largest", "each", "raise"))
        checks.choice("norm", self.norm, ("max", "l1", "l2"))
        checks.choice("method", self.method, METHODS)
        if self.max_iter is not None:
            checks.whole("max_iter", self.max_iter, 1)
        if self.callback is not None and not callable(self.callback):
            raise TypeError(f"callback must be a function of one argument, not {self.callback!r}")

    @property
    def goals(self) -> tuple[float, float]:
        """The bracket's width and the scores' error that ``tol`` asks of the solver, at a given γ."""
        return self.tol * self.gamma * (1 - self.tol), self.tol**0.5

    @property
    def is_plain(self) -> bool:
        """Whether it is the usual iteration from the usual start, and nobody watches or limits it."""
        is_unwatched = self.x0 is None and self.max_iter is None and self.callback is None and not self.verify
        return is_unwatched and self.gamma == 1 and self.method == "auto"


class State:
    """What a callback sees: ``iteration``, the bracket ``lower`` and ``upper``, and ``scores``."""

    def __init__(self, iteration: int, lower: float, upper: float, find_scores: Callable[[], Array]) -> None:
        self.iteration, self.lower, self.upper = iteration, lower, upper
        self._find_scores = find_scores

    @cached_property
    def scores(self) -> Array:
        return self._find_scores()

    def __repr__(self) -> str:
        return f"<State: iteration {self.iteration}, bracket {self.lower:.9g} to {self.upper:.9g}>"


def _checked_gamma(gamma: Any) -> float | str:
    if isinstance(gamma, str) and gamma == "auto":
        return gamma
    try:
        return checks.fraction("gamma", gamma, zero=False)
    except (TypeError, ValueError) as error:
        raise type(error)(f"gamma must be a number in (0, 1] or 'auto', not {gamma!r}") from None
