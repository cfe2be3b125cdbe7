"""Values for each node as a frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fasttri.graph.graph import Graph

if TYPE_CHECKING:
    import pandas as pd


def node_axis(g: Graph) -> pd.Index:
    import pandas as pd

    return pd.Index(g.nodes.copy(), name="node", tupleize_cols=False)


def by_label(g: Graph, values: Any, columns: Any = None) -> pd.DataFrame:
    """A frame that takes over ``values``, which are in the order of ``g.nodes``."""
    import pandas as pd

    return pd.DataFrame(values, node_axis(g), columns, copy=False)
