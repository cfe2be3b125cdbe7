"""Solving where the scores span more than a double holds, by giving each node a scale of its own.

Newton's method runs on the rescaled map. Whenever that too runs out of range, its iterate joins the scales.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Generator
from typing import cast

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.csr import Csr
from fasttri.kernels.solver.logarithms import substitute
from fasttri.kernels.solver.vectors import FLOOR
from fasttri.solvers import settings
from fasttri.solvers.error import Accuracy, refine
from fasttri.solvers.initial_guess import by_hops, source_components
from fasttri.solvers.iterate import Iterate, ListableMap, first_iterate
from fasttri.solvers.log_map import Entries, Rescaled
from fasttri.solvers.newton import Newton
from fasttri.solvers.underflow import depends_on_underflow

_Outcome = tuple[Iterate, Accuracy] | None


def in_extended_range(start: Iterate, error: float | None) -> Generator[Iterate, None, _Outcome]:
    """Step on from an iterate that cannot be trusted. Return the converged one, or None on giving up."""
    try:
        entries = cast(ListableMap, start.operator).entries()
    except MemoryError:
        return None
    offsets = start.operator.offsets
    logs = np.log(start.x)
    sources, logs = _substituted(entries, offsets, logs, start.tol)
    outcome = yield from _rounds(
        entries, offsets, logs, sources, start.tol, error, lambda own: _restated(own.unsupported(), start)
    )
    return outcome and (_restated(outcome[0], start), outcome[1])


def _rounds(
    entries: Entries,
    offsets: Array,
    logs: Array,
    sources: Array | bool,
    tol: float,
    error: float | None,
    shown: Callable[[Iterate], Iterate],
) -> Generator[Iterate, None, _Outcome]:
    """Rescale and solve, until the floor plays no part. ``shown`` makes what is yielded of each iterate."""
    newton_steps = settings.MOST_NEWTON_STEPS
    for _ in range(settings.MOST_RESCALINGS):
        # Walks end in the sources, so one of those should be the highest entry, which anchors them.
        start = np.where(sources, 1.0, np.full(len(logs), 0.9))
        operator = Rescaled(entries, offsets, _smoothed(entries, offsets, logs) - np.log(start))
        iterate = first_iterate(operator, start, tol)
        accuracy = Accuracy(np.nan)
        iterate.phase = settings.CERTIFY
        newton = Newton(iterate, settings.LONG_REACH, newton_steps)
        yield shown(iterate)
        while (
            not iterate.converged and newton.may_go_on and iterate.ceiling.min() > settings.LEAST_EIGENVALUE
        ):
            for iterate in newton.step(iterate, iterate.settled):  # noqa: B020
                yield shown(iterate)
            if newton.idle_steps > settings.IDLE_STEPS:
                return None
        if _is_in_range(iterate, operator):
            if error is None:
                return iterate, accuracy
            steps = refine(iterate, newton, error * settings.LEAST_TOP, 0)
            try:
                while True:
                    yield shown(next(steps))
            except StopIteration as end:
                iterate, accuracy = end.value
            if _is_in_range(iterate, operator):
                return iterate, accuracy._replace(error=min(accuracy.error / settings.LEAST_TOP, 1.0))
        if not (newton_steps := newton.steps_left):
            break
        logs = operator.scales + np.log(iterate.x)
    return None


def _is_in_range(iterate: Iterate, operator: Rescaled) -> bool:
    """Whether it has converged truly, with no entry much smaller than the score that it stands for."""
    return bool(
        iterate.converged
        and iterate.lower.min() > settings.LEAST_EIGENVALUE
        and iterate.largest(np.exp(operator.scales) * iterate.x).min() >= settings.LEAST_TOP
        and not depends_on_underflow(iterate)
    )


def _smoothed(entries: Entries, offsets: Array, logs: Array) -> Array:
    """Half steps of the power method on the logarithms, until the ratios F(x) / x are of one size."""
    for _ in range(settings.SMOOTHING_STEPS):
        operator = Rescaled(entries, offsets, logs)
        if operator.residuals.min() > -1:
            break
        logs = operator.scales + 0.5 * np.maximum(operator.residuals, -settings.LONGEST_REACH)
    return logs


def _substituted(entries: Entries, offsets: Array, logs: Array, tol: float) -> tuple[Array | bool, Array]:
    """A mask of the strong components that no other feeds, and a better log x.

    Those components have the eigenvalue, so they are solved first. Each other node then follows from those
    that it receives from: exactly, unless it lies on a cycle.
    """
    pairs = entries.pairs
    sources, pieces = source_components(pairs)
    if sources.all() or entries.outer is not None or entries.gamma < 1:
        return True, logs
    own_offsets = offsets_of(sources)[offsets]
    steps = _rounds(entries.within(sources), own_offsets, logs[sources], True, tol, None, lambda own: own)
    *_, last = steps
    assert isinstance(last.operator, Rescaled)
    logs = np.full(pairs.n, -np.inf)
    logs[sources] = last.operator.scales + np.log(last.x)
    log_eigenvalues = np.repeat(last.operator.log_units + np.log(last.estimate), np.diff(offsets))
    # SciPy numbers a strong component after all that it links to, which here are those that feed it.
    order = by_hops(Csr.from_scipy(pairs.to_scipy().T.tocsr()), np.flatnonzero(sources))[0][sources.sum() :]
    order = order[np.argsort(pieces[order], kind="stable")]
    substitute(order, pairs.indptr // 2, pairs.indices, entries.weights, entries.p, log_eigenvalues, logs)
    return sources, logs


def _restated(iterate: Iterate, like: Iterate) -> Iterate:
    """An iterate of the rescaled map as one of the map itself, with the same brackets in the same units."""
    assert isinstance(iterate.operator, Rescaled)
    restated = copy.copy(iterate)
    restated.x = np.maximum(
        np.exp(iterate.operator.with_top_at_0(iterate.operator.scales + np.log(iterate.x))), FLOOR
    )
    restated.image = iterate.image / iterate.x * restated.x
    restated.operator = like.operator
    restated.is_extended = True
    return restated
