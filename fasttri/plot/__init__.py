"""Figures, drawn with matplotlib. Each function takes ``ax=`` and returns the axes."""

from fasttri.plot.chance import significance
from fasttri.plot.drawing import graph
from fasttri.plot.evaluation import link_boxes
from fasttri.plot.history import convergence
from fasttri.plot.intervals import stability
from fasttri.plot.measures import against_degree, scatter
from fasttri.plot.outcomes import usefulness
from fasttri.plot.rankings import ranks
from fasttri.plot.sweeps import heatmap

__all__ = [
    "against_degree",
    "convergence",
    "graph",
    "heatmap",
    "link_boxes",
    "ranks",
    "scatter",
    "significance",
    "stability",
    "usefulness",
]
