"""The one route in, and the ways out. Nothing here knows ``Graph``.

A reader turns a source into a ``table.Table``. ``roles`` picks its columns and converts them to an
``edge_table.EdgeTable``, from which ``fasttri.graph.building`` builds the graph.
"""
