"""How well ``node_features`` predicts known outcomes, and its time over that of its separate calls.

Run ``python -m asv_benchmarks.compare.features``. A figure of quality is the Spearman correlation with the
outcome: of one score, or of a ridge fit of ranks on ranks, out of five folds and averaged over five seeds.

The separate calls are the public functions that give the same nineteen columns, at their default tolerance,
with SciPy for the neighbours' figures. They are all given one Graph, so they too store its triangles only
once. They do not use ``gamma="auto"``, whose search would flatter the ratio. What ``node_features`` saves is
a count of the triangles, steps by starting each solve from another's answer and stopping at ``tol=1e-6``, and
the exact radius of ``balance=True``. Each timing starts from a Graph that has found nothing yet.
"""

from __future__ import annotations

import argparse
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

import fasttri as ft
from asv_benchmarks.compare.timing import best, show
from fasttri.ranking.rank_fit import RankFit

LEAST_GAIN, _MOST_TIME = 0.07, 0.7
_OUTCOMES = {
    "Twitch ENGB": ("studies/outcomes/twitch_ENGB_edges.csv.gz", "twitch_ENGB_nodes.csv", "views"),
    "Twitch FR": ("studies/outcomes/twitch_FR_edges.csv.gz", "twitch_FR_nodes.csv", "views"),
    "Wikipedia squirrel": ("real/musae_squirrel_edges.csv", "squirrel_traffic.csv", "target"),
}
_ONLY_TIMED = ("real/ca-AstroPh.txt.gz", "real/soc-Slashdot0902.txt.gz", "real/tech-RL-caida.edges.gz")
_SEEDS = range(5)


def graphs_with_outcomes(folder: Path) -> Iterator[tuple[str, ft.Graph, np.ndarray]]:
    for name, (edges, nodes, column) in _OUTCOMES.items():
        g, table = ft.read_graph(folder / edges), pd.read_csv(folder / "studies/outcomes" / nodes)
        yield name, g, table.set_index("id")[column].loc[g.nodes].to_numpy()


def quality(g: ft.Graph, truth: np.ndarray) -> dict[str, float]:
    features, eigenvector = ft.node_features(g), ft.centrality(g, 1).scores
    alone = {
        "PageRank": features["pagerank"],
        "degree": features["degree"],
        "eigenvector centrality": eigenvector,
        "centrality": ft.centrality(g).scores,
        'centrality, gamma="auto"': ft.centrality(g, gamma="auto").scores,
    }
    together = {
        "fit: the four usual": features[["degree", "pagerank", "core_number"]].assign(
            eigenvector=eigenvector
        ),
        "fit: first order": features.loc[:, :"neighbor_share"],
        "fit: all but second order": features.loc[:, :"neighbor_closure"],
        "fit: all": features,
    }
    figures = {name: spearmanr(scores, truth).statistic for name, scores in alone.items()}
    for name, table in together.items():
        fits = [RankFit(table.to_numpy().T, truth, np.random.default_rng(seed)) for seed in _SEEDS]
        figures[name] = np.mean([fit.spearman for fit in fits])
    return figures | {"gain": figures["fit: all"] - figures["fit: the four usual"]}


def separate_calls(g: ft.Graph) -> pd.DataFrame:
    """The columns of ``node_features``, for a graph without weights or direction."""
    table, adjacency, divisor = ft.node_table(g), g.adjacency, np.maximum(g.degree, 1)
    table["core_number"] = ft.core_number(g)
    for name in ("degree", "core_number", "clustering", "closure"):
        table[f"neighbor_{name}"] = adjacency @ table[name].to_numpy() / divisor
    table["neighbor_share"] = adjacency @ (1 / divisor)
    adjacency.data = g.degree[adjacency.indices]
    table["neighbor_max_degree"] = adjacency.max(axis=1).toarray().ravel()
    results = {
        "pagerank": ft.centrality(g, 1, matrix="pagerank", norm="l1"),
        "eigenvector": ft.centrality(g, 1, gamma=0.9),
        "eigenvector_spread": ft.centrality(g, 1, gamma=0.5),
        "centrality": ft.centrality(g, gamma=0.9),
        "centrality_spread": ft.centrality(g, gamma=0.5),
        "spectral_clustering": ft.spectral_clustering_coefficient(g, gamma=0.5),
        "spectral_closure": ft.spectral_closure_coefficient(g, gamma=0.5),
        "triangle_pagerank": ft.centrality(
            g, matrix="pagerank", tensor="random_walk", balance=True, norm="l1"
        ),
    }
    return table.assign(**{name: result.scores for name, result in results.items()})


def time_ratio(name: str, g: ft.Graph) -> float:
    for job in (ft.node_features, separate_calls):
        job(ft.Graph(g))  # compiles
    ours, theirs = (best(job, lambda: ft.Graph(g)) for job in (ft.node_features, separate_calls))
    agreement = ours.answer.corrwith(theirs.answer, method="spearman")
    ratio = ours.seconds / theirs.seconds
    print(
        f"{name:24}{show(ours.seconds):>9}{show(theirs.seconds):>9}{ratio:7.2f}"
        f"   least rank correlation {agreement.min():.4f}, in {agreement.idxmin()}",
        flush=True,
    )
    return ratio


def main() -> None:
    """Print the figures, and whether they meet their targets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", nargs="+", choices=["quality", "time"], default=["quality", "time"])
    parser.add_argument("--threads", type=int, default=2)
    options, folder = parser.parse_args(), Path(os.environ["FASTTRI_DATA"])
    warnings.simplefilter("ignore", ft.InputWarning)
    ft.set_num_threads(options.threads)
    cases = list(graphs_with_outcomes(folder))
    if "quality" in options.work:
        table = pd.DataFrame({name: quality(g, truth) for name, g, truth in cases})
        table["mean"] = table.mean(axis=1)
        gain = table.loc["gain", "mean"]
        print(table.round(3).to_string())
        print(f"Mean gain {gain:.3f}, target at least {LEAST_GAIN}: {_verdict(gain >= LEAST_GAIN)}\n")
    if "time" in options.work:
        print(f"{'':24}{'one call':>9}{'separate':>9}{'ratio':>7}")
        ratios = [time_ratio(name, g) for name, g, _ in cases]
        ratios += [time_ratio(Path(name).name, ft.read_graph(folder / name)) for name in _ONLY_TIMED]
        mean = float(np.exp(np.log(ratios).mean()))
        print(f"Geometric mean {mean:.2f}, target at most {_MOST_TIME}: {_verdict(mean <= _MOST_TIME)}")
        print(f"Worst {max(ratios):.2f}: {_verdict(max(ratios) <= _MOST_TIME)}")


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


if __name__ == "__main__":
    main()
