"""Testing a measure against random graphs."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks
from fasttri._util.progress import Progress
from fasttri._util.seeds import generator
from fasttri.errors import warn
from fasttri.graph import Graph, as_graph
from fasttri.measures.nulls.answers import Rows
from fasttri.measures.nulls.models import null_model
from fasttri.measures.nulls.tally import Tally, q_values
from fasttri.measures.nulls.trials import random_graphs
from fasttri.measures.rewiring import rewire

if TYPE_CHECKING:
    import pandas as pd


def significance(
    g: Any,
    measure: Callable[[Graph], Any],
    *,
    null: str | None = None,
    trials: int = 100,
    seed: Any = None,
    swaps: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Compare a measure with its values on random graphs from a null model.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    measure : function of a Graph
        It returns a number; a value for each node, as an array, a result, a Series or a mapping; a Series or
        mapping with other keys, such as ``triad_census``; or a frame by node. A node that it leaves out has
        NaN, but other keys must be the same for every graph. It is called from this thread only.
    null : {"degrees", "mutual", "groups", "signs", "weights"}, optional
        What the random graphs keep: see ``rewire``. The wrong one can give a confident wrong answer.
    trials : int
        How many random graphs. No p-value is below 2 / (trials + 1).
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
        Keys and frames also get ``q_value``, which is corrected for testing all the rows. To get it for the
        nodes, return a frame.

    Warns
    -----
    NullModelWarning
        As in ``rewire``.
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
    import pandas as pd

    if not callable(measure):
        raise TypeError(f"measure must be a function of a Graph, such as ft.clustering, not {measure!r:.60}")
    trials, rng, g = checks.whole("trials", trials, 1), generator(seed), as_graph(g)
    with Progress(progress, "Rewiring", "trial", trials) as bar:
        # The trials start from one rewiring, not from g. Then g is just one more graph as far from that
        # start as they are, and the p-value is valid even if the swaps are too few to mix.
        model = null_model(rewire(g, null=null, seed=rng, swaps=swaps), null, swaps)
        rows = Rows(g, observed := measure(g))
        tally = Tally(rows.values(observed))
        for trial, graph in enumerate(random_graphs(model, trials, rng), 1):
            try:
                tally.add(rows.values(measure(graph)))
            except Exception as error:
                error.add_note(f"This was on the rewired graph of trial {trial}, not on g itself.")
                raise
            bar.advance()
    if (fewest := tally.defined[~np.isnan(tally.observed)].min(initial=trials)) < trials:
        warn(
            f"measure was NaN in up to {trials - fewest} of {trials} trials, which its rows leave out",
            UserWarning,
        )
    columns = tally.columns()
    if rows.is_corrected:
        columns["q_value"] = q_values(columns["p_value"])
    return pd.DataFrame(columns, rows.axis())
