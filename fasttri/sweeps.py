"""Centrality over a grid of α, p and tensors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from fasttri._util import checks
from fasttri._util.progress import Progress
from fasttri.analysis.sweep_result import Outcome, Setting, SweepResult
from fasttri.cluster.spread import Workers
from fasttri.errors import ConvergenceError, warn
from fasttri.graph.graph import as_graph
from fasttri.model.auto_gamma import solve
from fasttri.model.continuation import Continuation
from fasttri.model.equation import Equation
from fasttri.model.options import Options
from fasttri.model.problem import Problem
from fasttri.model.solve import Notice
from fasttri.model.tensors import Tensor, TriangleTensor

_PROBLEM_OPTIONS = ("motif", "filled", "matrix", "damping", "personalization", "memory_limit")
_Solved = tuple[Setting, Outcome, list[Notice]]


def sweep(
    g: Any,
    alpha: Any = (0, 0.25, 0.5, 0.75, 1),
    p: Any = 0.0,
    *,
    tensor: Any = "binary",
    progress: bool | None = None,
    client: Any = None,
    **options: Any,
) -> SweepResult:
    """Solve ``centrality`` at every combination of alpha, p and tensor.

    The triangles are enumerated once, each solve starts from its neighbours' answers, and alpha=1 is
    solved once. A setting that fails is recorded, and the others go on.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    alpha, p, tensor : each a value or a list
    progress : bool, optional
        By default a bar appears after two seconds, on a terminal or in a notebook.
    client : dask.distributed.Client, optional
        Spread the settings over this cluster's workers. Each then holds the whole graph.
    **options
        As for ``centrality``. ``gamma="auto"`` chooses for each setting, and ``summary()`` lists the choices.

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
    arguments = {"matrix": "adjacency"} | {
        name: options.pop(name) for name in _PROBLEM_OPTIONS if name in options
    }
    job = _Job(
        None if g is None else as_graph(g),
        tensors,
        arguments,
        Options.of("sweep", options | {"progress": False}, _PROBLEM_OPTIONS),
    )

    settings = [Setting(name, a, q) for name in tensors for a in alphas for q in exponents]
    # Without the tensor, neither its kind nor p matters.
    standing_for = {s: s if s.alpha < 1 else Setting(settings[0].tensor, 1.0, exponents[0]) for s in settings}
    distinct = sorted(set(standing_for.values()), key=lambda s: (s.alpha == 1, s.tensor, s.p, s.alpha))
    outcomes: dict[Setting, Outcome] = {}
    notices: dict[Notice, None] = {}
    with Progress(progress, "Sweeping", " settings", len(distinct)) as bar:
        for setting, outcome, said in (
            job.solve(distinct) if client is None else _on_cluster(job, distinct, client)
        ):
            outcomes[setting] = outcome
            notices.update(dict.fromkeys(said))
            bar.advance()
    refusals = [outcome for outcome in outcomes.values() if isinstance(outcome, ValueError)]
    if len(refusals) == len(outcomes):
        raise refusals[0]
    for notice in notices:
        warn(*notice)
    return SweepResult({setting: outcomes[standing_for[setting]] for setting in settings}, tensors)


class _Job:
    """All that a worker needs to solve any of a sweep's settings."""

    def __init__(self, g: Any, tensors: dict[str, Any], arguments: dict[str, Any], options: Options) -> None:
        self._inputs = g, tensors, arguments, options
        self.options = options
        self._problems = {name: Problem(g, tensor, **arguments) for name, tensor in tensors.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Job, self._inputs

    def solve(self, settings: list[Setting]) -> Iterator[_Solved]:
        paths = {name: Continuation() for name in self._problems}
        for setting in settings:
            name, alpha, p = setting
            equation = Equation(self._problems[name], alpha, p, self.options.balance)
            try:
                result, notices = solve(equation, self.options, paths[name].guess(alpha, p))
            except (ConvergenceError, ValueError) as error:
                yield setting, error.with_traceback(None), []
            else:
                if result.converged and result.eigenvalue > 0:
                    paths[name].add(alpha, p, result.eigenvalue, result.scores)
                yield setting, result, notices


def _on_cluster(job: _Job, settings: list[Setting], client: Any) -> Iterator[_Solved]:
    if job.options.callback is not None:
        raise ValueError("callback cannot be used with client in a sweep, as the solves run elsewhere")
    return Workers(client, job.solve).map(settings, len(settings))


def _values(name: str, given: Any, check: Callable[[Any], Any]) -> list[Any]:
    """The distinct values of an argument that is one value or a list."""
    several = isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0
    values: list[Any] = []
    for value in map(check, given if several else [given]):
        if not any(value is other or (isinstance(value, str | float) and value == other) for other in values):
            values.append(value)
    if not values:
        raise ValueError(f"{name} must hold at least one value")
    return values


def _named(tensors: list[Any]) -> dict[str, Any]:
    """Each tensor under its name in the tables: its kind, or "custom", numbered if need be."""
    named: dict[str, Any] = {}
    for tensor in tensors:
        name = (
            tensor.kind
            if isinstance(tensor, TriangleTensor)
            else "custom"
            if isinstance(tensor, Tensor)
            else str(tensor)
        )
        named[f"{name} {len(named) + 1}" if name in named else name] = tensor
    return named
