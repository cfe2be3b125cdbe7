"""``fasttri links``."""

from __future__ import annotations

import argparse
import contextlib
import logging
from collections.abc import Iterator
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
from fasttri.links.evaluation import usual_methods
from fasttri.links.methods import METHODS, default_method
from fasttri.links.notices import LOG

PURPOSE = "predict missing or future edges, or evaluate the predictors"
_EVALUATION_OPTIONS = ("trials", "fraction", "baseline", "test", "auc_sample")
_RESOURCES = ("memory_limit", "client")
_NOT_FOR_FORECASTS = (
    *("evaluate", "method", "far", "nodes", "all_nodes", "min_score"),
    *(*_EVALUATION_OPTIONS, *_RESOURCES, *METHODS["second_order"]),
)


def add_options(add: Any) -> None:
    add("-k", "--top", dest="k", type=count, help="how many links to give, in all or for each node (10)")
    add("--nodes", "--node", nargs="+", action="extend", metavar="LABEL", help="suggest links for these only")
    add("--all-nodes", action="store_true", help="suggest links for every node")
    add("--min-score", type=float, help="leave out suggestions that score less")
    add(
        *("--method", "--methods"),
        nargs="+",
        action=Joined,
        type=names,
        help=f"{', '.join(METHODS)} (learned, or second_order if one of its options is given); "
        "--evaluate takes several, or all",
    )
    add(
        "--far",
        action=argparse.BooleanOptionalAction,
        help="whether learned scores pairs over three steps apart (on)",
    )
    add(
        "--time",
        nargs="?",
        const=True,
        metavar="COLUMN",
        help="forecast who meets next, from a log with this column of times (detected)",
    )
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02/2020 is in February")
    add("--group", metavar="COLUMN", help="with --time, the column of groups in a table of memberships")
    add("--member", metavar="COLUMN", help="with --time, its column of members")
    add("--alpha", type=float, help=f"{ALPHA} (0.5)")
    add("--p", type=float, help=f"{P} (0)")
    add("--tensor", help=f"{TENSORS} (random_walk)")
    add("--matrix", help="adjacency, random_walk (random_walk)")
    add("--damping", type=float, help="the diffusion's chance of going on (0.45)")
    add("--balance", action=argparse.BooleanOptionalAction, help="put both terms on one scale (on)")
    add("--steps", type=int, help="take this many steps instead of converging")
    add("--tol", type=float, help="the diffusion's tolerance (1e-8)")
    add("--epsilon", type=float, help="make the diffusion local, and so quick on a large graph; try 1e-6")
    add("--scale", help="degree, to multiply each diffusion by its seed's degree")
    add("--evaluate", action="store_true", help="hold edges out, and see how many each method finds")
    add("--trials", type=int, help="the number of splits to evaluate (10)")
    add("--fraction", type=float, help="the share of edges held out (0.1)")
    add("--test", metavar="FILE", help="evaluate on the new edges of this later graph, and hold none out")
    add("--auc-sample", type=count, help="estimate each AUC from this many non-edges")
    add("--seed", type=count, help="the learned method's seed (0); with --evaluate, that of the splits")
    add("--baseline", help="the method whose hits the ratio divides by (pagerank)")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(record.getMessage())


@contextlib.contextmanager
def _advice_as_notices() -> Iterator[None]:
    LOG.addHandler(handler := _Notices())
    try:
        yield
    finally:
        LOG.removeHandler(handler)


def run_on_log(path: str, k: int = 10, **options: Any) -> Outcome:
    if "time" not in options:
        refuse(options, ("dayfirst", "time_format", "timezone", "group", "member"), "needs --time")
    refuse(options, _NOT_FOR_FORECASTS, "does not apply to --time, which forecasts by a method of its own")
    table = ft.forecast_links(path, k, **options)
    return Outcome(columns_of(table), lambda: table)


@_advice_as_notices()
def run(g: ft.Graph, evaluate: bool = False, **options: Any) -> Outcome:
    if evaluate or "test" in options:
        return _evaluate_links(g, **options)
    refuse(options, _EVALUATION_OPTIONS, "needs --evaluate")
    if "method" in options:
        options["method"], *others = options["method"]
        if others:
            raise ValueError("--method takes one name, unless you give --evaluate")
    if options.get("method", default_method(options)) != "learned":
        refuse(options, ["seed"], "needs --evaluate, or --method learned")
        refuse(options, ["far"], "needs --method learned")
    k = options.pop("k", 10)
    if options.pop("all_nodes", False):
        refuse(options, ["nodes"], "cannot go with --all-nodes")
        table = ft.suggest_links(g, None, k, **options)
    elif "nodes" in options:
        table = ft.suggest_links(g, labels_named(g, options.pop("nodes")), k, **options)
    else:
        refuse(options, ["min_score"], "needs --nodes or --all-nodes")
        table = ft.predict_links(g, k, **options)
    return Outcome(columns_of(table), lambda: table)


def _evaluate_links(g: ft.Graph, method: list[str] | None = None, **options: Any) -> Outcome:
    refuse(options, ("k", "nodes", "all_nodes", "min_score"), "does not apply to --evaluate")
    if "test" in options:
        refuse(options, ("trials", "fraction"), "does not apply to --test")
    passed_on = (*_EVALUATION_OPTIONS, "seed", *_RESOURCES)
    settings = {name: options.pop(name) for name in passed_on if name in options}
    table = ft.evaluate_links(g, _methods(g, method, options), **settings)
    means = table.drop(columns=["trial", "auc_sample", "left_out", "already_edges"], errors="ignore")
    means = means.groupby("method", sort=False).mean().reset_index()
    if "test" in settings:
        left_out, old = table["left_out"][0], table["already_edges"][0]
        notice(
            f"left out of the test: {old:,} in the graph already, {left_out - old:,} with an end outside it"
        )
    else:
        notice(f"means over {table['trial'].nunique():,} trials")
    if "auc_sample" in table:
        sampled = ", ".join(table["method"][table["auc_sample"] > 0].unique())
        notice(f"the AUC is estimated from {table['auc_sample'].max():,} random non-edges for {sampled}")
    return Outcome(columns_of(means), lambda: table)


def _methods(g: ft.Graph, names: list[str] | None, options: dict[str, Any]) -> Any:
    """The methods to evaluate, each with the options that it has."""
    if not options:
        return "all" if names == ["all"] else names
    methods = {name: {"method": name} for name in names or (default_method(options), "pagerank")}
    if names == ["all"]:
        methods = usual_methods(g, everything=True)
    # PageRank shares the options that it has, so that it stays a fair baseline.
    taken = {name for given in methods.values() for name in METHODS.get(given["method"], ())}
    refuse(options, options.keys() - taken, "applies to none of these methods")
    return {
        label: {name: value for name, value in options.items() if name in METHODS.get(given["method"], ())}
        | {name: value for name, value in given.items() if name != "epsilon" or name not in options}
        for label, given in methods.items()
    }
