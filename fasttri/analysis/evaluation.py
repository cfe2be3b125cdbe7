"""Measures against an outcome that the user knows."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util.arrays import Array
from fasttri._util.seeds import generator
from fasttri.analysis.features import Features
from fasttri.analysis.rank_fit import FEWEST_NODES, RankFit, centred_ranks, correlation
from fasttri.analysis.sweep_result import SweepResult
from fasttri.errors import ConvergenceError
from fasttri.graph.columns import free_name
from fasttri.graph.data import Column
from fasttri.graph.given_values import label_column
from fasttri.graph.graph import Graph, as_graph
from fasttri.result import CentralityResult

#: The measures that every table starts with.
YARDSTICKS = ("degree", "pagerank")


def evaluate_ranking(
    g: Any,
    truth: Any,
    measures: Any = None,
    *,
    seed: Any = 0,
    memory_limit: float | str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Test measures against a known outcome: each alone, and for what it adds to the usual ones.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    truth : Series or mapping by label, array in the order of ``g.nodes``, or the name of a node column
        Numbers or Booleans. Nodes without a value are left out.
    measures : mapping from names to scores or results, data frame, result or SweepResult, optional
        By default, the columns of ``node_features``. Each must score every node that has a truth. Nodes that
        a result has left unsolved are left out for all measures, so that those are tested on the same nodes.
    seed : int, Generator or None
        Decides the folds.
    memory_limit, progress : optional
        As for ``centrality``.

    Returns
    -------
    DataFrame
        A row for degree, for pagerank and for each measure. A sweep's also have its tensor, alpha and p, and
        a failed setting's figures are NaN.

        spearman is the rank correlation with the truth, or NaN if the measure is constant.

        auc is, for a truth of two values, the chance that a node with the higher one outscores a node with
        the lower. Otherwise it is NaN.

        added is how much the measure raises the Spearman correlation of a fit on the first-order columns of
        ``node_features``, scored out of five folds. It is 0 for those columns themselves, and wherever
        chance could explain the gain (p ≥ 0.001). It is NaN with fewer than 20 nodes.

        ``attrs["first_order"]`` is that fit's own correlation, and ``attrs["nodes"]`` the number of nodes.

    Raises
    ------
    ValueError
        If the truth is constant, is text or matches no node; or if a measure has gaps or did not converge.

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> ft.evaluate_ranking(g, ft.triangles(g) > 3, {"second order": ft.centrality(g)}).round(2)
            measure  spearman   auc  added
    0        degree      0.77  0.96    0.0
    1      pagerank      0.74  0.95    0.0
    2  second order      0.68  0.92    0.0
    """
    g = as_graph(g, columns=isinstance(truth, str))
    rng = generator(seed)
    named = _named(g, measures)
    known, outcomes = _outcomes(g, truth, _solved_in_all(g, named))
    given = {name: _scores(g, name, values, known) for name, values in named.items()}
    features = Features(g, memory_limit, progress)
    usual = {name: values[known] for name, values in features.first_order.items()}
    if measures is None:
        given = {name: values[known] for name, values in features.everything().items()}

    fit = RankFit(usual.values(), outcomes, rng) if len(outcomes) >= FEWEST_NODES else None
    truth_ranks, is_high = centred_ranks(outcomes), outcomes == outcomes.max()
    has_two_values = (is_high | (outcomes == outcomes.min())).all()
    rows = []
    for name, values in _beside_yardsticks(given, usual).items():
        if values is None:
            rows.append((name, math.nan, math.nan, math.nan))
            continue
        ranks = centred_ranks(values)
        # Mann and Whitney's statistic, in terms of the two classes' mean ranks.
        auc = 0.5 + ranks[is_high].mean() - ranks[~is_high].mean() if has_two_values else math.nan
        added = math.nan if fit is None else fit.added_by(ranks)
        rows.append((name, correlation(ranks, truth_ranks), float(np.clip(auc, 0, 1)), added))

    table = pd.DataFrame(rows, columns=["measure", "spearman", "auc", "added"])
    if isinstance(measures, SweepResult):
        settings = measures.summary().drop(columns=["eigenvalue", "iterations", "converged"])
        table = table.join(settings.set_axis(settings.index + len(YARDSTICKS)))
    table.attrs = {"first_order": math.nan if fit is None else fit.spearman, "nodes": len(outcomes)}
    return table


