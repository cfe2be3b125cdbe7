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
    from fasttri.links import (
        evaluate_links,
        forecast_links,
        predict_links,
        seeded_diffusion,
        similarity,
        split_edges,
        suggest_links,
    )
    from fasttri.measures import (
        average_clustering,
        closure,
        clustering,
        core_number,
        count_triangles,
        edge_table,
        edge_triangles,
        iter_triangles,
        k_truss,
        list_triangles,
        node_table,
        predict_triangles,
        reciprocity,
        rewire,
        signed_triangles,
        significance,
        structural_balance,
        temporal_triangles,
        transitivity,
        triad_census,
        triangle_centrality,
        triangles,
        trussness,
    )
    from fasttri.model.sparse_tensor import SparseTensor
    from fasttri.model.tensors import TriangleTensor
    from fasttri.result import CentralityResult
    from fasttri.sweeps import sweep

__version__ = "0.2.0"


# Every other module loads when one of its names is first used.
_SUBPACKAGES = ("datasets", "plot")
_NAMES = {
    "centralities": "centrality spectral_closure_coefficient spectral_clustering_coefficient",
    "measures": "average_clustering closure clustering core_number count_triangles edge_table "
    "edge_triangles iter_triangles k_truss list_triangles node_table reciprocity rewire signed_triangles "
    "significance structural_balance transitivity triad_census triangle_centrality triangles trussness "
    "temporal_triangles predict_triangles",
    "errors": "ComponentWarning ConvergenceError GraphFormatError IllDeterminedWarning "
    "InputTooLargeError InputWarning",
    "graph.graph": "Graph",
    "graph.reading": "read_graph",
    "graph.snapshots": "snapshots",
    "graph.writing": "write_graph",
    "links": "evaluate_links forecast_links predict_links seeded_diffusion similarity split_edges "
    "suggest_links",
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
