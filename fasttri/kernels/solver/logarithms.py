"""A map given entry by entry, applied to a vector of logarithms, which can span any range.

Row i has the entries from ``indptr[i]`` up to ``indptr[i + 1]``. Entry e adds ``exp(weights[e])`` times the
p-mean of the nodes ``pairs[2e]`` and ``pairs[2e + 1]``.
"""

from __future__ import annotations

import math

from fasttri._util.arrays import Array
from fasttri.kernels.runtime.jit import helper, kernel


@helper
def _log_mean(a: float, b: float, p: float) -> float:
    if a == b or p == 0:
        return 0.5 * (a + b)
    return (max(a, b) if p > 0 else min(a, b)) + math.log1p(0.5 * math.expm1(-abs(p * (a - b)))) / p


@kernel
def log_terms(
    indptr: Array, pairs: Array, weights: Array, p: float, scales: Array, y: Array, out: Array, leads: Array
) -> None:
    """Each entry's term at log x = ``scales + y``, less its row's scale. The sum would lose digits of y.

    ``leads`` gets the log of the odds by which the first of the pair, and not the second, gives that term.
    """
    for row in range(len(indptr) - 1):
        for entry in range(indptr[row], indptr[row + 1]):
            first, second = pairs[2 * entry], pairs[2 * entry + 1]
            a, b = (scales[first] - scales[row]) + y[first], (scales[second] - scales[row]) + y[second]
            out[entry] = weights[entry] + _log_mean(a, b, p)
            leads[entry] = p * (a - b) if a != b else 0.0


@kernel
def substitute(
    order: Array, indptr: Array, pairs: Array, weights: Array, p: float, log_eigenvalues: Array, logs: Array
) -> None:
    """In this order, set each of ``logs`` to log(F(x) / λ). A node still at −∞ counts as its partner."""
    for row in order:
        total = -math.inf
        for entry in range(indptr[row], indptr[row + 1]):
            a, b = logs[pairs[2 * entry]], logs[pairs[2 * entry + 1]]
            if max(a, b) > -math.inf:
                term = weights[entry] + (_log_mean(a, b, p) if min(a, b) > -math.inf else max(a, b))
                total = max(total, term) + math.log1p(math.exp(-abs(total - term)))
        logs[row] = total - log_eigenvalues[row]
