"""The last phase: make sure that a closed bracket means what it says, and bound the error in the scores."""

from __future__ import annotations

from collections.abc import Generator
from typing import cast

import numpy as np

from fasttri.solvers import settings
from fasttri.solvers.accuracy import Accuracy, refine
from fasttri.solvers.extended import in_extended_range
from fasttri.solvers.floor import leans_on_floor
from fasttri.solvers.iterate import Iterate, Listable
from fasttri.solvers.newton import Newton

UNCHECKED = Accuracy(np.nan)


def certified(
    iterate: Iterate, newton: Newton, error: float | None, steps_so_far: int
) -> Generator[Iterate, None, tuple[Iterate, Accuracy]]:
    """The last iterate of a method, or a better one, with true brackets; and its accuracy, if asked."""
    iterate.phase, accuracy = settings.CERTIFY, UNCHECKED
    if error is not None and iterate.converged and _is_resolved(iterate):
        iterate, accuracy = yield from refine(iterate, newton, error, steps_so_far)
    if (checked := with_true_brackets(iterate, newton)) is iterate:
        return iterate, accuracy
    if newton.idle_steps > settings.IDLE_STEPS:  # more range would not end the stall
        return checked, UNCHECKED
    return (yield from in_extended_range(checked, error)) or (checked, UNCHECKED)


def with_true_brackets(iterate: Iterate, newton: Newton | None = None) -> Iterate:
    """The iterate itself if its brackets hold, and otherwise an unconverged copy with wider ones."""
    is_resolved = iterate.is_extended or _is_resolved(iterate)
    if iterate.is_extended or (is_resolved and not leans_on_floor(iterate, newton)):
        return iterate
    doubted = iterate.unsupported()
    doubted.is_extended = True
    if not is_resolved:
        doubted.lower, doubted.ceiling = np.zeros_like(iterate.lower), np.full_like(iterate.lower, np.inf)
    return doubted


def is_in_range(iterate: Iterate) -> bool:
    """A test, quick enough for every step, that the arithmetic has not broken down."""
    estimates = iterate.estimate
    least, most = estimates.tolist() * 2 if len(estimates) == 1 else (estimates.min(), estimates.max())
    return most < np.inf and (least > 1e-15 or least * iterate.x.min() > settings.LEAST_IMAGE)


def _is_resolved(iterate: Iterate) -> bool:
    return is_in_range(iterate) and cast(Listable, iterate.operator).resolves(iterate.x, iterate.estimate)
