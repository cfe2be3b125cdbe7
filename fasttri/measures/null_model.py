"""Testing a measure against random graphs."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from fasttri._util import checks
from fasttri._util.progress import Progress
from fasttri._util.seeds import generator
from fasttri.errors import ConvergenceError, NoCycleError, warn
from fasttri.graph.graph import Graph, as_graph
from fasttri.graph.label_index import is_result
from fasttri.measures.nulls.answers import AnswerRows
from fasttri.measures.nulls.distribution import NullDistribution, q_values
from fasttri.measures.nulls.models import fitting_nulls, null_model
from fasttri.measures.nulls.trials import random_graphs
from fasttri.measures.rewiring import rewire

_FIRST_TRIALS, _MOST_TRIALS = 100, 3200
_PILOT_DRAWS = 10


def significance(
    g: Any,
    measure: Callable[[Graph], Any],
    *,
    null: str | None = None,
    trials: int | None = None,
    seed: Any = None,
    swaps: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Compare a measure with its values on random graphs from a null model.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    measure : function of a Graph
        It returns a number; a value for each node, as an array, a Series or a mapping; a result, whose
        nodes are compared by their percentile ranks, from 0 to 1; a Series or mapping with other keys,
        such as ``triad_census``; or a frame by node. Keys are taken for nodes only if they are all of g's
        nodes. Other keys must be the same for every graph. It is called from this thread only.
    null : {"degrees", "mutual", "groups", "signs", "weights"}, optional
        What the random graphs keep: see ``rewire``. The default is the first of "signs", "groups", "mutual"
        and "degrees" that fits the graph, and under which the measure varies in a few pilot draws.
    trials : int, optional
        How many random graphs. No p-value is below 2 / (trials + 1). By default there are 100, which are
        doubled, up to 3,200, while far more rows than chance gives are at that floor and have q above 0.05.
    seed, swaps
        As in ``rewire``. The same seed gives the same table, at any number of threads.
    progress : bool, optional
        Whether to show a bar. By default, one appears in a terminal or notebook after two seconds.

    Returns
    -------
    DataFrame
        One row; or one for each node, each key, or each node and column. ``observed`` is the value on ``g``;
        ``mean`` and ``std`` describe the trials; ``z`` is (observed − mean) / std, or NaN where the trials do
        not vary. ``p_value`` is twice the smaller tail, in which ``g`` and the trials that tie with it count.
        A table by node or key also has ``q_value``, which is corrected for testing all the rows.

        ``attrs`` has the ``null`` and the number of ``trials``; and as ``failed``, how many of those are left
        out because a solve found no cycle or did not converge.

    Warns
    -----
    UserWarning
        If the measure is NaN in some trials but not on ``g``. Those trials are left out of that row.

    References
    ----------
    J. Besag and P. Clifford, "Generalized Monte Carlo significance tests", Biometrika 76, 633–642 (1989).

    Y. Benjamini and Y. Hochberg, "Controlling the false discovery rate", Journal of the Royal Statistical
    Society B 57, 289–300 (1995).

    Examples
    --------
    >>> import fasttri as ft
    >>> table = ft.significance(ft.datasets.karate(), ft.average_clustering, trials=99, seed=0)
    >>> table[["observed", "p_value"]].round(2)
       observed  p_value
    0      0.57     0.02
    """
    if not callable(measure):
        raise TypeError(f"measure must be a function of a Graph, such as ft.clustering, not {measure!r:.60}")
    batch = _FIRST_TRIALS if trials is None else checks.whole("trials", trials, 1)
    rng, g = generator(seed), as_graph(g)
    with Progress(progress, "Rewiring", "trial", batch) as bar:
        experiment = _Experiment(g, measure, bar)
        if null is None:
            null = experiment.default_null(swaps)
        # The trials start from one rewiring, not from g. Then g is just one more graph as far from that
        # start as they are, and the p-value is valid even if the swaps are too few to mix.
        model = null_model(rewire(g, null=null, seed=rng, swaps=swaps), null, swaps)
        distribution, drawn = NullDistribution(experiment.observed), batch
        parent = generator(rng.integers(2**63, size=2))  # spawning from rng would ignore its state
        failed = experiment.run(random_graphs(model, batch, parent), distribution)
        while trials is None and drawn < _MOST_TRIALS and distribution.needs_more_trials:
            bar.extend(drawn)
            failed += experiment.run(random_graphs(model, drawn, parent), distribution)
            drawn *= 2
    gaps = drawn - failed - distribution.defined[~np.isnan(distribution.observed)].min(initial=drawn)
    if gaps > 0 and not experiment.is_ranking:
        warn(f"measure was NaN in up to {gaps} of {drawn} trials, which its rows leave out", UserWarning)
    columns = distribution.columns()
    if experiment.rows.kind != "number":
        columns["q_value"] = q_values(columns["p_value"])
    table = pd.DataFrame(columns, experiment.rows.axis())
    table.attrs = {"null": null, "trials": drawn, "failed": failed}
    return table


class _Experiment:
    """A measure, with its value on the observed graph."""

    def __init__(self, g: Graph, measure: Callable[[Graph], Any], bar: Progress) -> None:
        self._graph, self._measure, self._bar = g, measure, bar
        answer = measure(g)
        self.rows, self.is_ranking = AnswerRows(g, answer), is_result(answer)
        self.observed = self.rows.values(answer)

    def run(self, graphs: Iterable[Graph], distribution: NullDistribution) -> int:
        """Add the measure of each graph to the distribution, and return on how many a solve failed."""
        failed = 0
        for graph in graphs:
            try:
                with warnings.catch_warnings(action="ignore"):  # what is amiss with g has been said
                    distribution.add(self.rows.values(self._measure(graph)))
            except (NoCycleError, ConvergenceError):
                failed += 1
            except Exception as error:
                error.add_note("This was on a rewired graph, not on g itself.")
                raise
            self._bar.advance()
        return failed

    def default_null(self, swaps: int | None) -> str:
        """The first model that suits the graph and under which the measure varies; or else the first."""
        first, *others = fitting_nulls(self._graph, moving_edges=swaps is not None)
        if not others or self._varies_under(first, swaps):
            return first
        for null in others:
            with contextlib.suppress(ValueError):  # the measure needs what this model drops, such as groups
                if self._varies_under(null, swaps):
                    return null
        return first

    def _varies_under(self, null: str, swaps: int | None) -> bool:
        # Draws of its own, so that a seed gives the same table whether or not the model is named.
        model, rng, distribution = (
            null_model(self._graph, null, swaps),
            generator(0),
            NullDistribution(self.observed),
        )
        for _ in range(_PILOT_DRAWS):
            self._bar.extend(1)
            self.run([model.draw(rng)], distribution)
            if distribution.varies:
                return True
        return False
