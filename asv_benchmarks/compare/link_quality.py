"""How well each link predictor finds held-out edges: precision, AUC, and the recall of each node's top ten.

Run ``python -m asv_benchmarks.compare.link_quality``, with ``FASTTRI_DATA`` naming the folder of public
graphs. It prints three tables of docs/link-prediction.md, and with ``--full`` every method's figures.
All methods see the same splits. It exits with status 1 if the learned method misses a target.
"""

from __future__ import annotations

import argparse
import importlib
import json
import math
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fasttri as ft

BY_TIME = "CollegeMsg, by time"
#: Each graph's file and number of splits. The learned method's settings were chosen on these, among others.
GRAPHS = {
    "UK faculty": ("paper/UKfaculty_W.mtx", 20),
    "Small World": ("paper/SmallW_main_W.mtx", 20),
    "C. elegans": ("paper/celegans277matrix.csv", 20),
    "Adjnoun": ("paper/adjnoun.gml", 20),
    "USAir97": ("formats/USAir97.net", 20),
    "polblogs": ("formats/polblogs.npz", 5),
    "CollegeMsg": ("real/CollegeMsg.txt.gz", 5),
    BY_TIME: ("real/CollegeMsg.txt.gz", 1),
    "CA-GrQc": ("real/CA-GrQc.txt", 5),
    "facebook_combined": ("real/facebook_combined.txt.gz", 3),
    "ca-AstroPh": ("real/ca-AstroPh.txt.gz", 1),
    "tech-RL-caida": ("real/tech-RL-caida.edges.gz", 1),
}
#: None of these had a part in choosing its settings.
UNSEEN_GRAPHS = {
    "Karate": ("paper/karate.gml", 20),
    "Chesapeake": ("paper/chesapeake.mtx", 20),
    "OpenFlights USA": ("formats/openflights_usa.graphml.gz", 10),
    "Florida Bay": ("more/foodweb-baydry.konect", 10),
    "ca-HepPh": ("real/ca-HepPh.txt.gz", 1),
    "squirrel": ("real/musae_squirrel_edges.csv", 1),
    "copter2": ("more/copter2.graph.gz", 1),
    "soc-Epinions1": ("more/soc-Epinions1.txt.gz", 1),
    "soc-Slashdot0902": ("real/soc-Slashdot0902.txt.gz", 1),
}
COUNTS = ["common_neighbors", "jaccard", "adamic_adar", "resource_allocation"]
DIFFUSIONS: dict[str, dict[str, Any]] = {
    "second_order": {"method": "second_order"},
    "second_order by degree": {"method": "second_order", "scale": "degree"},
    "pagerank": {"method": "pagerank"},
    "pagerank_0.85": {"method": "pagerank", "damping": 0.85},
}
METHODS = {name: {"method": name} for name in ("learned", *COUNTS, "preferential_attachment")} | DIFFUSIONS
MEASURES = {"precision": "Precision", "auc": "AUC", "top_ten": "Top ten"}
#: An exact diffusion from every node, in every split, would take from minutes to days on the others.
WITH_DIFFUSIONS = "UK faculty", "Small World", "Adjnoun", BY_TIME, "Karate", "Chesapeake"
LARGE_EDGES = 50_000  # above this every AUC is sampled


def load_prototype(path: Path | None) -> Any:
    """A module whose ``predict(adjacency)`` returns the sources, targets and scores of its candidates."""
    if path is None:
        return None
    sys.path.append(str(path.parent))
    return importlib.import_module(path.stem)


def splits(name: str) -> Iterator[tuple[ft.Graph, np.ndarray]]:
    """Each training graph, with the label pairs to find. By time, the first 70% of the messages train."""
    file, trials = (GRAPHS | UNSEEN_GRAPHS)[name]
    path, random = Path(os.environ["FASTTRI_DATA"]) / file, np.random.default_rng(0)
    if name == BY_TIME:
        messages = np.loadtxt(path, np.int64)
        earlier, later = np.split(
            messages[np.argsort(messages[:, 2], kind="stable"), :2], [len(messages) * 7 // 10]
        )
        g = ft.Graph.from_edges(earlier)
        known = np.unique(np.sort(later[np.isin(later, g.nodes).all(axis=1)]), axis=0)
        yield g, known[g.adjacency[*np.searchsorted(g.nodes, known).T] == 0]
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ft.InputWarning)  # weights and direction are dropped
        g = ft.read_graph(path)
    for _ in range(trials):
        yield ft.split_edges(g, seed=random)


def found_among(links: pd.DataFrame, wanted: np.ndarray) -> int:
    """How many rows join a wanted pair, either way round."""
    pairs = pd.DataFrame(np.concatenate([wanted, wanted[:, ::-1]]), columns=["source", "target"])
    return len(links.merge(pairs))


def measure(train: ft.Graph, wanted: np.ndarray, options: dict[str, Any]) -> dict[str, float]:
    """A held-out edge has two chances to be in a top ten, one at each end."""
    sample = 200_000 if train.n_edges > LARGE_EDGES else None
    row = ft.evaluate_links(train, {"": options}, test=wanted, auc_sample=sample).iloc[0]
    suggested = ft.suggest_links(train, pd.unique(wanted.ravel()), 10, **options)
    return {
        "precision": row.precision,
        "auc": row.auc,
        "top_ten": found_among(suggested, wanted) / wanted.size,
    }


