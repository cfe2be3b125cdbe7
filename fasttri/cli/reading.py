"""The options that say how to read the graph, and the reading."""

from __future__ import annotations

import argparse
from typing import Any

import fasttri as ft
from fasttri.cli.options import Joined, names, refuse
from fasttri.cli.terminal import notice
from fasttri.io.options import REPEATS

OPTIONS = (
    "format",
    "source",
    "target",
    "delimiter",
    "header",
    "comments",
    "weight",
    "directed",
    "repeats",
    "missing",
    "decimal",
    "thousands",
    "encoding",
    "drop_missing",
    "mirrored",
    "split",
    "normalize",
    "max_size",
    "mmap",
    "keep",
    "sign",
    "positive",
    "roster",
    "node_data",
    "on",
)


def add_options(add: Any) -> None:
    add("--format", help="such as edgelist, adjlist, groups or pajek; a wrong name lists all (detected)")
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
    add(
        "--directed",
        action=argparse.BooleanOptionalAction,
        help="whether edges have a direction (as the file declares)",
    )
    add(
        "--comments",
        action=argparse.BooleanOptionalAction,
        help="whether rows that start with # are comments (detected)",
    )
    add("--repeats", choices=REPEATS, help="how to join the weights of an edge's rows (sum)")
    add(
        "--missing",
        action="append",
        metavar="TEXT",
        help="a spelling that is no node, such as NA; repeatable",
    )
    add("--decimal", metavar="MARK", help="the decimal mark, a point or a comma (detected)")
    add("--thousands", metavar="MARK", help="the mark between thousands")
    add("--encoding", metavar="NAME", help="of a text that is neither UTF-8 nor UTF-16, such as cp1252")
    add("--drop-missing", action="store_true", help="skip rows that lack a weight, a sign or a time")
    add(
        "--mirrored",
        action=argparse.BooleanOptionalAction,
        help="whether a row and its reverse count once (detected)",
    )
    add("--split", metavar="MARK", help="in a table of groups, what separates the members within a cell")
    add("--no-split", dest="split", action="store_false", help="take each cell for one member")
    add(
        "--normalize",
        action=argparse.BooleanOptionalAction,
        help="whether labels such as 2 and 2.0 are one node",
    )
    add(
        "--max-size",
        type=int,
        metavar="N",
        help="with --format groups, leave out larger groups",
    )
    add("--mmap", action="store_true", help="map a saved graph into memory, in place of reading it")
    add(
        "--keep",
        nargs="*",
        type=names,
        action=Joined,
        metavar="NAME",
        help="keep these columns or attributes, or all (a graph's attributes, and named weights)",
    )
    add("--no-keep", dest="keep", action="store_false", help="keep no column or attribute")
    add(
        "--sign",
        nargs="?",
        const=True,
        metavar="COLUMN",
        help="give each edge a sign: its weight's, or this column's (detected)",
    )
    add(
        "--no-sign",
        dest="sign",
        action="store_false",
        help="treat all ties alike, with weights by their size",
    )
    add("--positive", action="store_true", help="keep only the positive ties")
    add("--roster", metavar="FILE", help="a list of all nodes, with those that have no edge")
    add(
        "--node-data",
        metavar="FILE",
        help="a table with a row for each node, shown beside the results",
    )
    add("--on", metavar="COLUMN", help="the column of labels in --node-data (one such as id, or the first)")


def add_time_options(add: Any) -> None:
    add(
        "--time-format",
        metavar="FORMAT",
        help="the times' pattern, such as %%d/%%m/%%Y, or s, ms, us, ns, excel or mixed",
    )
    add("--timezone", metavar="ZONE", help="the zone of times without an offset, and of the periods")


def read_periods(name: str, given: dict[str, Any]) -> dict[Any, ft.Graph]:
    options, node_table = _arguments(given)
    if "every" not in options:
        raise ValueError(
            "the options for times need --every, the length of a period. For groups without times, give "
            "--format groups with --source and --target"
        )
    is_positive = options.pop("positive", False)
    graphs = ft.snapshots(name, **options)
    if is_positive:
        graphs = {period: _positive(g) for period, g in graphs.items()}
    if first := next(
        iter(graphs.items()), None
    ):  # all have the same nodes, and tables show the first's columns
        graphs[first[0]] = first[1].with_node_data(**node_table)
    nodes = max((g.n_nodes for g in graphs.values()), default=0)
    notice(f"{'standard input' if name == '-' else name}: {nodes:,} nodes in {len(graphs):,} periods")
    return graphs


def log_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """The arguments of a function that reads a log itself."""
    options, node_table = _arguments(given)
    if node_table["table"] is not None:
        raise ValueError("--node-data is for tables of nodes, and this command gives none")
    refuse(options, ["positive"], "is for graphs, and this command reads a log; leave out its hostile rows")
    return options


def _arguments(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments of the reader, and those of ``with_node_data``."""
    options = {"nodes" if name == "roster" else name: value for name, value in given.items()}
    if isinstance(time := options.get("time"), str | list):  # a date and a clock may be two flags or one
        options["time"] = names(time if isinstance(time, str) else ",".join(time))
    if options.get("keep") == []:
        options["keep"] = True
    if "on" in options and "node_data" not in options:
        raise ValueError("--on names a column of --node-data, which is not given")
    node_table = {"table": options.pop("node_data", None), "on": options.pop("on", None)}
    return options, node_table | {"encoding": options.get("encoding")}


def read(name: str, given: dict[str, Any]) -> ft.Graph:
    reader_options, node_table = _arguments(given)
    is_positive = reader_options.pop("positive", False)
    if name != "karate":
        g = ft.read_graph(name, **reader_options)
        report = str(g.report)
    elif reader_options:
        flag = next(iter(reader_options)).replace("_", "-").replace("nodes", "roster")
        raise ValueError(f"--{flag} is for files, and karate is built in; try ./karate")
    else:
        g, report = ft.datasets.karate(), "built in"
    notice(f"{'standard input' if name == '-' else name}: {g.n_nodes:,} nodes, {g.n_edges:,} edges; {report}")
    if is_positive:
        g = _positive(g)
        notice(f"kept the {g.n_edges:,} positive edges")
    return g.with_node_data(**node_table) if node_table["table"] else g


def _positive(g: ft.Graph) -> ft.Graph:
    if g.signs is None:
        raise ValueError("--positive needs signs; give --sign")
    return g.positive()
