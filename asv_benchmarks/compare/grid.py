"""Solve every tensor, α and p of a grid on the real graphs, and check each answer with plain NumPy.

Run ``python -m asv_benchmarks.compare.grid [GRAPH ...]``, with FASTTRI_DATA naming the data folder.
"""

from __future__ import annotations

import argparse
import math
import os
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import fasttri as ft

TENSORS = ("binary", "random_walk", "clustering", "closure")
ALPHAS = (0.0, 0.1, 0.5, 1.0)
EXPONENTS = (-math.inf, -1.0, 0.0, 0.5, 1.0, 2.0, math.inf)
ALLOWED = 1.01e-8  # the default tol, and a little for rounding
# Scores up to 1e-250 come back as 0, which upsets the equations of their neighbours.
CHECKED_ABOVE = 1e-200


def power_mean(a: np.ndarray, b: np.ndarray, p: float) -> np.ndarray:
    low, high = np.minimum(a, b), np.maximum(a, b)
    if p == 0:
        return np.sqrt(low) * np.sqrt(high)
    base = high if p > 0 else low
    if math.isinf(p):
        return base
    ratio = low / np.where(high > 0, high, 1.0)
    return base * ((1 + ratio ** abs(p)) / 2) ** (1 / p)


class Residuals:
    """The eigenvalue equation, from the adjacency matrix alone."""

    def __init__(self, adjacency: Any) -> None:
        self.adjacency = adjacency
        self.ends = sparse.triu(adjacency, format="coo").coords
        u, v = self.ends
        # Row e marks the nodes that close a triangle on edge e.
        pieces = [
            adjacency[u[k : k + 20_000]].multiply(adjacency[v[k : k + 20_000]])
            for k in range(0, len(u), 20_000)
        ]
        self.apexes = sparse.vstack(pieces, format="csr")
        degree = adjacency.sum(axis=1)
        self.divisors = {"clustering": degree * (degree - 1), "closure": adjacency @ degree - degree}

    def worst(self, result: Any, tensor: str, alpha: float, p: float) -> float:
        """The largest relative residual of a score, or of a zero that should not be one."""
        x = result.scores
        means = power_mean(x[self.ends[0]], x[self.ends[1]], p)
        if tensor == "random_walk":
            means = means / np.maximum(np.diff(self.apexes.indptr), 1)
        second_order = 2 * (self.apexes.T @ means) / np.maximum(self.divisors.get(tensor, 1), 1)
        image = (alpha * (self.adjacency @ x) + (1 - alpha) * second_order) / result.eigenvalue
        checked = np.maximum(x, image) > CHECKED_ABOVE
        return float((np.abs(image - x)[checked] / np.maximum(x, image)[checked]).max())


def check_graph(path: Path, settings: list[tuple[str, float, float]], verbose: bool = False) -> list[str]:
    """Solve these settings, and describe those that fail."""
    failures = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ft.InputWarning)
        warnings.simplefilter("ignore", ft.ComponentWarning)
        warnings.simplefilter("ignore", ft.IllDeterminedWarning)  # the residual is what is checked
        g = ft.read_graph(path)
        residuals = Residuals(g.adjacency)
        for tensor, alpha, p in settings:
            name = f"{path.name} {tensor} alpha={alpha:g} p={p:g}"
            started = time.perf_counter()
            try:
                result = ft.centrality(g, alpha, p, tensor=tensor, progress=False)
            except ft.ConvergenceError as error:
                failures.append(f"{name}: {error}")
                result = error.result
            seconds = time.perf_counter() - started
            worst = residuals.worst(result, tensor, alpha, p)
            if result.converged and not worst <= ALLOWED:
                failures.append(f"{name}: reported converged, with a residual of {worst:.1e}")
            if verbose:
                outcome = "ok" if result.converged else "FAILED"
                print(
                    f"{name}: {outcome}, {result.iterations} steps, {seconds:.2f} s, residual {worst:.1e}",
                    flush=True,
                )
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", help="parts of file names; by default, every real graph")
    parser.add_argument("--verbose", action="store_true", help="print every setting")
    arguments = parser.parse_args()
    settings = [(tensor, alpha, p) for tensor in TENSORS for alpha in ALPHAS for p in EXPONENTS]
    failed = 0
    for path in sorted((Path(os.environ["FASTTRI_DATA"]) / "real").iterdir()):
        if not arguments.graphs or any(part in path.name for part in arguments.graphs):
            started = time.perf_counter()
            failures = check_graph(path, settings, arguments.verbose)
            passed = f"{len(settings) - len(failures)} of {len(settings)} settings pass"
            print(
                f"{path.name}: {passed}, {time.perf_counter() - started:.0f} s",
                *failures,
                sep="\n  ",
                flush=True,
            )
            failed += len(failures)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
