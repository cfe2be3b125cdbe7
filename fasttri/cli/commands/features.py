"""``fasttri features``."""

from __future__ import annotations

from typing import Any

import fasttri as ft
from fasttri.cli.options import count, refuse
from fasttri.cli.outcome import Outcome, columns_of, with_node_columns
from fasttri.cli.terminal import notice

PURPOSE = "give each node's first-order, triangle and second-order measures, or test them against an outcome"
_SHOWN = ["node", "degree", "pagerank", "triangles", "clustering", "centrality", "triangle_pagerank"]


def add_options(add: Any) -> None:
    add("-k", "--top", dest="k", type=count, help="how many nodes to print, highest degree first (10)")
    add("--truth", metavar="COLUMN", help="test each measure against this column of --node-data or --keep")
    add("--seed", type=count, help="with --truth, decides the folds (0)")


def run(g: ft.Graph, truth: str | None = None, **options: Any) -> Outcome:
    if truth is not None:
        refuse(options, ("k",), "counts nodes, and --truth prints every measure")
        return _evaluated(g, truth, options)
    refuse(options, ("seed",), "needs --truth")
    k = options.pop("k", 10)
    table = ft.node_features(g, **options).reset_index()
    notice(f"found {table.shape[1] - 1} measures; {len(_SHOWN) - 1} are printed, and -o writes them all")
    leaders = table.sort_values("degree", ascending=False, kind="stable")[:k]
    return Outcome(columns_of(leaders[_SHOWN]), lambda: with_node_columns(table, g))


def _evaluated(g: ft.Graph, truth: str, options: dict[str, Any]) -> Outcome:
    if not g._data.node_columns:
        raise ValueError("--truth names a node column, and the graph has none; give --node-data or --keep")
    table = ft.evaluate_ranking(g, truth, **options)
    notice(
        f"tested on {table.attrs['nodes']:,} of {g.n_nodes:,} nodes; "
        f"the first-order measures together reach {table.attrs['first_order']:.3f}"
    )
    return Outcome(columns_of(table.dropna(axis=1, how="all")), lambda: table)
