"""``fasttri rank``."""

from __future__ import annotations

import argparse
from typing import Any

import fasttri as ft
from fasttri.cli.options import (
    ALPHA,
    TENSORS,
    P,
    add_solving,
    count,
)
from fasttri.cli.outcome import Outcome, columns_of
from fasttri.cli.terminal import notice

PURPOSE = "rank the nodes by second-order centrality"


def add_options(add: Any) -> None:
    add("-k", "--top", dest="k", type=count, help="how many nodes to print (10)")
    add("--alpha", type=float, help=f"{ALPHA} (0.5)")
    add("--p", type=float, help=f"{P} (0, the geometric mean)")
    add("--tensor", help=f"{TENSORS} (binary)")
    add("--every", metavar="PERIOD", help="rank in each period: a number, or a pandas frequency such as MS")
    add("--time", metavar="COLUMN", help="with --every, the column of times (detected)")
    add("--cumulative", action="store_true", help="with --every, keep the edges of earlier periods")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2020 is in February")
    add_solving(add)


def run(g: ft.Graph | dict[Any, ft.Graph], k: int = 10, **options: Any) -> Outcome:
    if isinstance(g, dict):
        table = ft.track(g, **options)
        leaders = table[table["score"] > 0].groupby("period", sort=False).head(k)
        return Outcome(columns_of(leaders.astype({"period": str})), lambda: table)
    result = ft.centrality(g, **options)
    notice(
        f"eigenvalue {result.eigenvalue:.9g} after {result.iterations:,} iterations; "
        f"the score is spread over about {result.effective_nodes:,.0f} nodes"
    )
    if result.note:
        notice(result.note)
    return Outcome(columns_of(result.top(k)), result.to_frame)