def _solved_in_all(g: Graph, measures: dict[Any, Any]) -> Array:
    """A mask of the nodes that no result among the measures has left unsolved."""
    solved = np.ones(g.n_nodes, bool)
    for result in measures.values():
        if isinstance(result, CentralityResult) and result._unsolved is not None:
            places = g._index.find(result.nodes[result._unsolved])
            solved[places[places >= 0]] = False
    return solved


def _outcomes(g: Graph, truth: Any, solved: Array) -> tuple[Array, Array]:
    """A mask of the solved nodes that have an outcome, and those outcomes."""
    columns = g._data.node_columns
    if isinstance(truth, str) and truth not in columns:
        cure = f"it has {list(columns)}" if columns else "add one with with_node_data, or give a Series"
        raise ValueError(f"the graph has no node column {truth!r} to take as the truth; {cure}")
    column = columns[truth] if isinstance(truth, str) else g._index.align("truth", truth, skip_strangers=True)
    known = column.present & solved
    outcomes = _numbers("truth", column, known)
    if not len(outcomes):
        raise ValueError("truth has a value for no node of the graph that the measures score")
    if outcomes.min() == outcomes.max():
        raise ValueError(
            f"truth is constant: it is {outcomes.item(0)!r} wherever it is known, so it ranks nothing"
        )
    return known, outcomes


def _numbers(name: str, column: Column, wanted: Array) -> Array:
    values = column.values[wanted]
    if values.dtype.kind in "bif":
        return values
    for value in column.at(np.flatnonzero(wanted)).tolist():
        if not isinstance(value, numbers.Real | Decimal):
            kind = "text" if isinstance(value, str) else type(value).__name__
            raise ValueError(
                f"{name} must hold numbers or Booleans, not {kind} such as {value!r}; "
                "for classes, give whether each node is in one of them"
            )
    return values.astype(float)


def _named(g: Graph, measures: Any) -> dict[Any, Any]:
    """Each measure under its name. An exception stands for a sweep's failed setting."""
    if measures is None:
        return {}
    if isinstance(measures, SweepResult):
        return _settings_of(measures)
    if isinstance(measures, CentralityResult):
        return {"centrality": measures}
    is_frame = hasattr(measures, "iloc") and measures.ndim == 2
    if not (is_frame or isinstance(measures, Mapping)):
        raise TypeError(
            "measures must be a mapping from names to scores, such as {'mine': scores}, a pandas frame, "
            f"a result or a sweep, not {type(measures).__name__}"
        )
    if is_frame and measures.columns.has_duplicates:
        raise ValueError("measures has two columns of one name; give each its own")
    if is_frame and (at := label_column(g._index, measures)) is not None:
        measures = measures.set_index(measures.columns[at])
    return dict(measures.items())


def _settings_of(sweep: SweepResult) -> dict[str, Any]:
    settings, results = sweep.summary(), dict[str, Any]()
    for row in settings.itertuples():
        name = f"alpha={row.alpha:g}, p={row.p:g}"
        if settings["tensor"].nunique() > 1:
            name = f"{row.tensor}, {name}"
        results[free_name(name, results)] = (
            sweep.result(row.alpha, row.p, row.tensor) if row.converged else ConvergenceError(name)
        )
    return results


def _scores(g: Graph, name: Any, values: Any, known: Array) -> Array | None:
    if isinstance(values, ConvergenceError):
        return None
    called = f"the measure {name!r}"
    if isinstance(values, CentralityResult) and not values.converged:
        raise ValueError(f"{called} did not converge; to test it as it stands, give its to_series()")
    column = g._index.align(called, values, skip_strangers=True)
    if (gaps := known & ~column.present).any():
        raise ValueError(
            f"{called} has no value for {gaps.sum():,} of the nodes with a truth, such as "
            f"{g.nodes.item(gaps.argmax())!r}; fill the gaps, or leave those nodes out of truth, so that "
            "all measures are tested on the same nodes"
        )
    return _numbers(called, column, known)


def _beside_yardsticks(given: Mapping[Any, Array | None], usual: dict[str, Array]) -> dict[Any, Array | None]:
    """A measure that has a yardstick's name but other values gets a row of its own."""
    rows: dict[Any, Array | None] = {name: usual[name] for name in YARDSTICKS}
    for name, values in given.items():
        if name not in YARDSTICKS:
            rows[name] = values
        elif values is None or not np.array_equal(values, usual[name]):
            rows[free_name(name, {*rows, *given})] = values
    return rows
