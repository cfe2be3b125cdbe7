"""The options of the seeded diffusion, and their checks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.spelling import argument, worded
from fasttri.errors import ConvergenceError
from fasttri.model.tensors import TENSOR_KINDS

_DEFAULT_MAX_ITER = 10_000


@dataclass
class Settings:
    """The arguments of ``seeded_diffusion`` that decide its result."""

    alpha: float = 0.5
    p: float = 0.0
    damping: float = 0.45
    tensor: Any = "random_walk"
    matrix: Any = "random_walk"
    balance: bool = True
    steps: int | None = None
    tol: float = 1e-8
    max_iter: int | None = None
    epsilon: float | None = None
    scale: str | None = None

    def __post_init__(self) -> None:
        self.alpha, self.p = checks.fraction("alpha", self.alpha), checks.real("p", self.p)
        self.damping = checks.fraction("damping", self.damping, one=False)
        self.balance = checks.flag("balance", self.balance)
        self.tol = checks.fraction("tol", self.tol, zero=False, one=False)
        if self.steps is not None:
            self.steps = checks.whole("steps", self.steps, 1)
        if self.max_iter is not None:
            self.max_iter = checks.whole("max_iter", self.max_iter, 1)
        if isinstance(self.matrix, str) and self.matrix not in ("random_walk", "adjacency"):
            reason = "; the diffusion has its own teleportation" if self.matrix == "pagerank" else ""
            raise ValueError(
                "matrix must be 'random_walk', 'adjacency' or a square nonnegative matrix, "
                f"not {self.matrix!r}{reason}"
            )
        if isinstance(self.tensor, str):
            checks.choice("tensor (unless a TriangleTensor or SparseTensor)", self.tensor, TENSOR_KINDS)
        if self.scale is not None:
            checks.choice("scale (unless None)", self.scale, ["degree"])
        if self.epsilon is not None:
            self.epsilon = checks.fraction("epsilon", self.epsilon, zero=False, one=False)
            if (need := self._need_of_local_form()) is not None:
                raise ValueError(f"epsilon needs {need}. Leave it out for the exact form.")

    @property
    def most_steps(self) -> int:
        return self.max_iter or _DEFAULT_MAX_ITER

    def unsettled(self, label: Any, last_iterate: Array) -> ConvergenceError:
        return ConvergenceError(
            f"the diffusion from node {label!r} did not reach tol={self.tol:g} "
            f"within {argument('max_iter', self.most_steps)} steps. Raise tol "
            f"or {worded('max_iter', '--max-iter')}, lower damping, "
            f"{'' if self.balance else worded('use balance=True, ', 'use --balance, ')}or set steps.",
            last_iterate,
        )

    def _need_of_local_form(self) -> str | None:
        """Mass stays near the seed only if a step shrinks it everywhere else.

        With balanced terms a distant core multiplies its mass by c at most. The step then divides by the
        total, which is at least 1 − c + c α under a random walk, and otherwise 1 − c.
        """
        if not (isinstance(self.tensor, str) and isinstance(self.matrix, str)):
            return "a tensor and a matrix that are given by name"
        if self.alpha == 0:
            return "alpha above 0, as it is along edges that mass leaves the seed"
        is_walk = self.matrix == "random_walk"
        if not self.balance and not (is_walk and self.alpha == 1):
            return f"{argument('balance', True)}, as the limit otherwise forgets its seed"
        bound, formula = (1 / (2 - self.alpha), "1 / (2 - alpha) = ") if is_walk else (0.5, "")
        if self.damping >= bound:
            return (
                f"damping below {formula}{bound:.4g}, not {self.damping:g}: from there on a distant dense "
                "core can sustain itself, and the limit is not local"
            )
        return None
