"""What far pairs and forecasts cost, over the learned method without them."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

import numpy as np

import fasttri as ft

from ..inputs import Inputs
from ..public import LOGS, for_figures
from ..quality import links
from ..work import SideBySide


def _fit_and_score(given: Inputs, far: bool) -> np.ndarray:
    train, pairs = given.once(links.splits_with_rivals)[-1]
    return ft.similarity(ft.Graph(train), pairs, method="learned", far=far)


class FarPairs(SideBySide):
    graphs = "small", *for_figures(*links.FAR_GRAPHS)
    calls: ClassVar = {f"far={far}": partial(_fit_and_score, far=far) for far in (False, True)}


class Forecast(SideBySide):
    graphs = "small", *for_figures(*LOGS)
    calls: ClassVar = {
        "learned": partial(links.learned_from_past, share=0.75),
        "forecast_links": partial(links.forecast, share=0.75),
    }
