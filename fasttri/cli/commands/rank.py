"""``fasttri rank``."""

from __future__ import annotations

import argparse
from typing import Any

import fasttri as ft
from fasttri.cli.options import (
    ALPHA,
    GAMMA,
    TENSORS,
    P,
    add_solving,
    count,
    labels_named,
    number_or_auto,
)
from fasttri.cli.outcome import Outcome, columns_of, with_node_columns
from fasttri.cli.terminal import notice

PURPOSE = "rank the nodes by second-order centrality"


def add_options(add: Any) -> None:
    add("-k", "--top", dest="k", type=count, help="how many nodes to print (10)")
    add("--alpha", type=float, help=f"{ALPHA} (0.5)")
    add("--p", type=float, help=f"{P} (0, the geometric mean)")
    add("--tensor", help=f"{TENSORS} (binary)")
    add("--explain", metavar="NODE", help="in place of the ranking, the shares of this node's score")
    add("--every", metavar="PERIOD", help="rank in each period: a number, or a pandas frequency such as MS")
    add("--time", action="append", metavar="COLUMN", help="with --every, the column of times (detected)")
    add("--group", metavar="COLUMN", help="with --every, the column of groups in a table of memberships")
    add("--member", metavar="COLUMN", help="with --every, its column of members")
    add("--cumulative", action="store_true", help="with --every, keep the edges of earlier periods")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2020 is in February")
    add("--gamma", type=number_or_auto, help=f"{GAMMA} (1)")
    add_solving(add)


def run(
    g: ft.Graph | dict[Any, ft.Graph], k: int = 10, explain: str | None = None, **options: Any
) -> Outcome:
    if isinstance(g, dict):
        if explain is not None:
            raise ValueError("--explain is for one ranking, and --every gives several")
        return _over_time(g, k, options)
    # A mistyped node is refused before the solve.
    asked = g._index.positions("--explain", labels_named(g, [] if explain is None else [explain]))
    result = ft.centrality(g, **options)
    chosen = f"chose gamma {result.gamma:g}; " if options.get("gamma") == "auto" else ""
    notice(
        f"{chosen}eigenvalue {result.eigenvalue:.9g} after {result.iterations:,} iterations; "
        f"the score is spread over about {result.effective_nodes:,.0f} nodes"
    )
    for remark in filter(None, [result.note, *result._remarks().values()]):
        notice(remark)
    if len(asked):
        return _explained(g, result, asked[0], k, options.get("memory_limit"))
    return Outcome(
        columns_of(with_node_columns(result.top(k), g)),
        lambda: with_node_columns(result.to_frame(), g),
        node_values=lambda: {"score": result, "rank": result.to_frame().set_index("node")["rank"]},
    )


def _over_time(graphs: dict[Any, ft.Graph], k: int, options: dict[str, Any]) -> Outcome:
    table = ft.track(graphs, **options)
    for remark in table.attrs.get("remarks", ()):
        notice(remark)
    table = with_node_columns(table, next(iter(graphs.values()))) if graphs else table
    leaders = table[table["score"] > 0].groupby("period", sort=False).head(k)
    return Outcome(columns_of(leaders.astype({"period": str})), lambda: table)


def _explained(g: ft.Graph, result: ft.CentralityResult, at: int, k: int, memory_limit: Any) -> Outcome:
    node = g.nodes.item(at)
    table = ft.explain(g, result, node, memory_limit=memory_limit)
    first = table.head(k)
    held = first["by_edge"].sum() + first["by_triangles"].sum()
    summary = (
        f"{node} scores {result.scores[at]:.6g}, at rank {result._ranks[at]:,}, and "
        f"{table['by_triangles'].sum():.1%} of that comes by triangles"
    )
    if k < len(table):
        summary += f"; the first {k:,} of {len(table):,} rows hold {held:.1%}"
    notice(summary)
    shown = dict(columns_of(first))
    shown["neighbor"] = ["(teleportation)" if label is None else label for label in shown["neighbor"]]
    return Outcome(shown, lambda: table)
