"""What users call to forecast links from a log of events."""

from __future__ import annotations

from typing import Any

import pandas as pd

from fasttri._util import checks
from fasttri._util.spelling import argument
from fasttri.errors import InputWarning, warn
from fasttri.graph.building import build
from fasttri.graph.events import read_events
from fasttri.graph.graph import Graph
from fasttri.links.learned.forecaster import FEWEST_LINKS, Forecaster
from fasttri.links.learned.history import History
from fasttri.links.prediction import best_links
from fasttri.measures.signs import refuse_hostile_ties


def forecast_links(
    events: Any,
    k: int,
    *,
    time: Any = None,
    group: Any = None,
    member: Any = None,
    seed: Any = 0,
    progress: bool | None = None,
    **graph_options: Any,
) -> pd.DataFrame:
    """Find the k pairs most likely to meet next, among the nodes of a log that have not met yet.

    It adds who was active lately to the "learned" method, and is fitted to the log's own past. Only the order
    of the times counts. Each event counts once, whatever its weight or direction.

    Parameters
    ----------
    events : path or data frame
        A table with a pair and its time in each row, or a group, one of its members and its time.
    k : int
        The most to return.
    time : str or int, optional
        The column of times, as in ``snapshots``.
    group, member : str or int, optional
        The columns of a table of groups. All members of a group meet each other.
    seed : int or numpy.random.Generator
    progress : bool, optional
        By default a bar appears after two seconds, on a terminal or in a notebook.
    **graph_options
        How to read the table, as in ``snapshots``.

    Returns
    -------
    DataFrame
        source, target and score, best first. A score is in proportion to the estimated odds of meeting.

    Warns
    -----
    UserWarning
        If the past has too few new links to learn from. The result is then that of the "learned" method.

    Examples
    --------
    >>> import numpy as np, pandas as pd, fasttri as ft
    >>> calls = pd.DataFrame(np.random.default_rng(0).integers(50, size=(600, 2)), columns=["from", "to"])
    >>> ft.forecast_links(calls.assign(time=range(600)), 5).shape
    (5, 3)
    """
    k = checks.whole("k", k)
    if graph_options.get("directed"):
        raise ValueError(
            f"{argument('directed', True)} does not apply to a forecast, which says who meets, not who begins"
        )
    log = read_events(events, time=time, group=group, member=member, **graph_options)
    if doubt := log.table.report.doubt:
        warn(doubt, InputWarning)
    if log.table.signs is not None:
        refuse_hostile_ties(Graph(build(log.table, log.options)), "a forecast")
    history = History.of(log)
    del log
    forecaster = Forecaster(history, progress, seed)
    if (examples := forecaster.fit_to_backtests()) < FEWEST_LINKS:
        warn(
            f"too little history for a forecast: it learns from at least {FEWEST_LINKS} pairs that first "
            f"meet late in the log and as many that do not, and found {examples}. These are the links of "
            f"{argument('method', 'learned')}, which ignores time",
            UserWarning,
        )
    return best_links(forecaster, k, history.labels)
