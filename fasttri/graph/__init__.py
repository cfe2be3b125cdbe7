"""The immutable graph, how it is built, and its index of labels."""

from fasttri.graph.graph import Graph, as_graph, largest_labels, read_graph
from fasttri.graph.label_index import LabelIndex

__all__ = ["Graph", "LabelIndex", "as_graph", "largest_labels", "read_graph"]
