"""Files and foreign objects to one ``EdgeTable``, and graphs and tables to files. Nothing knows ``Graph``."""

from fasttri.graph.data import GraphData, Report
from fasttri.io.edge_table import EdgeTable
from fasttri.io.export import (
    check_graph_path,
    export_graph,
    refuse_foreign_extension,
    to_igraph,
    to_networkx,
)
from fasttri.io.files import reading
from fasttri.io.format_table import FORMATS
from fasttri.io.objects import from_edges, from_groups, from_object
from fasttri.io.options import Options
from fasttri.io.output import check_output_path, write_table
from fasttri.io.saved import save_graph

__all__ = [
    "FORMATS",
    "EdgeTable",
    "GraphData",
    "Options",
    "Report",
    "check_graph_path",
    "check_output_path",
    "export_graph",
    "from_edges",
    "from_groups",
    "from_object",
    "reading",
    "refuse_foreign_extension",
    "save_graph",
    "to_igraph",
    "to_networkx",
    "write_table",
]
