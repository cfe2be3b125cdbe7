"""The paper's link-prediction experiment, for three forms of the diffusion and the baselines.

Run ``python -m asv_benchmarks.compare.link_quality TABLE``, with ``FASTTRI_DATA`` naming the folder of public
graphs. It prints the Markdown tables of docs/link-prediction.md. Every method sees the same splits.
"""

from __future__ import annotations

import argparse
import math
import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

import fasttri as ft

GRAPHS = {
    "UK faculty": "paper/UKfaculty_W.mtx",
    "Small World": "paper/SmallW_main_W.mtx",
    "C. elegans": "paper/celegans277matrix.csv",
    "Adjnoun": "paper/adjnoun.gml",
    "CA-GrQc": "real/CA-GrQc.txt",
    "facebook_combined": "real/facebook_combined.txt.gz",
}
FORMS: dict[str, dict[str, Any]] = {
    "Balanced": {"method": "second_order"},
    "Ten steps": {"method": "second_order", "balance": False, "steps": 10},
    "As written": {"method": "second_order", "balance": False},
}
BASELINES: dict[str, dict[str, Any]] = {
    "PageRank, c=0.45": {"method": "pagerank"},
    "PageRank, c=0.85": {"method": "pagerank", "damping": 0.85},
    "Common neighbours": {"method": "common_neighbors"},
    "Jaccard": {"method": "jaccard"},
    "Adamic–Adar": {"method": "adamic_adar"},
    "Resource allocation": {"method": "resource_allocation"},
}
VARIED = {"p": (-math.inf, -1, 0, 1, 2, math.inf), "alpha": (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)}


def mean_scores(name: str, methods: dict[str, Any], trials: int) -> pd.DataFrame:
    """Each method's mean precision and AUC."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ft.InputWarning)  # the paper drops weights and direction too
        g = ft.read_graph(Path(os.environ["FASTTRI_DATA"]) / GRAPHS[name])
    table = ft.evaluate_links(g, methods, trials=trials, seed=0, baseline=None)
    return table.groupby("method")[["precision", "auc"]].mean()


def print_row(cells: list[str], header: bool = False) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)
    if header:
        print("|" + "---|" * len(cells))


def compare_methods(graphs: list[str], forms: dict[str, Any], trials: int) -> None:
    methods = {**forms, **BASELINES}
    means = [mean_scores(name, methods, trials) for name in graphs]
    print_row(["Precision / AUC", *graphs], header=True)
    for label in methods:
        print_row([label, *(f"{mean.precision[label]:.3f} / {mean.auc[label]:.3f}" for mean in means)])


def vary(option: str, graphs: list[str], forms: dict[str, Any], trials: int) -> None:
    values = VARIED[option]
    methods = {f"{form} {value}": {**forms[form], option: value} for form in forms for value in values}
    print_row(["Graph", "Form", *(f"{option}={value:g}" for value in values)], header=True)
    for name in graphs:
        precision = mean_scores(name, methods, trials).precision
        for form in forms:
            print_row([name, form, *(f"{precision[f'{form} {value}']:.3f}" for value in values)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["methods", *VARIED])
    parser.add_argument("--graphs", nargs="+", choices=list(GRAPHS))
    parser.add_argument("--forms", nargs="+", choices=list(FORMS), default=list(FORMS))
    parser.add_argument("--trials", type=int, default=20)
    arguments = parser.parse_args()
    if not os.environ.get("FASTTRI_DATA"):
        parser.error("FASTTRI_DATA must name the folder of public graphs")
    forms = {form: FORMS[form] for form in arguments.forms}
    if arguments.table == "methods":
        compare_methods(arguments.graphs or list(GRAPHS)[:4], forms, arguments.trials)
    else:
        vary(arguments.table, arguments.graphs or list(GRAPHS)[:2], forms, arguments.trials)


if __name__ == "__main__":
    main()
