"""Every tensor, α and p of a grid on the real graphs, with each answer checked in plain NumPy.

A sample of the settings runs by default, and all of them with ``FASTTRI_WHOLE_GRID=1``.
"""

import itertools
import math
import os

import numpy as np
import pytest
from scipy import sparse

import fasttri as ft

TENSORS = ("binary", "random_walk", "clustering", "closure")
ALPHAS = (0.0, 0.1, 0.5, 1.0)
EXPONENTS = (-math.inf, -1.0, 0.0, 0.5, 1.0, 2.0, math.inf)
EVERY_SETTING = list(itertools.product(TENSORS, ALPHAS, EXPONENTS))
BEYOND_THE_POWER_METHOD = [("clustering", 0.0, 0.0), ("closure", 0.0, -1.0), ("random_walk", 0.1, math.inf)]
SETTINGS = {
    "CA-GrQc.txt": EVERY_SETTING,
    "CollegeMsg.txt.gz": EVERY_SETTING,
    "facebook_combined.txt.gz": EVERY_SETTING[::9],
    "ca-HepPh.txt.gz": BEYOND_THE_POWER_METHOD,
    "ca-AstroPh.txt.gz": BEYOND_THE_POWER_METHOD,
    "soc-Slashdot0902.txt.gz": [("clustering", 0.0, 2.0)],  # two triangles tie, and one sinks slowly
    "tech-RL-caida.edges.gz": [("clustering", 0.0, 0.0), ("binary", 0.5, 0.0)],
}
if os.environ.get("FASTTRI_WHOLE_GRID"):
    SETTINGS = dict.fromkeys([*SETTINGS, "musae_squirrel_edges.csv", "Cornell5.mat"], EVERY_SETTING)
ALLOWED = 1.01e-8  # the default tol, and a little for rounding
# Scores up to 1e-250 come back as 0, which upsets the equations of their neighbours.
CHECKED_ABOVE = 1e-200


def power_mean(a, b, p):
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

    def __init__(self, adjacency):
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

    def worst(self, result, tensor, alpha, p):
        """The largest relative residual of a score, or of a zero that should not be one."""
        x = result.scores
        means = power_mean(x[self.ends[0]], x[self.ends[1]], p)
        if tensor == "random_walk":
            means = means / np.maximum(np.diff(self.apexes.indptr), 1)
        second_order = 2 * (self.apexes.T @ means) / np.maximum(self.divisors.get(tensor, 1), 1)
        image = (alpha * (self.adjacency @ x) + (1 - alpha) * second_order) / result.eigenvalue
        checked = np.maximum(x, image) > CHECKED_ABOVE
        return float((np.abs(image - x)[checked] / np.maximum(x, image)[checked]).max())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fasttri.InputWarning", "ignore::fasttri.ComponentWarning")
@pytest.mark.parametrize("name", SETTINGS)
def test_default_solver_converges_with_small_residuals(data_dir, name):
    g = ft.read_graph(data_dir / "real" / name, directed=False)
    residuals, failures = Residuals(g.adjacency), {}
    for tensor, alpha, p in SETTINGS[name]:
        try:
            result = ft.centrality(g, alpha, p, tensor=tensor, progress=False)
        except ft.ConvergenceError as error:
            failures[tensor, alpha, p] = str(error)
            continue
        if not (worst := residuals.worst(result, tensor, alpha, p)) <= ALLOWED:
            failures[tensor, alpha, p] = f"a residual of {worst:.1e}"
    assert failures == {}
