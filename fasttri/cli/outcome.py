"""What a command returns."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import fasttri as ft
from fasttri.cli.terminal import Columns
from fasttri.graph.columns import frame_of, renamed


class Outcome(NamedTuple):
    shown: Columns
    all_rows: Callable[[], Any]  # the frame for -o, built only if it is wanted
    converged: bool = True
    node_values: Callable[[], dict[str, Any]] = dict  # the attributes, if -o names a graph file
    edge_values: Callable[[], dict[str, Any]] = dict


def columns_of(frame: Any) -> Columns:
    """A frame's columns as lists, with None for a gap in text."""
    return {
        name: (
            column.astype(object).where(column.notna(), None) if column.dtype.kind == "O" else column
        ).tolist()
        for name, column in frame.items()
    }


def with_node_columns(table: Any, g: ft.Graph) -> Any:
    """A table of nodes, with the graph's node columns after its own."""
    if not (columns := g._data.node_columns):
        return table
    rows = g._index.find(table["node"].to_numpy())
    added = {name: column.at(rows) for name, column in renamed(columns, table.columns).items()}
    return table.join(frame_of(added, table.index))
