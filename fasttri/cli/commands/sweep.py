"""``fasttri sweep``."""

from __future__ import annotations

from typing import Any

import fasttri as ft
from fasttri.cli.options import (
    ALPHA,
    TENSORS,
    Joined,
    P,
    add_solving,
    count,
    names,
    numbers,
)
from fasttri.cli.outcome import Outcome, columns_of
from fasttri.cli.terminal import notice

PURPOSE = "rank at many values of alpha and p, and compare the rankings"


def add_options(add: Any) -> None:
    add("--alpha", nargs="+", action=Joined, type=numbers, help=f"{ALPHA} (0 0.25 0.5 0.75 1)")
    add("--p", nargs="+", action=Joined, type=numbers, help=f"{P} (0)")
    add("--tensor", nargs="+", action=Joined, type=names, help=f"{TENSORS} (binary)")
    add("-k", "--top", dest="k", type=count, help="how many leading nodes top_overlap compares (10)")
    add("--summary", action="store_true", help="make -o write a row for each setting, not every score")
    add_solving(add)


def run(g: ft.Graph, k: int = 10, summary: bool = False, **options: Any) -> Outcome:
    results = ft.sweep(g, **options)
    table = results.summary()
    for remark in results._sentences():
        notice(remark)
    solved = []
    for row in table.itertuples():
        try:
            solved.append(results.result(row.alpha, row.p, row.tensor))
        except (ft.ConvergenceError, ValueError) as error:
            notice(f"error: {row.tensor}, alpha {row.alpha:g}, p {row.p:g}: {error}")
    if solved:
        table = table.merge(results.compare(solved[0], k=k), on=["tensor", "alpha", "p"])
    all_rows = (lambda: table) if summary else results.to_frame
    return Outcome(columns_of(table), all_rows, converged=len(solved) == len(table))