def measure_prototype(train: ft.Graph, wanted: np.ndarray, prototype: Any) -> dict[str, float]:
    sources, targets, scores = prototype.predict(train.adjacency)
    top = np.argsort(-scores, kind="stable")[: len(wanted)]
    links = pd.DataFrame({"source": train.nodes[sources[top]], "target": train.nodes[targets[top]]})
    return {"precision": found_among(links, wanted) / len(wanted)}


def results_on(name: str, methods: list[str], prototype: Any, cache: Path | None) -> pd.DataFrame:
    """Each method's means over the splits. ``cache`` keeps them, so empty it when a method changes."""
    results, trials = {}, list(splits(name))
    for label in [*methods, *(["prototype"] if prototype else [])]:
        if label in DIFFUSIONS and name not in WITH_DIFFUSIONS:
            continue
        kept = cache / f"{name} {label}.json" if cache else None
        if kept and kept.exists():
            results[label] = json.loads(kept.read_text())
            continue
        rows = [
            measure_prototype(*trial, prototype) if label == "prototype" else measure(*trial, METHODS[label])
            for trial in trials
        ]
        results[label] = pd.DataFrame(rows).mean().to_dict()
        if kept:
            kept.write_text(json.dumps(results[label]))
    return pd.DataFrame(results).T


def print_table(header: list[str], rows: list[list[str]]) -> None:
    lines = ["| " + " | ".join(cells) + " |" for cells in (header, *rows)]
    print(lines[0], "|" + "---|" * len(header), *lines[1:], "", sep="\n")


def print_summary(results: dict[str, pd.DataFrame]) -> None:
    """In a group of methods, each measure is that of the method which does best by it."""
    groups = {
        "Learned": ["learned"],
        "Best count": COUNTS,
        "Degree product": ["preferential_attachment"],
        "Best second-order": ["second_order", "second_order by degree"],
        "Best PageRank": ["pagerank", "pagerank_0.85"],
    }

    def cell(values: pd.Series, group: list[str]) -> str:
        value = values.reindex(group).max()
        return "" if math.isnan(value) else f"{value:.3f}".removeprefix("0")

    for column, title in MEASURES.items():
        rows = [
            [name, *(cell(table[column], group) for group in groups.values())]
            for name, table in results.items()
        ]
        print_table([title, *groups], rows)


def print_in_full(results: dict[str, pd.DataFrame]) -> None:
    for column, title in MEASURES.items():
        table = pd.DataFrame({name: found[column] for name, found in results.items()}).T.dropna(
            axis=1, how="all"
        )
        rows = [
            [name, *("" if math.isnan(value) else f"{value:.3f}" for value in row)]
            for name, row in table.iterrows()
        ]
        print_table([title, *table.columns], rows)


def targets_are_met(results: dict[str, pd.DataFrame]) -> bool:
    precision = pd.DataFrame({name: table.precision for name, table in results.items()}).T
    over_counts = precision.learned / precision[COUNTS].max(axis=1)
    seen = precision.index.isin(GRAPHS)
    ratios = [
        ("over the best count, at worst", over_counts[seen].min(), 0.97),
        (
            "over the best count, geometric mean on unseen graphs",
            np.exp(np.log(over_counts[~seen]).mean()),
            1.2,
        ),
    ]
    if "prototype" in precision:
        over_prototype = np.exp(np.log(precision.learned / precision.prototype)[seen].mean())
        ratios.append(("over the prototype, geometric mean", over_prototype, 1))
    for what, ratio, target in ratios:
        if not math.isnan(ratio):
            print(f"The learned method's hits {what}: {ratio:.3f} (target: {target})")
    return not any(ratio < target for _, ratio, target in ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--graphs", nargs="+", choices=[*GRAPHS, *UNSEEN_GRAPHS], default=[*GRAPHS, *UNSEEN_GRAPHS]
    )
    parser.add_argument("--no-diffusions", action="store_true", help="leave out the slowest methods")
    parser.add_argument("--full", action="store_true", help="a table for each measure, with every method")
    parser.add_argument(
        "--prototype", type=Path, help="a Python file with predict(adjacency) to compare with"
    )
    parser.add_argument("--cache", type=Path, help="a folder that keeps each method's results between runs")
    arguments = parser.parse_args()
    if not os.environ.get("FASTTRI_DATA"):
        parser.error("FASTTRI_DATA must name the folder of public graphs")
    if arguments.cache:
        arguments.cache.mkdir(exist_ok=True)
    methods = [label for label in METHODS if not (arguments.no_diffusions and label in DIFFUSIONS)]
    prototype = load_prototype(arguments.prototype)
    results = {
        name: results_on(name, methods, prototype if name in GRAPHS else None, arguments.cache)
        for name in arguments.graphs
    }
    (print_in_full if arguments.full else print_summary)(results)
    sys.exit(0 if targets_are_met(results) else 1)


if __name__ == "__main__":
    main()
