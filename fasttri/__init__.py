"""Rank nodes by their edges and their triangles together."""

import importlib as _importlib
import typing as _typing

from fasttri import pickles as _pickles  # earlier releases' pickles name modules that this supplies

# This one cannot wait: it must hear of a fork that happens before any other name is used.
from fasttri.kernels.runtime.threads import set_num_threads as set_num_threads

if _typing.TYPE_CHECKING:
    from fasttri import datasets, plot
    from fasttri.analysis.evaluation import evaluate_ranking
    from fasttri.analysis.explanation import explain
    from fasttri.analysis.features import node_features
    from fasttri.analysis.stability import stability
    from fasttri.analysis.summaries import summary
    from fasttri.analysis.sweep_result import SweepResult
    from fasttri.analysis.tracking import track
    from fasttri.centralities import (
        centrality,
        spectral_closure_coefficient,
        spectral_clustering_coefficient,
    )
    from fasttri.errors import (
        ComponentWarning,
        ConvergenceError,
        GraphFormatError,
        IllDeterminedWarning,
        InputTooLargeError,
        InputWarning,
    )
    from fasttri.graph.graph import Graph
    from fasttri.graph.reading import read_graph
    from fasttri.graph.snapshots import snapshots
    from fasttri.graph.writing import write_graph
    from fasttri.links.evaluation import evaluate_links
    from fasttri.links.forecast import forecast_links
    from fasttri.links.prediction import predict_links, seeded_diffusion, similarity, suggest_links
    from fasttri.links.splits import split_edges
    from fasttri.measures.burkhardt import triangle_centrality
    from fasttri.measures.coefficients import (
        average_clustering,
        closure,
        clustering,
        node_table,
        transitivity,
    )
    from fasttri.measures.components import connected_components
    from fasttri.measures.cores import core_number
    from fasttri.measures.counts import (
        count_triangles,
        edge_triangles,
        iter_triangles,
        list_triangles,
        triangles,
    )
    from fasttri.measures.edges import edge_table
    from fasttri.measures.null_model import significance
    from fasttri.measures.open_triangles import predict_triangles
    from fasttri.measures.rewiring import rewire
    from fasttri.measures.signs import signed_triangles, structural_balance
    from fasttri.measures.temporal import temporal_triangles
    from fasttri.measures.triads import reciprocity, triad_census
    from fasttri.measures.trusses import k_truss, trussness
    from fasttri.model.sparse_tensor import SparseTensor
    from fasttri.model.tensors import TriangleTensor
    from fasttri.result import CentralityResult
    from fasttri.sweeps import sweep

__version__ = "0.2.0"


# Every other module loads when one of its names is first used.
_SUBPACKAGES = ("datasets", "plot")
_NAMES = {
    "centralities": "centrality spectral_closure_coefficient spectral_clustering_coefficient",
    "measures.burkhardt": "triangle_centrality",
    "measures.coefficients": "average_clustering closure clustering node_table transitivity",
    "measures.components": "connected_components",
    "measures.cores": "core_number",
    "measures.counts": "count_triangles edge_triangles iter_triangles list_triangles triangles",
    "measures.edges": "edge_table",
    "measures.null_model": "significance",
    "measures.open_triangles": "predict_triangles",
    "measures.rewiring": "rewire",
    "measures.signs": "signed_triangles structural_balance",
    "measures.temporal": "temporal_triangles",
    "measures.triads": "reciprocity triad_census",
    "measures.trusses": "k_truss trussness",
    "errors": "ComponentWarning ConvergenceError GraphFormatError IllDeterminedWarning "
    "InputTooLargeError InputWarning",
    "graph.graph": "Graph",
    "graph.reading": "read_graph",
    "graph.snapshots": "snapshots",
    "graph.writing": "write_graph",
    "links.evaluation": "evaluate_links",
    "links.forecast": "forecast_links",
    "links.prediction": "predict_links seeded_diffusion similarity suggest_links",
    "links.splits": "split_edges",
    "analysis.stability": "stability",
    "analysis.evaluation": "evaluate_ranking",
    "analysis.explanation": "explain",
    "analysis.features": "node_features",
    "result": "CentralityResult",
    "analysis.summaries": "summary",
    "analysis.sweep_result": "SweepResult",
    "sweeps": "sweep",
    "analysis.tracking": "track",
    "model.sparse_tensor": "SparseTensor",
    "model.tensors": "TriangleTensor",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}

__all__ = sorted([*_HOMES, *_SUBPACKAGES, "set_num_threads"])


def __getattr__(name: str) -> _typing.Any:
    if name in _SUBPACKAGES:
        return _importlib.import_module(f"fasttri.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'fasttri' has no attribute {name!r}")
    globals()[name] = value = getattr(_importlib.import_module(f"fasttri.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
