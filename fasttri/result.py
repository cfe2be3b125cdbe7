"""The result of a solve: its scores, their ranking, and how widely they are spread."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks, html
from fasttri._util.arrays import Array, opens_a_run
from fasttri._util.spelling import argument
from fasttri.pickles import Pickled

if TYPE_CHECKING:
    import pandas as pd

#: A row of ``history``.
Step = tuple[int, float, float, float, str]

#: A score below this share of the largest is as good as none.
_FAINT = 1e-6
#: A term with less than this share of the score is idle.
_IDLE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class CentralityResult(Pickled):
    """Scores, and how far they can be trusted.

    Attributes
    ----------
    scores, nodes : arrays
        Each node's score and label, in the order of ``g.nodes``. A node that was not solved, as it lies
        outside the largest component, has 0 here and a missing score in every table.
    converged : bool
        Whether every score above 1e-250 meets the eigenvalue equation to the relative tolerance, and does not
        rest on smaller ones that may be wrong.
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
    gamma : float
        The value that was used: under ``gamma="auto"``, the one chosen.
    edge_share : float
        The matrix term's share of the total score, Σ F(x); the triangles give the rest. It is NaN if every
        score is 0. Both it and ``gamma`` are NaN in a pickle from a release that did not record them.
    note : str
        Why the scores are all 0, not unique or ill-determined, or a gamma was passed over; otherwise empty.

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
    _history: list[Step] = field(default_factory=list)
    error: float = math.nan
    # An older pickle lacks the fields below, and finds these defaults on the class.
    gamma: float = math.nan
    edge_share: float = math.nan
    #: The effective nodes of F(1) on each solved component.
    _static_nodes: Array | None = None
    #: alpha, p, balance and the recipe of the terms.
    _settings: dict[str, Any] | None = None
    _is_gamma_chosen: bool = False
    #: A mask of the nodes that were passed over, if there are any.
    _unsolved: Array | None = None

    @property
    def effective_nodes(self) -> float:
        """(Σx)² / Σx²: about how many nodes share the score. A small value means it sits on one clique."""
        return float(x.sum() ** 2 / (x * x).sum()) if (x := self.scores).any() else 0.0

    @cached_property
    def localized(self) -> bool:
        """Whether the score has collapsed onto a few nodes, which ``gamma="auto"`` cures.

        It has if ``effective_nodes`` is under a quarter of that of the static measure F(1), or if most of the
        solved nodes score below 1e-6 of the best. Of several components, the first test takes the largest.
        """
        return self._against_static < 0.25 or self._faint_share > 0.5

    @property
    def history(self) -> pd.DataFrame:
        """The bracket after each step: a table of iteration, lower, upper, seconds and phase.

        The phase is "start", "accelerate", "newton" or "certify"; it is empty in an older release's pickle.
        """
        import pandas as pd

        columns = {"iteration": np.int64, "lower": float, "upper": float, "seconds": float, "phase": str}
        return pd.DataFrame(self._history, columns=list(columns)).astype(columns)

    def top(self, k: int = 10) -> pd.DataFrame:
        """The ``k`` best nodes, as a table of node, score and rank. Scores within ``tol`` share a rank."""
        return self._table(*self._leaders(checks.whole("k", k)))

    def to_frame(self) -> pd.DataFrame:
        """Every node, best first, as a table of node, score and rank. Unsolved nodes come last, with gaps."""
        if self._unsolved is None:
            return self._table(self._order, self._ranks[self._order])
        positions = np.concatenate([self._order, np.flatnonzero(self._unsolved)])
        table = self._table(positions, self._ranks[positions])
        return table.assign(score=table["score"].where(table["rank"] > 0), rank=with_gaps(table["rank"]))

    def to_dict(self) -> dict[Any, float]:
        """Each label's score, which is NaN for a node that was not solved."""
        return dict(zip(self.nodes.tolist(), self._shown_scores.tolist(), strict=True))

    def to_series(self) -> pd.Series:
        """The scores, indexed by label, in the order of ``g.nodes``; NaN for a node that was not solved.

        Examples
        --------
        >>> import fasttri as ft
        >>> float(ft.centrality(ft.datasets.karate()).to_series()[2].round(3))
        0.884
        """
        import pandas as pd

        index = pd.Index(self.nodes, name="node", tupleize_cols=False, copy=True)
        return pd.Series(self._shown_scores, index, name="score", copy=True)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.scores, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<CentralityResult: {', '.join([self._headline(), *self._remarks()])}>"

    def _repr_html_(self) -> str:
        extent = f"The score is spread over about {self.effective_nodes:,.0f} nodes."
        notes = list(dict.fromkeys([self.note, extent, *self._remarks().values()]))
        return html.card(f"Centrality: {self._headline()}", notes, self.top(10))

    def _to_plain(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def _shown_scores(self) -> Array:
        """The scores, with NaN for the nodes that were not solved."""
        return self.scores if self._unsolved is None else np.where(self._unsolved, np.nan, self.scores)

    @property
    def _shown_ranks(self) -> Array:
        """The ranks as floats, with NaN for the nodes that were not solved."""
        return np.where(self._ranks > 0, self._ranks, np.nan)

    @property
    def _is_ill_determined(self) -> bool:
        return self.error > self.tol**0.5

    @property
    def _against_static(self) -> float:
        """The effective nodes over those of F(1); NaN if that is unknown, or nothing was solved.

        Of several components it takes the largest, as many small ones would hide its collapse.
        """
        static, scores = self._static_nodes, self.scores
        if static is None or not static.any():
            return math.nan
        if len(static) == 1:
            return self.effective_nodes / float(static[0])
        sizes, sums, squares = (np.bincount(self.component + 1, by)[1:] for by in (None, scores, scores**2))
        return float((sums**2 / squares / static)[sizes == sizes.max()].min())

    @property
    def _faint_share(self) -> float:
        """The share of the solved nodes that score next to nothing beside the best of their component."""
        if not len(self.eigenvalues) or self.scores.min() >= _FAINT * self.scores.max():
            return 0.0
        solved = self.component >= 0
        scores, component = self.scores[solved], self.component[solved]
        tops = np.zeros(component.max() + 1)
        np.maximum.at(tops, component, scores)
        return float((scores < _FAINT * tops[component]).mean())

    def _remarks(self) -> dict[str, str]:
        """What may make the ranking mislead: each in a few words, and in full."""
        remarks = {}
        if len(self.nodes) and not len(self.eigenvalues):
            remarks["every score 0 (see note)"] = self.note
        if self.converged and self.localized:
            cure = "a smaller gamma" if self._is_gamma_chosen else argument("gamma", "auto")
            remarks[f"localized (try {cure})"] = (
                f"The score is localized: it sits on a few nodes, and says little of the rest. Try {cure}."
            )
        if self._settings is None or self._settings["alpha"] in (0, 1):
            return remarks
        for term, share in (("edges", self.edge_share), ("triangles", 1 - self.edge_share)):
            if share < _IDLE:
                amount = f"{100 * share:.2g}%" if share else "none"
                remark = f"The {term} are idle: they give {amount} of the score."
                if share > 0 and not self._settings["balance"]:
                    remark += f" With {argument('balance', True)} the two terms are on one scale."
                remarks[f"{term} idle"] = remark
        return remarks

    def _headline(self) -> str:
        parts = [f"{len(self.nodes):,} nodes", f"eigenvalue {self.eigenvalue:.6g}"]
        if self._is_gamma_chosen or self.gamma < 1:
            parts.append(f"gamma {self.gamma:g}")
        parts.append(f"{'converged' if self.converged else 'NOT converged'} in {self.iterations} iterations")
        if not self.unique:
            parts.append("not unique")
        elif self._is_ill_determined:
            parts.append("ill-determined")
        return ", ".join(parts)

    def _table(self, positions: Array, ranks: Array) -> pd.DataFrame:
        import pandas as pd

        columns = {"node": self.nodes[positions], "score": self.scores[positions], "rank": ranks}
        return pd.DataFrame(columns, copy=False)

    def _leaders(self, k: int) -> tuple[Array, Array]:
        """The positions and ranks of the k best. Only the nodes that could be among them are sorted."""
        near_top = np.arange(0)
        if k and len(self.scores):
            place = max(len(self.scores) - k, 0)
            near_top = np.flatnonzero(self.scores >= np.partition(self.scores, place)[place] * (1 - self.tol))
        if self._unsolved is not None:
            near_top = near_top[~self._unsolved[near_top]]
        ranks = ranks_of(self.scores[near_top], self.tol)
        best = best_first(ranks)[:k]
        return near_top[best], ranks[best]

    @cached_property
    def _ranks(self) -> Array:
        return ranks_of(self._shown_scores, self.tol)

    @cached_property
    def _order(self) -> Array:
        return best_first(self._ranks)


def with_gaps(ranks: pd.Series) -> pd.Series:
    """Ranks in which 0 stands for none, as integers that may be missing."""
    return ranks.astype("Int64").mask(ranks == 0)


def ranks_of(scores: Array, tol: float, owners: Array | None = None) -> Array:
    """Each score's rank, which is 0 for NaN: among all, or among those with the same one of ``owners``.

    Going down, a score within relative ``tol`` of the first of a tie joins that tie.
    """
    descending = np.argsort(-scores)[: len(scores) - np.count_nonzero(np.isnan(scores))]
    places = np.arange(len(descending))
    opens_list = places == 0
    if owners is not None:
        descending = descending[best_first(owners[descending] + 1)]
        opens_list = opens_a_run(owners[descending])
    negated = -scores[descending]
    reach = negated * np.where(negated < 0, 1 - tol, 1 + tol)
    opens_tie = opens_list.copy()
    opens_tie[1:] |= negated[1:] > reach[:-1]
    firsts = np.maximum.accumulate(places * opens_tie)
    # A chain of near neighbours may lead out of its first's reach, and is then cut into several ties.
    for first in np.unique(firsts[negated > reach[firsts]]).tolist():
        end = int(np.searchsorted(firsts, first, side="right"))
        while first < end:
            after = first + int(np.searchsorted(negated[first:end], reach[first], side="right"))
            firsts[first:after] = first
            first = after
    ranks = np.zeros(len(scores), np.int64)
    ranks[descending] = firsts + 1 - (0 if owners is None else np.maximum.accumulate(places * opens_list))
    return ranks


def best_first(ranks: Array) -> Array:
    """The positions that have a rank, from best to worst, with ties in their own order."""
    ranked = np.flatnonzero(ranks)
    return np.sort(ranks[ranked] << 32 | ranked) & (2**32 - 1)


def effective_by_segment(x: Array, offsets: Array) -> Array:
    """(Σx)² / Σx² of each segment, at any scale."""
    firsts = offsets[:-1]
    tops = np.maximum(np.maximum.reduceat(x, firsts), np.finfo(float).tiny)
    x = x / (tops if len(firsts) == 1 else np.repeat(tops, np.diff(offsets)))
    sums = np.add.reduceat(x, firsts)
    return sums**2 / np.maximum(np.add.reduceat(np.square(x, out=x), firsts), 1.0)
