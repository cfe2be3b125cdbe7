"""Each plot, up to the point at which matplotlib would render it."""

from __future__ import annotations

from typing import ClassVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fasttri as ft

from .inputs import Inputs
from .work import Timed


def _axes() -> Axes:
    return Figure().add_subplot()


def _z_scores(given: Inputs) -> pd.DataFrame:
    return ft.significance(given.directed, ft.triad_census, trials=3, seed=0, swaps=1000)


def _usefulness(given: Inputs) -> pd.DataFrame:
    return ft.evaluate_ranking(given.used, given.truth, given.result)


def _stability(given: Inputs) -> pd.DataFrame:
    return ft.stability(given.used, trials=3)


def _trials(given: Inputs) -> pd.DataFrame:
    return ft.evaluate_links(given.miniature, ["jaccard", "adamic_adar"], seed=0, baseline="jaccard")


class Plot(Timed):
    graphs = "small", "large"
    calls: ClassVar = {
        "plot.graph": lambda given: ft.plot.graph(given.miniature, given.miniature.degree, ax=_axes()),
        "plot.scatter": lambda given: ft.plot.scatter(given.vector, given.result, mark=5, ax=_axes()),
        "plot.against_degree": lambda given: ft.plot.against_degree(given.used, given.result, ax=_axes()),
        "plot.convergence": lambda given: ft.plot.convergence(given.result, ax=_axes()),
        "plot.ranks": lambda given: ft.plot.ranks(given.sweep, p=0, ax=_axes()),
        "plot.heatmap": lambda given: ft.plot.heatmap(given.sweep, ax=_axes()),
        "plot.significance": lambda given: ft.plot.significance(given.once(_z_scores), ax=_axes()),
        "plot.stability": lambda given: ft.plot.stability(given.once(_stability), ax=_axes()),
        "plot.usefulness": lambda given: ft.plot.usefulness(given.once(_usefulness), ax=_axes()),
        "plot.link_boxes": lambda given: ft.plot.link_boxes(given.once(_trials), "auc", ax=_axes()),
    }
