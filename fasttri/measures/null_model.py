"""Testing a measure against random graphs with the same degrees."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri._util.seeds import generator
from fasttri.errors import warn
from fasttri.graph import Graph, as_graph, internals
from fasttri.graph.label_index import labels_and_values
from fasttri.measures.rewiring import rewire

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1e-12  # values this close, relatively, are a tie
_ALLOWED = "measure must return a number, or a number for each node"


def significance(
    g: Any,
    measure: Callable[[Graph], Any],
    *,
    trials: int = 100,
    seed: Any = None,
    swaps: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Compare a measure with its values on random graphs that have the same degrees.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    measure : function of a Graph
        It returns a number, or a value for each node: an array, a result, a Series or a mapping.
        A node that it leaves out has NaN.
    trials : int
        How many random graphs. No p-value is below 2 / (trials + 1).
    seed, swaps
        As in ``rewire``, which also says what becomes of weights.
    progress : bool, optional
        Whether to show a bar. By default, one appears in a terminal or notebook after two seconds.

    Returns
    -------
    DataFrame
        One row, or a row for each node, indexed by label. ``observed`` is the value on ``g``; ``mean`` and
        ``std`` describe the trials; ``z`` is (observed − mean) / std, or NaN where the trials do not vary.
        ``p_value`` is twice the smaller tail, in which ``g`` and the trials that tie with it count. It is not
        corrected for testing many nodes.

    Warns
    -----
    UserWarning
        If the measure is NaN in some trials but not on ``g``. Those trials are left out of that row.

    References
    ----------
    J. Besag and P. Clifford, "Generalized Monte Carlo significance tests", Biometrika 76, 633–642 (1989).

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
        start = rewire(g, seed=rng, swaps=swaps)
        observed = _as_values(g, measure(g))
        tally = _Tally(observed.reshape(-1))
        for trial in range(trials):
            try:
                values = _as_values(g, measure(rewire(start, seed=rng, swaps=swaps)))
            except Exception as error:
                error.add_note(f"This was on the rewired graph of trial {trial + 1}, not on g itself.")
                raise
            if values.shape != observed.shape:
                raise ValueError(f"{_ALLOWED}, and the same of the two for every graph")
            tally.add(values.reshape(-1))
            bar.advance()
    if (fewest := tally.defined[~np.isnan(tally.observed)].min(initial=trials)) < trials:
        warn(
            f"measure was NaN in up to {trials - fewest} of {trials} trials, which its rows leave out",
            UserWarning,
        )
    index = pd.Index(g.nodes, name="node", tupleize_cols=False, copy=True) if observed.ndim else None
    return pd.DataFrame(tally.columns(), index)


class _Tally:
    """What the table needs of the trials, in memory that does not grow with their number."""

    def __init__(self, observed: Array) -> None:
        self.observed = observed
        self.defined, self._at_least, self._at_most = np.zeros((3, len(observed)), np.int64)
        self._mean, self._squares, self._infinite = np.zeros((3, len(observed)))

    def add(self, values: Array) -> None:
        tied = np.isclose(values, self.observed, rtol=_ROUNDING, atol=0)
        self._at_least += tied | (values > self.observed)
        self._at_most += tied | (values < self.observed)
        self.defined += ~np.isnan(values)
        with np.errstate(all="ignore"):
            self._infinite += np.where(np.isinf(values), values, 0)
            # Welford's update, which loses no digits to a large mean.
            step = np.where(np.isfinite(values), values - self._mean, 0)
            share = 1 / np.maximum(self.defined, 1)
            self._mean += step * share
            self._squares += step * (1 - share) * step

    def columns(self) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            mean = np.where(self.defined > 0, self._mean + self._infinite, np.nan)
            std = np.sqrt(self._squares / (self.defined - 1))
            std[std <= _ROUNDING * abs(mean)] = 0
            std[~np.isfinite(mean)] = np.nan
            z = np.where(std > 0, (self.observed - mean) / std, np.nan)
        p_value = np.minimum(2 * (np.minimum(self._at_least, self._at_most) + 1) / (self.defined + 1), 1)
        p_value[np.isnan(self.observed) | (self.defined == 0)] = np.nan
        return {"observed": self.observed, "mean": mean, "std": std, "z": z, "p_value": p_value}


def _as_values(g: Graph, answer: Any) -> Array:
    """A measure's answer as new floats: a 0-D array, or one in the order of the nodes."""
    labelled = labels_and_values(answer)
    given = np.asarray(answer if labelled is None else labelled[1])
    real_objects = given.dtype == object and all(isinstance(value, numbers.Real) for value in given.flat)
    if given.dtype.kind not in "biuf" and not real_objects:
        raise TypeError(f"{_ALLOWED}, not {answer!r:.60}")
    if given.shape not in (((), (g.n_nodes,)) if labelled is None else (labelled[0].shape,)):
        raise ValueError(
            f"{_ALLOWED}, not the shape {given.shape} for {g.n_nodes:,} nodes. "
            "Edges differ between trials, so summarise their values, as with max"
        )
    if labelled is None:
        return given.astype(np.float64)
    values = np.full(g.n_nodes, np.nan)
    values[internals(g).index.distinct_positions("measure", labelled[0])] = given
    return values
