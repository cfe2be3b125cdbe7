"""The steps that a solve takes, what its triangles take to store, and how well scores predict an outcome."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.stats import rankdata, spearmanr

import fasttri as ft

from .. import bench_ranking
from ..inputs import GENERATED, Inputs
from ..public import OUTCOMES, REAL, for_figures
from ..work import Benchmark


def _centred_ranks(values: Any) -> np.ndarray:
    return (rankdata(values, axis=0) - (len(values) + 1) / 2) / len(values)


def _fitted(table: pd.DataFrame, truth: np.ndarray) -> float:
    """The Spearman correlation of a ridge fit of ranks on ranks, out of five folds, over five seeds."""
    ranks, predicted, correlations = _centred_ranks(table.to_numpy()), np.empty(len(truth)), []
    for seed in range(5):
        folds = np.random.default_rng(seed).permutation(len(truth)) % 5
        for held_out in folds == np.arange(5)[:, None]:
            centred = ranks - ranks[~held_out].mean(axis=0)
            seen, target = centred[~held_out], _centred_ranks(truth[~held_out])
            weights = np.linalg.solve(seen.T @ seen + 0.1 * np.eye(ranks.shape[1]), seen.T @ target)
            predicted[held_out] = centred[held_out] @ weights
        correlations.append(spearmanr(predicted, truth).statistic)
    return float(np.mean(correlations))


def _alone(given: Inputs, scores: Any) -> float:
    return float(spearmanr(scores, given.truth).statistic)


def _features(given: Inputs) -> pd.DataFrame:
    return ft.node_features(given.used)


def fit_of_the_usual_four(given: Inputs) -> float:
    usual = given.once(_features)[["degree", "pagerank", "core_number"]]
    return _fitted(usual.assign(eigenvector=ft.centrality(given.used, 1).scores), given.truth)


def fit_of_features(given: Inputs, last: str | None = None) -> float:
    return _fitted(given.once(_features).loc[:, :last], given.truth)


def _bytes_per_triangle(given: Inputs, p: float) -> float:
    tensor = ft.TriangleTensor(given.graph)
    tensor.contract(given.vector, p)
    return tensor.nbytes / ft.count_triangles(given.used)


class Steps(Benchmark):
    calls = bench_ranking.SOLVES

    def track_steps(self, call: str, graph: str) -> int:
        return self.answer.iterations

    track_steps.unit = "steps"


class StepsByFamily(Steps):
    graphs = *bench_ranking.SolveFamily.graphs, *for_figures("ca-AstroPh", "tech-RL-caida", "NY")
    calls: ClassVar = {"centrality": bench_ranking.SOLVES["centrality"]}


class Storage(Benchmark):
    graphs = "small", "medium", "medium rmat", "medium geometric", *for_figures(*REAL, *GENERATED)
    calls: ClassVar = {f"p={p}": lambda given, p=p: _bytes_per_triangle(given, p) for p in (0, 0.3)}

    def track_bytes_per_triangle(self, call: str, graph: str) -> float:
        return self.answer

    track_bytes_per_triangle.unit = "bytes a triangle"


class Outcome(Benchmark):
    graphs = "small", "medium", *for_figures(*OUTCOMES)
    calls: ClassVar = {
        "fit: all": fit_of_features,
        "fit: the usual four": fit_of_the_usual_four,
        "fit: first order": lambda given: fit_of_features(given, "neighbor_share"),
        "fit: all but second order": lambda given: fit_of_features(given, "neighbor_closure"),
        "PageRank": lambda given: _alone(given, given.once(_features).pagerank),
        "degree": lambda given: _alone(given, given.used.degree),
        "eigenvector": lambda given: _alone(given, ft.centrality(given.used, 1).scores),
        "centrality": lambda given: _alone(given, given.result.scores),
        "gamma=auto": lambda given: _alone(given, ft.centrality(given.used, gamma="auto").scores),
    }

    def track_spearman(self, call: str, graph: str) -> float:
        return 1 - self.answer

    track_spearman.unit = "1 - Spearman correlation"
