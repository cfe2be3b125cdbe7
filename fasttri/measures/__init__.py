"""What follows from a graph's triangles without a solve: counts, lists and static coefficients."""

from fasttri.measures.coefficients import average_clustering, closure, clustering, node_table, transitivity
from fasttri.measures.counts import count_triangles, edge_triangles, iter_triangles, list_triangles, triangles

__all__ = [
    "average_clustering",
    "closure",
    "clustering",
    "count_triangles",
    "edge_triangles",
    "iter_triangles",
    "list_triangles",
    "node_table",
    "transitivity",
    "triangles",
]
