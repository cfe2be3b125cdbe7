"""``fasttri links``."""

from __future__ import annotations

import argparse
from typing import Any

import fasttri as ft
from fasttri.cli.options import (
    ALPHA,
    TENSORS,
    Joined,
    P,
    count,
    labels_named,
    names,
    refuse,
)
from fasttri.cli.outcome import Outcome, columns_of
from fasttri.cli.terminal import notice

PURPOSE = "predict missing edges, or evaluate the predictors"
_LINK_METHODS = "second_order, pagerank, common_neighbors, jaccard, adamic_adar, resource_allocation"
_EVALUATION_OPTIONS = ("trials", "fraction", "seed", "baseline")
_RESOURCES = ("memory_limit", "client")


def add_options(add: Any) -> None:
    add("-k", "--top", dest="k", type=count, help="how many links to give, in all or for each node (10)")
    add("--nodes", "--node", nargs="+", action="extend", metavar="LABEL", help="suggest links for these only")
    add(
        *("--method", "--methods"),
        nargs="+",
        action=Joined,
        type=names,
        help=f"{_LINK_METHODS} (second_order); --evaluate takes several",
    )
    add("--alpha", type=float, help=f"{ALPHA} (0.5)")
    add("--p", type=float, help=f"{P} (0)")
    add("--tensor", help=f"{TENSORS} (random_walk)")
    add("--matrix", help="adjacency, random_walk (random_walk)")
    add("--damping", type=float, help="the diffusion's chance of going on (0.45)")
    add("--balance", action=argparse.BooleanOptionalAction, help="put both terms on one scale (on)")
    add("--steps", type=int, help="take this many steps instead of converging")
    add("--tol", type=float, help="the diffusion's tolerance (1e-8)")
    add("--evaluate", action="store_true", help="hold edges out, and see how many each method finds")
    add("--trials", type=int, help="the number of splits to evaluate (10)")
    add("--fraction", type=float, help="the share of edges held out (0.1)")
    add("--seed", type=count, help="make the splits repeatable")
    add("--baseline", help="the method whose hits the ratio divides by (pagerank)")


def run(g: ft.Graph, evaluate: bool = False, **options: Any) -> Outcome:
    if evaluate:
        return _evaluate_links(g, **options)
    refuse(options, _EVALUATION_OPTIONS, "needs --evaluate")
    if "method" in options:
        options["method"], *others = options["method"]
        if others:
            raise ValueError("--method takes one name, unless you give --evaluate")
    k = options.pop("k", 10)
    if "nodes" in options:
        table = ft.suggest_links(g, labels_named(g, options.pop("nodes")), k, **options)
    else:
        table = ft.predict_links(g, k, **options)
    return Outcome(columns_of(table), lambda: table)


def _evaluate_links(g: ft.Graph, method: list[str] | None = None, **options: Any) -> Outcome:
    refuse(options, ("k", "nodes"), "does not apply to --evaluate")
    settings = {name: options.pop(name) for name in (*_EVALUATION_OPTIONS, *_RESOURCES) if name in options}
    methods: Any = method
    if options:
        methods = {name: {"method": name} for name in method or ("second_order", "pagerank")}
        # PageRank shares these, so that it stays a fair baseline.
        shared = {name: value for name, value in options.items() if name in ("damping", "steps", "tol")}
        if "second_order" in methods:
            methods["second_order"] |= options
        else:
            unused = options.keys() - shared.keys() if "pagerank" in methods else options
            refuse(options, unused, "applies to none of these methods")
        if "pagerank" in methods:
            methods["pagerank"] |= shared
    table = ft.evaluate_links(g, methods, **settings)
    means = table.drop(columns="trial").groupby("method", sort=False).mean().reset_index()
    notice(f"means over {table['trial'].nunique():,} trials")
    return Outcome(columns_of(means), lambda: table)
