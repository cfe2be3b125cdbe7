"""GML, through NetworkX's parser."""

from __future__ import annotations

import re

import numpy as np

from fasttri._util.extras import require
from fasttri.errors import InputError
from fasttri.io.content import GML, with_line_feeds
from fasttri.io.edge_table import ARC, EDGE, EdgeTable, from_positions
from fasttri.io.keeping import with_attributes
from fasttri.io.labels import names_or_ids
from fasttri.io.limits import check_room
from fasttri.io.options import Options

# What other programs write and NetworkX refuses or misreads: keys that start with "_", exponents without a
# decimal point, and bare NaN or Inf.
_LOOSE = re.compile(
    r'("[^"]*"|#.*)|(?<!\S)(?:(_\w*)|([+-]?[0-9]+)([eE][+-]?[0-9]+)(?![^\s\]])'
    r"|[+-]?(?:NaN|nan|Inf|inf|Infinity)(?!\S))"
)
_SOURCE = re.compile(r'("[^"]*")|(?<![^\s\[])source(?=\s+("[^"]*"|[^\s\]]+)|\s*$)')
_LINE, _FROM = "fasttriLine", "fasttriFrom"
_BYTES_PER_BYTE = 12


def read_gml(text: bytes, options: Options) -> EdgeTable:
    """The graph of a GML file, which may repeat edges and labels."""
    networkx = require("networkx", "formats", "Reading GML")
    opening = GML.match(text)
    if opening is None:
        raise InputError('it does not open with "graph ["', cure="check format=")
    check_room(len(text) * _BYTES_PER_BYTE, "its objects")
    source = with_line_feeds(text[: opening.end()] + b" multigraph 1 " + text[opening.end() :]).decode()
    lines = _LOOSE.sub(_tightened, source).split("\n")
    # NetworkX reorders the edges and their ends, so each takes its line and its source along.
    if options.weighted or options.sign is not None:
        lines = [_with_line(line, number) for number, line in enumerate(lines, 1)]
    try:
        graph = networkx.parse_gml(lines, label=None)
    except (networkx.NetworkXError, TypeError, AttributeError, IndexError, RecursionError) as error:
        message = f"it is cut short or is not valid GML ({str(error)[:200]})"
        place = re.search(r"at \((\d+), \d+\)", str(error))
        raise InputError(
            message, line=int(place[1]) if place else None, cure="download or export it again"
        ) from None
    names = [str(fields.get("label", fields.get("name", ""))).strip() for _, fields in graph.nodes(data=True)]
    position = {node: at for at, node in enumerate(graph)}
    edges = [
        (v, u, fields) if fields.pop(_FROM, u) == v else (u, v, fields)
        for u, v, fields in graph.edges(data=True)
    ]
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    ids = [str(node) for node in graph]
    if len(set(ids)) < len(ids):
        raise InputError("an id occurs both as a number and as text", cure="give each node its own id")
    places = [fields.pop(_LINE, None) for _, _, fields in edges]
    table = from_positions(
        ends[:, 0],
        ends[:, 1],
        names_or_ids(names, ids),
        "gml",
        direction=ARC if graph.is_directed() else EDGE,
        line_of=places.__getitem__ if all(type(place) is int for place in places) else None,
    )
    nodes = [fields for _, fields in graph.nodes(data=True)] if options.keep else []
    if options.keep is True and list(map(str, table.labels.tolist())) == names:
        for fields in nodes:
            fields.pop("label" if "label" in fields else "name", None)
    return with_attributes(table, nodes, [fields for _, _, fields in edges], options)


def _tightened(match: re.Match[str]) -> str:
    if match[1]:
        return match[1].replace("\n", " ") if match[1][0] == '"' else ""
    if match[3]:
        spelled = f"{match[3]}.0{match[4]}"
        return (
            str(int(float(spelled)))
            if float(spelled).is_integer() and abs(float(spelled)) < 2**53
            else spelled
        )
    return "x" + match[2] if match[2] else '"NaN"' if match[0][-1] in "Nn" else f'"{match[0]}"'


def _with_line(line: str, number: int) -> str:
    """The line with its number, and a copy of the source, as attributes before each edge's source."""

    def marked(match: re.Match[str]) -> str:
        return match[1] or f"{_LINE} {number} {f'{_FROM} {match[2]} ' * bool(match[2])}{match[0]}"

    return _SOURCE.sub(marked, line)
