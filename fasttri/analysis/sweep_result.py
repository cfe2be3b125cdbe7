"""The results of a sweep, and tables that compare them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fasttri._util import checks, html
from fasttri._util.summary import Summary
from fasttri.pickles import Pickled
from fasttri.result import CentralityResult


class Setting(NamedTuple):
    tensor: str
    alpha: float
    p: float
    #: None unless the sweep had a list of them.
    gamma: float | None = None

    def __str__(self) -> str:
        text = f"{self.tensor}, alpha {self.alpha:g}, p {self.p:g}"
        return text if self.gamma is None else f"{text}, gamma {self.gamma:g}"


class SweepResult(Pickled):
    """One ``CentralityResult``, or one error, for each setting of a sweep.

    Examples
    --------
    >>> import fasttri as ft
    >>> s = ft.sweep(ft.datasets.karate())
    >>> s
    <SweepResult: 5 settings, all converged>
    >>> s.result(1, 0).top(1).node.item()
    34
    """

    def __init__(
        self, outcomes: Mapping[Setting, CentralityResult | Exception], tensors: dict[str, Any]
    ) -> None:
        self._outcomes = outcomes
        self._names = {id(tensor): name for name, tensor in tensors.items() if not isinstance(tensor, str)}

    def result(
        self,
        alpha: float | None = None,
        p: float | None = None,
        tensor: Any = None,
        *,
        gamma: float | None = None,
    ) -> CentralityResult:
        """The result at one setting, matched to 1e-12. A setting that failed raises its error.

        Each argument may be left out if the sweep had only one value of it.
        """
        names = list(dict.fromkeys(setting.tensor for setting in self._outcomes))
        tensor = names[0] if tensor is None and len(names) == 1 else self._names.get(id(tensor), tensor)
        checks.choice("tensor", tensor, names)
        alpha, p = self._swept("alpha", alpha), self._swept("p", p)
        swept = self._swept("gamma", gamma) if "gamma" in self._axes else None
        outcome = self._outcomes[Setting(tensor, alpha, p, swept)]
        if isinstance(outcome, Exception):
            raise outcome
        if gamma is not None:
            _nearest("gamma", checks.real("gamma", gamma), [outcome.gamma])
        return outcome

    def summary(self) -> pd.DataFrame:
        """A row for each setting: tensor, alpha, p, eigenvalue (NaN if it failed), iterations, converged.

        A swept gamma follows p, in every table. Under ``gamma="auto"`` a last column has the value chosen.
        """
        rows: list[tuple[float, int, bool]] = []
        for outcome in self._outcomes.values():
            if isinstance(outcome, Exception):
                rows.append((math.nan, getattr(getattr(outcome, "result", None), "iterations", 0), False))
            else:
                rows.append((outcome.eigenvalue, outcome.iterations, outcome.converged))
        table = self._table(rows, ["eigenvalue", "iterations", "converged"])
        if any(result._is_gamma_chosen for result in self._results()):
            table["gamma"] = [getattr(outcome, "gamma", math.nan) for outcome in self._outcomes.values()]
        return table

    def to_frame(self) -> pd.DataFrame:
        """Every ranking in one table: tensor, alpha, p, node, score, rank. A failed setting has no rows."""
        columns = [*self._axes, "node", "score", "rank"]
        frames = [
            outcome.to_frame().assign(**setting._asdict())[columns]
            for setting, outcome in self._outcomes.items()
            if not isinstance(outcome, Exception)
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)

    def compare(self, reference: Any = None, k: int = 10) -> pd.DataFrame:
        """How far each ranking agrees with one of them.

        Parameters
        ----------
        reference : (alpha, p), (alpha, p, tensor), a dict of ``result``'s arguments, or a result, optional
            By default, the first setting. One that names no gamma has the sweep's first.
        k : int
            How many top nodes to compare.

        Returns
        -------
        DataFrame
            tensor, alpha, p; kendall_tau, which is τ-b over the nodes that both rank; and top_overlap, the
            share of the top k nodes that are in both. Both are NaN for a failed setting, and τ where all tie.
        """
        from scipy.stats import kendalltau

        k = checks.whole("k", k, 1)
        base = self._reference(reference)
        base_order, base_ranks = base._order, base._ranks
        rows = []
        for outcome in self._outcomes.values():
            if isinstance(outcome, Exception) or not len(base_order):
                rows.append((math.nan, math.nan))
                continue
            if not np.array_equal(outcome.nodes, base.nodes):
                raise ValueError("reference must rank the same nodes as the sweep, in the same order")
            order, ranks = outcome._order, outcome._ranks
            in_both = (ranks > 0) & (base_ranks > 0)
            ranked = ranks[in_both], base_ranks[in_both]
            varies = all(len(own) and own.min() < own.max() for own in ranked)
            tau = kendalltau(*ranked).statistic if varies else math.nan
            rows.append((tau, len(np.intersect1d(order[:k], base_order[:k])) / len(order[:k])))
        return self._table(rows, ["kendall_tau", "top_overlap"])

    def __repr__(self) -> str:
        failed = sum(
            isinstance(outcome, Exception) or not outcome.converged for outcome in self._outcomes.values()
        )
        verdict = f"{failed} FAILED" if failed else "all converged"
        remarks = "".join(f", {count} {brief}" for brief, count in self._remarks().counts.items())
        return f"<SweepResult: {len(self._outcomes)} settings, {verdict}{remarks}>"

    def _repr_html_(self) -> str:
        more = ["The first 20 are shown; summary() has them all."] if len(self._outcomes) > 20 else []
        return html.card(repr(self)[1:-1], [*self._sentences(), *more], self.summary().head(20))

    def _to_plain(self) -> dict[str, Any]:
        return {"outcomes": {tuple(setting): outcome for setting, outcome in self._outcomes.items()}}

    def _restore(self, fields: dict[str, Any]) -> None:
        self._outcomes = {Setting(*setting): outcome for setting, outcome in fields["outcomes"].items()}
        self._names = {}

    @property
    def _axes(self) -> tuple[str, ...]:
        """The columns that name a setting."""
        return Setting._fields if next(iter(self._outcomes)).gamma else Setting._fields[:-1]

    def _swept(self, axis: str, wanted: float | None) -> float:
        values = list(dict.fromkeys(getattr(setting, axis) for setting in self._outcomes))
        if wanted is None and len(values) > 1:
            raise ValueError(f"the sweep has several values of {axis}; give {axis}= as one of {values}")
        return values[0] if wanted is None else _nearest(axis, checks.real(axis, wanted), values)

    def _results(self) -> list[CentralityResult]:
        return [outcome for outcome in self._outcomes.values() if not isinstance(outcome, Exception)]

    def _remarks(self) -> Summary:
        remarks = Summary(len(self._outcomes), "settings, first at")
        for setting, outcome in self._outcomes.items():
            if not isinstance(outcome, Exception):
                remarks.add(str(setting), outcome._remarks())
        return remarks

    def _sentences(self) -> list[str]:
        return list(self._remarks().sentences().values())

    def _reference(self, reference: Any) -> CentralityResult:
        if isinstance(reference, CentralityResult):
            return reference
        first = next(iter(self._outcomes))
        if reference is None:
            reference = first._asdict()
        if isinstance(reference, dict):
            return self.result(**{"gamma": first.gamma, **reference})
        if not isinstance(reference, tuple | list) or len(reference) not in (2, 3):
            raise TypeError(
                f"reference must be (alpha, p), (alpha, p, tensor) or a result, not {reference!r}"
            )
        return self.result(*reference, gamma=first.gamma)

    def _table(self, rows: list[Any], columns: list[str]) -> pd.DataFrame:
        full_rows = [
            (*setting[: len(self._axes)], *row) for setting, row in zip(self._outcomes, rows, strict=True)
        ]
        return pd.DataFrame(full_rows, columns=[*self._axes, *columns])


def _nearest(name: str, wanted: float, values: list[float]) -> float:
    nearest = min(values, key=lambda value: 0 if value == wanted else abs(value - wanted))
    if not math.isclose(nearest, wanted, rel_tol=1e-12, abs_tol=1e-12):
        swept = ", ".join(f"{value:g}" for value in dict.fromkeys(values))
        raise ValueError(f"{name} must be one of the sweep's values, {swept}, not {wanted:g}")
    return nearest
