"""``fasttri edges``."""

from __future__ import annotations

from typing import Any

import numpy as np

import fasttri as ft
from fasttri.cli.options import count
from fasttri.cli.outcome import Outcome, columns_of

PURPOSE = "give each edge's triangles and trussness, beside its weight, sign and columns"


def add_options(add: Any) -> None:
    add("-k", "--top", dest="k", type=count, help="how many edges to print, most triangles first (10)")


def run(g: ft.Graph, k: int = 10) -> Outcome:
    table = ft.edge_table(g)
    leaders = np.argsort(-table["triangles"].to_numpy(), kind="stable")[:k]
    return Outcome(
        columns_of(table.iloc[leaders]),
        lambda: table,
        edge_values=lambda: {name: table[name] for name in ("triangles", "trussness")},
    )
