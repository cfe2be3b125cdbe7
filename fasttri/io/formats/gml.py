"""GML, through NetworkX's parser."""

from __future__ import annotations

import re

import numpy as np

from fasttri._util.extras import require
from fasttri.io.building import as_directed, from_positions, with_weights
from fasttri.io.content import GML, LineError
from fasttri.io.graph_data import GraphData
from fasttri.io.labels import names_or_ids

# What other programs write and NetworkX refuses: keys that start with "_", and bare NaN or Inf.
_LOOSE = re.compile(r'("[^"]*"|#.*)|(?<!\S)(?:(_\w*)|[+-]?(?:NaN|nan|Inf|inf|Infinity)(?!\S))')


def read_gml(text: bytes) -> GraphData:
    """The graph of a GML file, which may repeat edges and labels."""
    networkx = require("networkx", "formats", "Reading GML")
    opening = GML.match(text)
    if opening is None:
        raise ValueError('it does not open with "graph ["; check format=')
    source = (text[: opening.end()] + b" multigraph 1 " + text[opening.end() :]).decode()
    source = _LOOSE.sub(_tightened, source.replace("\r\n", "\n").replace("\r", "\n"))
    try:
        graph = networkx.parse_gml(source.split("\n"), label=None)
    except (networkx.NetworkXError, TypeError, AttributeError, IndexError, RecursionError) as error:
        message = f"it is cut short or is not valid GML ({str(error)[:200]}); download or export it again"
        place = re.search(r"at \((\d+), \d+\)", str(error))
        raise LineError(int(place[1]), message) if place else ValueError(message) from None
    names = [str(fields.get("label", fields.get("name", ""))).strip() for _, fields in graph.nodes(data=True)]
    position = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    ids = [str(node) for node in graph]
    if len(set(ids)) < len(ids):
        raise ValueError("an id occurs both as a number and as text; give each node its own id")
    data = from_positions(ends[:, 0], ends[:, 1], names_or_ids(names, ids), "gml")
    data = with_weights(data, (fields.get("weight", fields.get("value", 1)) for _, _, fields in edges))
    return as_directed(data) if graph.is_directed() else data


def _tightened(match: re.Match[str]) -> str:
    if match[1]:
        return match[1].replace("\n", " ") if match[1][0] == '"' else ""
    return "x" + match[2] if match[2] else '"NaN"'
