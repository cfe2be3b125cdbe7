"""An oracle that holds every score as a logarithm, and graphs whose scores need one."""

import math

import naive
import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

SHAPES = ("chain", "ring", "strip", "cycles")


def long_weights(shape, n, decades, seed):
    """Arcs to the next one to three nodes, whose weights drift from stretch to stretch."""
    rng = np.random.default_rng(seed)
    W, at = np.zeros((n, n)), np.arange(n)
    levels = rng.uniform(-decades, decades, 3)[np.sort(rng.integers(0, 3, n))]
    for step in range(1, rng.integers(2, 5)):
        tails = at if shape == "ring" else at[:-step]
        W[tails, (tails + step) % n] = 10 ** (levels[tails] + rng.uniform(-1, 1, len(tails)))
    if shape == "strip":  # both ways, with equal weights or not
        return W + (W.T if seed % 2 else 1.0 * (W.T > 0))
    if shape != "ring":
        W[1, 0] = 1
    for node in rng.integers(2, n, 3 * (shape == "cycles")):
        W[node, node - 1] = 10 ** rng.uniform(-1, 1) / W[node - 1, node]
    return W


class LogMap:
    """log F, from a dense matrix and a dense tensor."""

    def __init__(self, M, T, alpha, p, nodes):
        self.p, self.n, places = p, len(nodes), np.full(len(M), len(nodes))
        places[nodes] = range(len(nodes))
        M, T = M[nodes] * (alpha > 0), T[nodes] * (alpha < 1)
        (i, j), triples = np.nonzero(M), np.nonzero(T)
        self.i, j, k = map(np.concatenate, zip((i, j, j), triples, strict=True))
        self.j, self.k = places[j], places[k]
        self.logs = np.r_[
            np.log(M[M > 0]) + math.log(alpha or 1), np.log(T[T > 0]) + math.log(1 - alpha or 1)
        ]

    def __call__(self, logs):
        """log F(x), and its derivative."""
        a, b, p = np.r_[logs, -np.inf][self.j], np.r_[logs, -np.inf][self.k], self.p
        with np.errstate(invalid="ignore"):
            if math.isinf(p):
                means = np.maximum(a, b) if p > 0 else np.minimum(a, b)
            else:
                means = (np.logaddexp(p * a, p * b) - math.log(2)) / p if p else (a + b) / 2
            firsts = expit(np.nan_to_num(p * (a - b)))
            image, P = np.full(self.n, -np.inf), np.zeros((self.n, self.n + 1))
            np.logaddexp.at(image, self.i, self.logs + means)
            shares = np.nan_to_num(np.exp(self.logs + means - image[self.i]))
        np.add.at(P, (self.i, self.j), shares * firsts)
        np.add.at(P, (self.i, self.k), shares * (1 - firsts))
        return image, P[:, :-1]

    def eigenpair(self, gamma=1.0):
        """log λ and log x, which the bracket vouches for; None if implicit steps do not close that."""
        logs, pace, last = np.zeros(self.n), 1.0, np.inf
        for _ in range(1500):
            image, P = self(logs)
            ratios = image - logs / gamma
            if not np.isfinite(ratios).all():
                return None
            if (width := np.ptp(ratios)) < 1e-10:
                return ratios.mean(), logs
            pace, last = min(pace * 1.5, 1e9) if width <= last * 1.01 else max(pace / 4, 1), width
            step = np.linalg.solve((1 / gamma + 1 / pace) * np.eye(self.n) - P, ratios - np.median(ratios))
            logs = logs + step - (logs + step).max()
        return None


def log_radius(M, T, alpha, p):
    """The log of the largest eigenvalue of any strong component; NaN if one was not found."""
    links = (M > 0) * (alpha > 0) | (T > 0).any(axis=2) * (alpha < 1)
    count, pieces = connected_components(links, connection="strong")
    cyclic = [nodes for at in range(count) if len(nodes := np.flatnonzero(pieces == at)) > 1]
    found = [LogMap(M, T, alpha, p, nodes).eigenpair() for nodes in cyclic]
    return np.max([np.nan if pair is None else pair[0] for pair in found], initial=-np.inf)


def terms(W, kind, matrix, personalization=None):
    return naive.matrix(W.T, matrix, personalization=personalization), naive.arc_tensor(W, kind)
