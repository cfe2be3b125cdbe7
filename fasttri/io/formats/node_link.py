"""Node-link JSON, as NetworkX and D3 write it.

NetworkX's reader would take D3's links, which count places in the list of nodes, for new nodes.
"""

from __future__ import annotations

import json
from typing import Any

from fasttri.errors import InputError
from fasttri.io.content import LineError
from fasttri.io.edge_table import ARC, EDGE, UNSTATED, EdgeTable, from_positions
from fasttri.io.keeping import with_attributes
from fasttri.io.labels import label_array
from fasttri.io.limits import check_room
from fasttri.io.options import Options

_NOT_NODE_LINK = "it is JSON, but not a list of nodes and one of links that each have a source and a target"
_CURE = "load it yourself and pass its pairs to Graph.from_edges"
_BYTES_PER_BYTE = 8
_NAMINGS = ("id", "key", "name", "label")


def read_node_link(text: bytes, options: Options) -> EdgeTable:
    """The links, which name their nodes by id, by name or by place."""
    check_room(len(text) * _BYTES_PER_BYTE, "its objects")
    try:
        graph = json.loads(text)
        graph = graph if "nodes" in graph else graph.get("elements") or graph["graph"]
        nodes, links = map(_records, (graph["nodes"], graph["links" if "links" in graph else "edges"]))
        keys = ("from", "to") if links and "source" not in links[0] else ("source", "target")
        ends = [_hashable(link.pop(key)) for link in links for key in keys]
        labels, position = _nodes(nodes, set(ends))
    except json.JSONDecodeError as error:
        message = f"it is cut short or is not valid JSON ({error.msg})"
        raise LineError(error.lineno, message, "download or export it again") from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(_NOT_NODE_LINK, cure=_CURE) from None
    places = [position[end] for end in ends]
    direction = ARC if graph.get("directed") is True else EDGE if graph.get("directed") is False else UNSTATED
    table = from_positions(places[::2], places[1::2], label_array(labels), "json", direction=direction)
    if options.keep is True:
        naming = (key for key in _NAMINGS if [_hashable(node.get(key)) for node in nodes] == labels)
        key = next(naming, None)
        nodes = [{name: node[name] for name in node if name != key} for node in nodes]
    return with_attributes(table, nodes, links, options)


def _records(items: Any) -> list[dict[str, Any]]:
    if not isinstance(items, list):
        raise TypeError
    records = [item if isinstance(item, dict) else {"id": item} for item in items]
    # Cytoscape wraps each record.
    return [
        record["data"]
        if isinstance(record.get("data"), dict) and "source" not in record and "id" not in record
        else record
        for record in records
    ]


def _nodes(nodes: list[dict[str, Any]], ends: set[Any]) -> tuple[list[Any], dict[Any, int]]:
    """The labels, and the position of the node that each endpoint means."""
    namings = [[_hashable(node.get(key)) for node in nodes] for key in _NAMINGS]
    namings = [names for names in namings if len(set(names) - {None}) == len(nodes)]
    for names in namings:
        if ends <= set(names):
            return names, {name: at for at, name in enumerate(names)}
    places = list(range(len(nodes)))
    if ends <= set(places) and not any(type(node.get("id")) is int for node in nodes):
        return (namings or [places])[0], dict(enumerate(places))
    if not namings:
        raise InputError("its nodes lack ids, or two have the same", cure="give each its own")
    raise InputError(
        f"a link names {min(ends - set(namings[0]), key=repr)!r:.40}, which is no node",
        cure="add it to the nodes",
    )


def _hashable(value: Any) -> Any:
    if isinstance(value, dict):  # D3 replaces the ends of links by their nodes
        return _hashable(value.get("id", value.get("index")))
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
