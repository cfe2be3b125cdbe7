"""An edge list of random rows at a mean degree of 16, from file to graph."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import pandas as pd

import fasttri as ft

from ..files import write_text
from ..inputs import Inputs
from ..public import for_figures
from ..work import SideBySide, TimedAndWeighed
from . import peers

ROWS = {"small": 1000, "4M rows": 4_000_000}


def _file(given: Inputs, name: str) -> str:
    rows = ROWS[given.name]
    return write_text(name, np.random.default_rng(0).integers(rows // 8, size=(rows, 2)))


def _with_networkit(given: Inputs) -> Any:
    return peers.networkit().graphio.EdgeListReader(" ", 1).read(given.once(_file, "integers.txt"))


def _with_pandas(given: Inputs) -> np.ndarray:
    frame = pd.read_csv(given.once(_file, "names.csv"))
    return pd.factorize(pd.concat([frame["source"], frame["target"]]))[0]


class Reading(SideBySide, TimedAndWeighed):
    graphs = "small", *for_figures("4M rows")
    calls: ClassVar = {
        "integers": lambda given: ft.read_graph(given.once(_file, "integers.txt")),
        "weights": lambda given: ft.read_graph(given.once(_file, "weights.txt"), weight=True),
        "names": lambda given: ft.read_graph(given.once(_file, "names.csv")),
        "NetworKit integers": _with_networkit,
        "pandas names": _with_pandas,
    }

    def check(self, given: Inputs, call: str, answer: Any) -> None:
        if call == "NetworKit integers":
            answer.removeSelfLoops()
            answer.removeMultiEdges()
            edges = answer.numberOfEdges()
        else:
            edges = (ft.Graph.from_edges(answer.reshape(2, -1).T) if "pandas" in call else answer).n_edges
        assert edges == self.calls["integers"](given).n_edges
