"""``fasttri stats``."""

from __future__ import annotations

from typing import Any

import numpy as np

import fasttri as ft
from fasttri.cli.options import add_filled, count
from fasttri.cli.outcome import Outcome, columns_of, with_node_columns
from fasttri.cli.terminal import notice
from fasttri.graph.graph import with_triangles

PURPOSE = "count triangles, and give clustering and closure coefficients"


def add_options(add: Any) -> None:
    add("--spectral", action="store_true", help="add the two spectral coefficients, which each need a solve")
    add("--per-node", action="store_true", help="give each node's degree, triangles, clustering and closure")
    add_filled(add)
    add("-k", "--top", dest="k", type=count, help="how many nodes --per-node prints (10)")


def run(g: ft.Graph, k: int = 10, spectral: bool = False, per_node: bool = False, **options: Any) -> Outcome:
    g = with_triangles(g, options.pop("filled", None))
    if g.is_directed:
        ignoring = "degree and triangles" if per_node else "edges, triangles and transitivity"
        notice(f"{ignoring} ignore direction; the other figures use it")
    if per_node:
        table = ft.node_table(g).reset_index()
        if spectral:
            table["spectral_clustering"] = ft.spectral_clustering_coefficient(g, **options).to_series().array
        if spectral and not g.is_directed:
            table["spectral_closure"] = ft.spectral_closure_coefficient(g, **options).to_series().array
        table = with_node_columns(table, g)
        leaders = np.argsort(-table["triangles"].to_numpy(), kind="stable")[:k]
        return Outcome(columns_of(table.iloc[leaders]), lambda: table)
    row = ft.summary(g, spectral=spectral, **options)

    def as_frame() -> Any:
        import pandas as pd

        return pd.DataFrame([row])

    return Outcome({"statistic": list(row), "value": list(row.values())}, as_frame)
