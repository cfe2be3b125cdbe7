"""The method in plain NumPy: three index arrays, and three calls of ``np.bincount``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import fasttri as ft

MOST_STEPS = 10_000


class Triples:
    """Every triangle's corners. Listing them is never charged to the baseline."""

    def __init__(self, g: ft.Graph) -> None:
        self.corners = np.empty((3, ft.count_triangles(g)), np.intp)
        filled = 0
        for chunk in ft.iter_triangles(g):
            self.corners[:, filled : filled + len(chunk)] = chunk.T
            filled += len(chunk)

    def contract(self, x: np.ndarray) -> np.ndarray:
        """The binary tensor at p = 0."""
        i, j, k = self.corners
        n, roots = len(x), np.sqrt(x)
        a, b, c = roots[i], roots[j], roots[k]
        return 2 * (np.bincount(i, b * c, n) + np.bincount(j, a * c, n) + np.bincount(k, a * b, n))

    def contract_at(self, x: np.ndarray, p: float) -> np.ndarray:
        """The binary tensor at a finite p other than 0. It checks answers, and is not timed."""
        halves, out = x**p / 2, np.zeros(len(x))
        for i, j, k in np.array_split(self.corners, 16, axis=1):
            for node, left, right in ((i, j, k), (j, i, k), (k, i, j)):
                out += 2 * np.bincount(node, (halves[left] + halves[right]) ** (1 / p), len(x))
        return out


class Solution(NamedTuple):
    steps: int
    eigenvalue: float
    converged: bool


def power_method(
    adjacency: Any, contract: Callable[[np.ndarray], np.ndarray], most_steps: int = MOST_STEPS
) -> Solution:
    """The paper's iteration at alpha = 0.5, until the eigenvalue's bracket closes to the default 1e-8."""
    x = np.ones(adjacency.shape[0])
    for step in range(1, most_steps + 1):
        image = (adjacency @ x + contract(x)) / 2
        ratios = (image / x)[x > 1e-250]
        if ratios.max() <= ratios.min() * (1 + 1e-8):
            return Solution(step, ratios.max(), True)
        x = np.maximum(image / image.max(), 1e-300)
    return Solution(most_steps, ratios.max(), False)
