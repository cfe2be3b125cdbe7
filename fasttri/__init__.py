"""Rank nodes by their edges and their triangles together."""

from fasttri import datasets, plot
from fasttri._kernels.threads import set_num_threads
from fasttri.centrality import centrality, spectral_closure_coefficient, spectral_clustering_coefficient
from fasttri.coefficients import (
    average_clustering,
    closure,
    clustering,
    count_triangles,
    edge_triangles,
    iter_triangles,
    list_triangles,
    node_table,
    transitivity,
    triangles,
)
from fasttri.errors import (
    ComponentWarning,
    ConvergenceError,
    GraphFormatError,
    IllDeterminedWarning,
    InputWarning,
)
from fasttri.graph import Graph, read_graph
from fasttri.links import (
    evaluate_links,
    predict_links,
    seeded_diffusion,
    similarity,
    split_edges,
    suggest_links,
)
from fasttri.result import CentralityResult
from fasttri.summary import summary
from fasttri.sweep import SweepResult, sweep
from fasttri.tensors import SparseTensor, TriangleTensor

__version__ = "0.1.0"

__all__ = [
    "CentralityResult",
    "ComponentWarning",
    "ConvergenceError",
    "Graph",
    "GraphFormatError",
    "IllDeterminedWarning",
    "InputWarning",
    "SparseTensor",
    "SweepResult",
    "TriangleTensor",
    "average_clustering",
    "centrality",
    "closure",
    "clustering",
    "count_triangles",
    "datasets",
    "edge_triangles",
    "evaluate_links",
    "iter_triangles",
    "list_triangles",
    "node_table",
    "plot",
    "predict_links",
    "read_graph",
    "seeded_diffusion",
    "set_num_threads",
    "similarity",
    "spectral_closure_coefficient",
    "spectral_clustering_coefficient",
    "split_edges",
    "suggest_links",
    "summary",
    "sweep",
    "transitivity",
    "triangles",
]
