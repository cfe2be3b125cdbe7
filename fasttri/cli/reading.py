"""The options that say how to read the graph, and the reading."""

from __future__ import annotations

import argparse
from typing import Any

import fasttri as ft
from fasttri.cli.terminal import notice
from fasttri.io import FORMATS
from fasttri.io.options import REPEATS

OPTIONS = (
    "format",
    "source",
    "target",
    "delimiter",
    "header",
    "weight",
    "directed",
    "repeats",
    "missing",
    "decimal",
    "normalize",
    "max_size",
    "mmap",
)


def add_options(add: Any) -> None:
    add("--format", help=f"{', '.join(FORMATS)} (detected)")
    add("--source", metavar="COLUMN", help="one endpoint column, by name or by position from 0")
    add("--target", metavar="COLUMN", help="the other endpoint column")
    add("--delimiter", help="one character, tab or whitespace (detected)")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is names (detected)")
    add(
        "--weight",
        nargs="?",
        const=True,
        metavar="COLUMN",
        help="keep the weights: the file's own, or this column",
    )
    add("--directed", action="store_true", help="keep the direction of the edges")
    add("--repeats", choices=REPEATS, help="how to join the weights of an edge's rows (sum)")
    add(
        "--missing",
        action="append",
        metavar="TEXT",
        help="a spelling that is no node, such as NA; repeatable",
    )
    add("--decimal", metavar="MARK", help="the weights' decimal mark, a point or a comma (detected)")
    add(
        "--normalize",
        action=argparse.BooleanOptionalAction,
        help="whether labels such as 2 and 2.0 are one node",
    )
    add(
        "--max-size",
        "--max_size",
        type=int,
        metavar="N",
        help="with --format groups, leave out larger groups",
    )
    add("--mmap", action="store_true", help="map a saved graph into memory, in place of reading it")


def read(name: str, reader_options: dict[str, Any]) -> ft.Graph:
    if name != "karate":
        g = ft.read_graph(name, **reader_options)
        report = str(g.report)
    elif reader_options:
        flag = next(iter(reader_options)).replace("_", "-")
        raise ValueError(f"--{flag} is for files, and karate is built in; try ./karate")
    else:
        g, report = ft.datasets.karate(), "built in"
    notice(f"{'standard input' if name == '-' else name}: {g.n_nodes:,} nodes, {g.n_edges:,} edges; {report}")
    return g
