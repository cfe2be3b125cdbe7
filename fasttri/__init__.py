"""Rank nodes by their edges and their triangles together."""

import importlib as _importlib
import typing as _typing

from fasttri import _moved

# This one cannot wait: it must hear of a fork that happens before any other name is used.
from fasttri._runtime.threads import set_num_threads as set_num_threads

if _typing.TYPE_CHECKING:
    from fasttri import datasets, plot
    from fasttri.errors import (
        ComponentWarning,
        ConvergenceError,
        GraphFormatError,
        IllDeterminedWarning,
        InputTooLargeError,
        InputWarning,
    )
    from fasttri.graph import Graph, read_graph, write_graph
    from fasttri.graph.snapshots import snapshots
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
    from fasttri.model.tensors import SparseTensor, TriangleTensor
    from fasttri.ranking.centralities import (
        centrality,
        spectral_closure_coefficient,
        spectral_clustering_coefficient,
    )
    from fasttri.ranking.evaluation import evaluate_ranking
    from fasttri.ranking.explanation import explain
    from fasttri.ranking.features import node_features
    from fasttri.ranking.result import CentralityResult
    from fasttri.ranking.summaries import summary
    from fasttri.ranking.sweep_result import SweepResult
    from fasttri.ranking.sweeps import sweep
    from fasttri.ranking.tracking import track

__version__ = "0.2.0"

_moved.forward_old_paths()

# Every other module loads when one of its names is first used.
_SUBPACKAGES = ("datasets", "plot")
_NAMES = {
    "ranking.centralities": "centrality spectral_closure_coefficient spectral_clustering_coefficient",
    "measures": "average_clustering closure clustering core_number count_triangles edge_table "
    "edge_triangles iter_triangles k_truss list_triangles node_table reciprocity rewire signed_triangles "
    "significance structural_balance transitivity triad_census triangle_centrality triangles trussness "
    "temporal_triangles predict_triangles",
    "errors": "ComponentWarning ConvergenceError GraphFormatError IllDeterminedWarning "
    "InputTooLargeError InputWarning",
    "graph": "Graph read_graph snapshots write_graph",
    "links": "evaluate_links forecast_links predict_links seeded_diffusion similarity split_edges "
    "suggest_links",
    "ranking.evaluation": "evaluate_ranking",
    "ranking.explanation": "explain",
    "ranking.features": "node_features",
    "ranking.result": "CentralityResult",
    "ranking.summaries": "summary",
    "ranking.sweep_result": "SweepResult",
    "ranking.sweeps": "sweep",
    "ranking.tracking": "track",
    "model.tensors": "SparseTensor TriangleTensor",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}

__all__ = sorted([*_HOMES, *_SUBPACKAGES, "set_num_threads"])


def __getattr__(name: str) -> _typing.Any:
    if name in _SUBPACKAGES or name in _HOMES.values() or f"fasttri.{name}" in _moved.MOVED:
        return _importlib.import_module(f"fasttri.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'fasttri' has no attribute {name!r}")
    globals()[name] = value = getattr(_importlib.import_module(f"fasttri.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
