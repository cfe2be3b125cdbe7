"""Files and foreign objects to and from arrays and labels. Nothing here knows about ``Graph``."""

from fasttri.io.graph_data import GraphData, Report
from fasttri.io.objects import from_edges, from_object
from fasttri.io.output import check_output_path, write_table
from fasttri.io.reading import FORMATS, read_file
from fasttri.io.saved import save_graph

__all__ = [
    "FORMATS",
    "GraphData",
    "Report",
    "check_output_path",
    "from_edges",
    "from_object",
    "read_file",
    "save_graph",
    "write_table",
]
