"""What follows from a graph's triangles without a solve: counts, coefficients, trusses and null models."""

from fasttri.measures.burkhardt import triangle_centrality
from fasttri.measures.coefficients import average_clustering, closure, clustering, node_table, transitivity
from fasttri.measures.cores import core_number
from fasttri.measures.counts import count_triangles, edge_triangles, iter_triangles, list_triangles, triangles
from fasttri.measures.edges import edge_table
from fasttri.measures.null_model import significance
from fasttri.measures.open_triangles import predict_triangles
from fasttri.measures.rewiring import rewire
from fasttri.measures.signs import signed_triangles, structural_balance
from fasttri.measures.temporal import temporal_triangles
from fasttri.measures.triads import reciprocity, triad_census
from fasttri.measures.trusses import k_truss, trussness

__all__ = [
    "average_clustering",
    "closure",
    "clustering",
    "core_number",
    "count_triangles",
    "edge_table",
    "edge_triangles",
    "iter_triangles",
    "k_truss",
    "list_triangles",
    "node_table",
    "predict_triangles",
    "reciprocity",
    "rewire",
    "signed_triangles",
    "significance",
    "structural_balance",
    "temporal_triangles",
    "transitivity",
    "triad_census",
    "triangle_centrality",
    "triangles",
    "trussness",
]
