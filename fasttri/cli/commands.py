"""The four commands. Each takes a graph and the library's arguments, and returns its tables."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import fasttri as ft
from fasttri.cli.arguments import with_flags
from fasttri.cli.terminal import Columns, notice

_EVALUATION_OPTIONS = ("trials", "fraction", "seed", "baseline")
_RESOURCES = ("memory_limit", "client")


class Outcome(NamedTuple):
    shown: Columns
    all_rows: Callable[[], Any]  # the frame for -o, built only if it is wanted
    converged: bool = True


def rank(g: ft.Graph, k: int = 10, **options: Any) -> Outcome:
    result = ft.centrality(g, **options)
    notice(
        f"eigenvalue {result.eigenvalue:.9g} after {result.iterations:,} iterations; "
        f"the score is spread over about {result.effective_nodes:,.0f} nodes"
    )
    if result.note:
        notice(result.note)
    return Outcome(_columns(result.top(k)), result.to_frame)


def stats(
    g: ft.Graph, k: int = 10, spectral: bool = False, per_node: bool = False, **options: Any
) -> Outcome:
    if per_node:
        table = ft.node_table(g).reset_index()
        if spectral:
            table["spectral_clustering"] = ft.spectral_clustering_coefficient(g, **options).scores
            table["spectral_closure"] = ft.spectral_closure_coefficient(g, **options).scores
        leaders = np.argsort(-table["triangles"].to_numpy(), kind="stable")[:k]
        return Outcome(_columns(table.iloc[leaders]), lambda: table)
    row = ft.summary(g, spectral=spectral, **options)

    def as_frame() -> Any:
        import pandas as pd

        return pd.DataFrame([row])

    return Outcome({"statistic": list(row), "value": list(row.values())}, as_frame)


def sweep(g: ft.Graph, k: int = 10, summary: bool = False, **options: Any) -> Outcome:
    results = ft.sweep(g, **options)
    table = results.summary()
    solved = []
    for row in table.itertuples():
        try:
            solved.append(results.result(row.alpha, row.p, row.tensor))
        except (ft.ConvergenceError, ValueError) as error:
            notice(f"error: {row.tensor}, alpha {row.alpha:g}, p {row.p:g}: {with_flags(str(error))}")
    if solved:
        table = table.merge(results.compare(solved[0], k=k), on=["tensor", "alpha", "p"])
    all_rows = (lambda: table) if summary else results.to_frame
    return Outcome(_columns(table), all_rows, converged=len(solved) == len(table))


def links(g: ft.Graph, evaluate: bool = False, **options: Any) -> Outcome:
    if evaluate:
        return _evaluate_links(g, **options)
    _refuse(options, _EVALUATION_OPTIONS, "needs --evaluate")
    if "method" in options:
        options["method"], *others = options["method"]
        if others:
            raise ValueError("--method takes one name, unless you give --evaluate")
    k = options.pop("k", 10)
    if "nodes" in options:
        table = ft.suggest_links(g, _labels(g, options.pop("nodes")), k, **options)
    else:
        table = ft.predict_links(g, k, **options)
    return Outcome(_columns(table), lambda: table)


COMMANDS: dict[str, Callable[..., Outcome]] = {"rank": rank, "stats": stats, "sweep": sweep, "links": links}


def _evaluate_links(g: ft.Graph, method: list[str] | None = None, **options: Any) -> Outcome:
    _refuse(options, ("k", "nodes"), "does not apply to --evaluate")
    settings = {name: options.pop(name) for name in (*_EVALUATION_OPTIONS, *_RESOURCES) if name in options}
    methods: Any = method
    if options:
        methods = {name: {"method": name} for name in method or ("second_order", "pagerank")}
        # PageRank shares these, so that it stays a fair baseline.
        shared = {name: value for name, value in options.items() if name in ("damping", "steps", "tol")}
        if "second_order" in methods:
            methods["second_order"] |= options
        else:
            unused = options.keys() - shared.keys() if "pagerank" in methods else options
            _refuse(options, unused, "applies to none of these methods")
        if "pagerank" in methods:
            methods["pagerank"] |= shared
    table = ft.evaluate_links(g, methods, **settings)
    means = table.drop(columns="trial").groupby("method", sort=False).mean().reset_index()
    notice(f"means over {table['trial'].nunique():,} trials")
    return Outcome(_columns(means), lambda: table)


def _refuse(options: dict[str, Any], names: Any, reason: str) -> None:
    for name in options:
        if name in names:
            raise ValueError(f"{'-k' if name == 'k' else '--' + name} {reason}")


def _labels(g: ft.Graph, words: list[str]) -> list[Any]:
    """The labels that print as these words. Any other word is left for the library to refuse."""
    wanted = set(words)
    found = {word: label for label in g.nodes.tolist() if (word := str(label)) in wanted}
    return [found.get(word, word) for word in words]


def _columns(frame: Any) -> Columns:
    return {name: column.tolist() for name, column in frame.items()}
