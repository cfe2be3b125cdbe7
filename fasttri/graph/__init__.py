"""The immutable graph, how it is built, and its index of labels."""

from fasttri.graph.graph import (
    Graph,
    as_graph,
    internals,
    largest_labels,
    read_graph,
    with_same_edges,
    with_triangles,
)
from fasttri.graph.label_index import LabelIndex
from fasttri.graph.snapshots import snapshots
from fasttri.graph.writing import write_graph

__all__ = [
    "Graph",
    "LabelIndex",
    "as_graph",
    "internals",
    "largest_labels",
    "read_graph",
    "snapshots",
    "with_same_edges",
    "with_triangles",
    "write_graph",
]
