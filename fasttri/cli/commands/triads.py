"""``fasttri triads``."""

from __future__ import annotations

import argparse
from typing import Any

import fasttri as ft
from fasttri.cli.options import count, refuse
from fasttri.cli.outcome import Outcome, columns_of
from fasttri.cli.terminal import notice

PURPOSE = "count the 16 types of triad, or signed or temporal triangles, and test them against chance"


def add_options(add: Any) -> None:
    add(
        "--null",
        help="compare with random graphs that keep the degrees, mutual, groups or signs (whichever fits)",
    )
    add("--trials", type=count, help="how many random graphs (100, or more if needed)")
    add("--seed", type=count, help="the same seed gives the same table")
    add("--swaps", type=count, help="how many swaps to try for each graph (10 for each edge)")
    add(
        "--delta",
        "--window",
        metavar="TIME",
        help="count temporal triangles within this time, such as 3600 or 1h",
    )
    add(
        "--ties", help="with --delta: strict needs three different times, and rows orders equal ones (strict)"
    )
    add("--time", action="append", metavar="COLUMN", help="with --delta, the column of times (detected)")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2020 is in February")


def run_on_log(path: str, **options: Any) -> Outcome:
    if "delta" not in options:
        raise ValueError("the times need --delta, the most that may pass within a triangle")
    refuse(
        options, ("null", "trials", "seed", "swaps"), "does not go with --delta, as no null model keeps times"
    )
    table = ft.temporal_triangles(path, **options).reset_index()
    return Outcome(columns_of(table), lambda: table)


def run(g: ft.Graph, **options: Any) -> Outcome:
    import pandas as pd

    refuse(options, ("ties",), "needs --delta")
    if options.get("null") == "weights":
        raise ValueError("--null weights would change no count, as triads ignore weights")
    is_tested = bool(options.keys() & {"null", "trials"})
    shuffles_signs = is_tested and options.get("null", "signs") == "signs" and "swaps" not in options
    measures = [] if g.signs is None else [ft.signed_triangles]
    if g.signs is None or (g.is_directed and not shuffles_signs):
        measures.insert(0, ft.triad_census)

    def counts(graph: ft.Graph) -> Any:
        return pd.concat([measure(graph) for measure in measures]).rename_axis("triad")

    if is_tested:
        table = ft.significance(g, counts, **options)
        notice(f"compared with {table.attrs['trials']:,} random graphs of --null {table.attrs['null']}")
        table = table.assign(observed=counts(g)).reset_index()
    else:
        refuse(options, ("seed", "swaps"), "needs --null or --trials")
        table = counts(g).reset_index()
    return Outcome(columns_of(table), lambda: table)
