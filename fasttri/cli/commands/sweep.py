"""``fasttri sweep``."""

from __future__ import annotations

from typing import Any

import fasttri as ft
from fasttri.cli.options import (
    ALPHA,
    GAMMA,
    TENSORS,
    Joined,
    P,
    add_solving,
    count,
    names,
    number_or_auto,
    numbers,
)
from fasttri.cli.outcome import Outcome, columns_of
from fasttri.cli.terminal import notice

PURPOSE = "rank at many values of alpha, p and gamma, and compare the rankings"


def add_options(add: Any) -> None:
    add("--alpha", nargs="+", action=Joined, type=numbers, help=f"{ALPHA} (0 0.25 0.5 0.75 1)")
    add("--p", nargs="+", action=Joined, type=numbers, help=f"{P} (0)")
    add("--tensor", nargs="+", action=Joined, type=names, help=f"{TENSORS} (binary)")
    add("-k", "--top", dest="k", type=count, help="how many leading nodes top_overlap compares (10)")
    add("--summary", action="store_true", help="make -o write a row for each setting, not every score")
    add("--gamma", nargs="+", action=Joined, type=_gammas, help=f"{GAMMA} (1)")
    add_solving(add)


def _gammas(text: str) -> list[float | str]:
    return [number_or_auto(word) for word in names(text)]


def run(g: ft.Graph, k: int = 10, summary: bool = False, **options: Any) -> Outcome:
    if len(options.get("gamma", ())) == 1:
        [options["gamma"]] = options["gamma"]
    results = ft.sweep(g, **options)
    table = results.summary()
    for remark in results._sentences():
        notice(remark)
    for setting, outcome in results._outcomes.items():
        if isinstance(outcome, Exception):
            notice(f"error: {setting}: {outcome}")
    if solved := results._results():
        table = table.merge(results.compare(solved[0], k=k), on=list(results._axes))
    all_rows = (lambda: table) if summary else results.to_frame
    return Outcome(columns_of(table), all_rows, converged=len(solved) == len(table))
