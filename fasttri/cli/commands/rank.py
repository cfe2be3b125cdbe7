"""``fasttri rank``."""

from __future__ import annotations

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
    add_solving(add)


def run(g: ft.Graph, k: int = 10, **options: Any) -> Outcome:
    result = ft.centrality(g, **options)
    notice(
        f"eigenvalue {result.eigenvalue:.9g} after {result.iterations:,} iterations; "
        f"the score is spread over about {result.effective_nodes:,.0f} nodes"
    )
    if result.note:
        notice(result.note)
    return Outcome(columns_of(result.top(k)), result.to_frame)
