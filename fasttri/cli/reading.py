"""The options that say how to read the graph, and the reading."""

from __future__ import annotations

import argparse
from typing import Any

import fasttri as ft
from fasttri.cli.terminal import notice
from fasttri.io import FORMATS

OPTIONS = ("format", "source", "target", "delimiter", "header")


def add_options(add: Any) -> None:
    add("--format", help=f"{', '.join(FORMATS)} (detected)")
    add("--source", metavar="COLUMN", help="one endpoint column, by name or by position from 0")
    add("--target", metavar="COLUMN", help="the other endpoint column")
    add("--delimiter", help="one character, tab or whitespace (detected)")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is names (detected)")


def read(name: str, reader_options: dict[str, Any]) -> ft.Graph:
    if name != "karate":
        g = ft.read_graph(name, **reader_options)
        report = str(g.report)
    elif reader_options:
        raise ValueError(f"--{next(iter(reader_options))} is for files, and karate is built in; try ./karate")
    else:
        g, report = ft.datasets.karate(), "built in"
    notice(f"{'standard input' if name == '-' else name}: {g.n_nodes:,} nodes, {g.n_edges:,} edges; {report}")
    return g
