"""The result of a solve, and the ranking of its scores."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks, html
from fasttri._util.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class CentralityResult:
    """Scores, and how far they can be trusted.

    Attributes
    ----------
    scores, nodes : arrays
        Each node's score and label, in the order of ``g.nodes``.
    converged : bool
        Whether every score above 1e-250 meets the eigenvalue equation to the relative tolerance.
    error : float
        An estimate, on the high side, of the largest error in a score, as a share of the largest score.
        It is NaN where there is none: for a solve that stopped early, or whose answer depends on the start.
    unique : bool
        False where other vectors may be equally valid answers.
    iterations : int
        Power steps and Newton steps together.
    eigenvalue : float
    bounds : (float, float)
        The eigenvalue and its bracket, on the solved component where it is largest.
    component : array
        Each node's solved component, or -1.
    eigenvalues : array
        Each solved component's eigenvalue.
    note : str
        Why the scores are all 0, not unique or ill-determined; otherwise empty.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.centrality(ft.datasets.karate()).top(2).round(3)
       node  score  rank
    0     1  1.000     1
    1     2  0.884     2
    """

    scores: Array
    nodes: Array
    converged: bool
    unique: bool
    iterations: int
    eigenvalue: float
    bounds: tuple[float, float]
    component: Array
    eigenvalues: Array
    note: str
    tol: float
    _history: list[tuple[int, float, float, float]] = field(default_factory=list)
    error: float = math.nan

    @property
    def effective_nodes(self) -> float:
        """(Σx)² / Σx²: about how many nodes share the score. A small value means it sits on one clique."""
        return float(self.scores.sum() ** 2 / (self.scores**2).sum()) if self.scores.any() else 0.0

    @property
    def history(self) -> pd.DataFrame:
        """The bracket after each iteration: a table of iteration, lower, upper and seconds."""
        import pandas as pd

        columns = {"iteration": np.int64, "lower": float, "upper": float, "seconds": float}
        return pd.DataFrame(self._history, columns=list(columns)).astype(columns)

    def top(self, k: int = 10) -> pd.DataFrame:
        """The ``k`` best nodes, as a table of node, score and rank. Scores within ``tol`` share a rank."""
        return self._table(self._ranking[0][: checks.whole("k", k)])

    def to_frame(self) -> pd.DataFrame:
        """Every node, best first, as a table of node, score and rank."""
        return self._table(self._ranking[0])

    def to_dict(self) -> dict[Any, float]:
        """Each label's score."""
        return dict(zip(self.nodes.tolist(), self.scores.tolist(), strict=True))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.scores, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<CentralityResult: {self._headline()}>"

    def _repr_html_(self) -> str:
        spread = f"The score is spread over about {self.effective_nodes:,.0f} nodes."
        return html.card(f"Centrality: {self._headline()}", [self.note, spread], self.top(10))

    def _headline(self) -> str:
        outcome = "converged" if self.converged else "NOT converged"
        doubt = ", not unique" if not self.unique else ", ill-determined" * (self.error**2 > self.tol)
        size = f"{len(self.nodes):,} nodes, eigenvalue {self.eigenvalue:.6g}"
        return f"{size}, {outcome} in {self.iterations} iterations{doubt}"

    def _table(self, positions: Array) -> pd.DataFrame:
        import pandas as pd

        ranks = self._ranking[1]
        return pd.DataFrame(
            {"node": self.nodes[positions], "score": self.scores[positions], "rank": ranks[positions]}
        )

    @cached_property
    def _ranking(self) -> tuple[Array, Array]:
        return rank_scores(self.scores, self.tol)


def rank_scores(scores: Array, tol: float) -> tuple[Array, Array]:
    """The positions from best to worst, and each position's rank.

    Going down, a score within relative ``tol`` of its group's first joins that group.
    """
    descending = np.argsort(-scores)
    negated = -scores[descending]
    group_ends = np.searchsorted(negated, negated * (1 - tol), side="right")
    group_firsts = np.arange(len(scores))
    end = 0
    for first in np.flatnonzero(group_ends > group_firsts + 1).tolist():
        if first >= end:
            end = int(group_ends[first])
            group_firsts[first:end] = first
    ranks = np.empty(len(scores), np.int64)
    ranks[descending] = group_firsts + 1
    return np.argsort(ranks, kind="stable"), ranks
