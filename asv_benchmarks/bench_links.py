"""The time and memory of link prediction. How good its links are is in ``quality/links.py``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
import pandas as pd

import fasttri as ft

from .inputs import Inputs, sized
from .work import Timed, TimedAndWeighed


def _pairs(given: Inputs) -> np.ndarray:
    return np.random.default_rng(0).choice(given.used.nodes, (given.used.n_nodes // 5, 2))


def _suggest(given: Inputs, nodes: int, **options: object) -> pd.DataFrame:
    return ft.suggest_links(given.used, given.used.nodes[:nodes], 10, **options)


class Learned(TimedAndWeighed):
    """Each call includes fitting the model."""

    calls: ClassVar = {
        "predict_links": lambda given: ft.predict_links(given.graph, 100, method="learned"),
        "suggest_links": lambda given: ft.suggest_links(given.graph, None, 10, method="learned"),
        "similarity": lambda given: ft.similarity(given.graph, given.once(_pairs), method="learned"),
        "forecast_links": lambda given: ft.forecast_links(given.log, 100),
    }


class Diffusion(TimedAndWeighed):
    calls: ClassVar = {
        "seeded_diffusion": lambda given: ft.seeded_diffusion(given.used, given.used.nodes[:8]),
        "seeded_diffusion weighted": lambda given: ft.seeded_diffusion(given.weighted, range(8)),
        "seeded_diffusion weighted, two seeds": lambda given: ft.seeded_diffusion(given.weighted, [0, 1]),
        "suggest_links local": lambda given: _suggest(given, 8, method="second_order", epsilon=1e-5),
        "suggest_links local pagerank": lambda given: _suggest(given, 8, method="pagerank", epsilon=1e-5),
        "predict_links": lambda given: ft.predict_links(
            ft.Graph(given.miniature), 100, method="second_order"
        ),
        "evaluate_links": lambda given: ft.evaluate_links(
            given.miniature, ["second_order", "pagerank", "jaccard"], trials=1, seed=0
        ),
    }


class NeighborCount(Timed):
    graphs = sized("teams", "star")
    calls: ClassVar = {
        **{
            f"predict_links {name}": lambda given, name=name: ft.predict_links(given.graph, 100, method=name)
            for name in ("resource_allocation", "jaccard", "preferential_attachment")
        },
        "suggest_links for one node": lambda given: _suggest(given, 1, method="resource_allocation"),
    }
