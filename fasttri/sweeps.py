"""Centrality over a grid of α, p, γ and tensors."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from fasttri._util import checks
from fasttri._util.progress import Progress
from fasttri.analysis.sweep_result import Setting, SweepResult
from fasttri.cluster.spread import Workers
from fasttri.errors import warn
from fasttri.graph.graph import as_graph
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.model.tensors import Tensor, TriangleTensor
from fasttri.ranking.continuation import Continuation
from fasttri.ranking.options import SolveOptions
from fasttri.series import Attempt, solve_in_turn, split_options


def sweep(
    g: Any,
    alpha: Any = (0, 0.25, 0.5, 0.75, 1),
    p: Any = 0.0,
    *,
    tensor: Any = "binary",
    gamma: Any = 1.0,
    progress: bool | None = None,
    client: Any = None,
    **options: Any,
) -> SweepResult:
    """Solve ``centrality`` at every combination of alpha, p, tensor and gamma.

    The triangles are enumerated once, each solve starts from its neighbours' answers, and alpha=1 is
    solved once for each gamma. A setting that fails is recorded, and the others go on.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    alpha, p, tensor : each a value or a list
    gamma : a number, a list of numbers, or "auto"
        A list is a further axis, and a column of every table. "auto" chooses for each setting, and
        ``summary()`` lists the choices.
    progress : bool, optional
        By default a bar appears after two seconds, on a terminal or in a notebook.
    client : dask.distributed.Client, optional
        Spread the settings over this cluster's workers. Each then holds the whole graph.
    **options
        As for ``centrality``.

    Returns
    -------
    SweepResult

    Examples
    --------
    >>> import fasttri as ft
    >>> s = ft.sweep(ft.datasets.karate(), alpha=[0.5, 1], p=[0, 1])
    >>> s.compare().round(2)
       tensor  alpha    p  kendall_tau  top_overlap
    0  binary    0.5  0.0         1.00          1.0
    ...
    """
    alphas = _values("alpha", alpha, lambda value: checks.fraction("alpha", value))
    exponents = _values("p", p, lambda value: checks.real("p", value))
    tensors = _named(_values("tensor", tensor, lambda value: value))
    gammas: list[float | None] = [None]
    if _is_list(gamma):
        gammas = _values("gamma", gamma, lambda value: checks.fraction("each gamma", value, zero=False))
    else:
        options["gamma"] = gamma
    job = _Job(
        None if g is None else as_graph(g),
        tensors,
        *split_options("sweep", options),
        sum(0 < a < 1 for a in alphas) > 1,
    )
    settings = [Setting(*values) for values in itertools.product(tensors, alphas, exponents, gammas)]
    # Without the tensor, neither its kind nor p matters.
    standing_for = {
        s: s if s.alpha < 1 else s._replace(tensor=settings[0].tensor, p=exponents[0]) for s in settings
    }
    distinct = sorted(
        set(standing_for.values()), key=lambda s: (s.alpha == 1, s.tensor, s.gamma or 1, s.p, s.alpha)
    )
    if client is not None and job.options.callback is not None:
        raise ValueError("callback cannot be used with client in a sweep, as the solves run elsewhere")
    solved = (
        job.solve(distinct) if client is None else Workers(client, job.solve).map(distinct, len(distinct))
    )
    outcomes = {}
    with Progress(progress, "Sweeping", " settings", len(distinct)) as bar:
        for setting, outcome in zip(distinct, solved, strict=True):
            outcomes[setting] = outcome
            bar.advance()
    refusals = [outcome.result for outcome in outcomes.values() if isinstance(outcome.result, ValueError)]
    if len(refusals) == len(outcomes):
        raise refusals[0]
    for notice in dict.fromkeys(notice for outcome in outcomes.values() for notice in outcome.notices):
        warn(*notice)
    return SweepResult({setting: outcomes[standing_for[setting]].result for setting in settings}, tensors)


class _Job:
    """All that a worker needs to solve any of a sweep's settings."""

    def __init__(
        self,
        g: Any,
        tensors: dict[str, Any],
        arguments: dict[str, Any],
        options: SolveOptions,
        has_many_alphas: bool,
    ) -> None:
        self._inputs = g, tensors, arguments, options, has_many_alphas
        self._has_many_alphas = has_many_alphas
        self.options = options
        self._problems = {name: Problem(g, tensor, **arguments) for name, tensor in tensors.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Job, self._inputs

    def solve(self, settings: list[Setting]) -> Iterator[Attempt]:
        balance = self.options.balance
        for (name, gamma), own in itertools.groupby(
            settings, lambda setting: (setting.tensor, setting.gamma)
        ):
            equations = (
                Equation(self._problems[name], s.alpha, s.p, balance, self._has_many_alphas) for s in own
            )
            options = self.options if gamma is None else replace(self.options, gamma=gamma)
            yield from solve_in_turn(equations, options, Continuation())


def _is_list(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0


def _values(name: str, given: Any, check: Callable[[Any], Any]) -> list[Any]:
    """The distinct values of an argument that is one value or a list."""
    values: list[Any] = []
    for value in map(check, given if _is_list(given) else [given]):
        if not any(value is other or (isinstance(value, str | float) and value == other) for other in values):
            values.append(value)
    if not values:
        raise ValueError(f"{name} must hold at least one value")
    return values


def _named(tensors: list[Any]) -> dict[str, Any]:
    """Each tensor under its name in the tables: its kind, or "custom", numbered if need be."""
    named: dict[str, Any] = {}
    for tensor in tensors:
        if isinstance(tensor, TriangleTensor):
            name = tensor.kind
        else:
            name = "custom" if isinstance(tensor, Tensor) else str(tensor)
        named[f"{name} {len(named) + 1}" if name in named else name] = tensor
    return named
