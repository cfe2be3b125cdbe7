"""JSON: nodes and links, a table of records, or the Hypergraph Interchange Format.

NetworkX's reader would take D3's links, which count places in the list of nodes, for new nodes.
"""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.errors import InputError
from fasttri.io.columns import named_endpoints
from fasttri.io.content import LineError
from fasttri.io.edge_table import ARC, EDGE, UNSTATED, EdgeTable, from_positions
from fasttri.io.frames import from_edge_frame
from fasttri.io.keeping import with_attributes
from fasttri.io.labels import label_array, positions_in, sorted_order
from fasttri.io.limits import check_room
from fasttri.io.options import Options
from fasttri.io.values import distinct_cells

_NOT_NODE_LINK = "it is JSON, but not a list of nodes and one of links that each have a source and a target"
_CURE = "load it yourself and pass its pairs to Graph.from_edges"
_BYTES_PER_BYTE = 8
_NAMINGS = ("id", "key", "name", "label")


def read_json(text: bytes, options: Options) -> EdgeTable:
    """The edges of any of the kinds."""
    check_room(len(text) * _BYTES_PER_BYTE, "its objects")
    try:
        content = _loaded(text)
        if isinstance(content, dict):
            if "incidences" in content:
                return _from_incidences(content, options)
            if content.keys() & {"nodes", "elements", "graph"}:
                return _from_nodes_and_links(content, options)
            content = (
                [content] if named_endpoints(list(content)) else content.get("edges") or content["links"]
            )
        return _from_records(content, options)
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(_NOT_NODE_LINK, cure=_CURE) from None


def _loaded(text: bytes) -> Any:
    """The one value in the text, or a list of the values on its lines."""
    line = 0
    try:
        if not re.match(rb"\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{", text):
            return json.loads(text)
        records = []
        for line, record in enumerate(text.splitlines()):  # noqa: B007
            records += [json.loads(record)] if record.strip() else []
        return records
    except json.JSONDecodeError as error:
        message = f"it is cut short or is not valid JSON ({error.msg})"
        raise LineError(line + error.lineno, message, "download or export it again") from None


def _from_records(records: list[Any], options: Options) -> EdgeTable:
    import pandas as pd

    if not all(isinstance(record, dict) for record in records):
        raise TypeError
    if any(isinstance(record.get("data"), dict) for record in records[:1]) and options.source is None:
        return _from_nodes_and_links({"elements": records}, options)
    return from_edge_frame(pd.DataFrame(records, dtype=object).infer_objects(), "json", None, options)


def _from_incidences(content: dict[str, Any], options: Options) -> EdgeTable:
    if not options.of_groups:
        raise InputError("it is a hypergraph", cure="to join the members of each group, give format='groups'")
    pairs = [(_hashable(one["node"]), _hashable(one["edge"])) for one in content["incidences"]]
    listed = [_hashable(one["node"]) for one in content.get("nodes", ())]
    labels = label_array(dict.fromkeys([*listed, *(node for node, _ in pairs)]))
    labels = labels[sorted_order(labels)]
    members, (names, groups) = (
        positions_in(labels, (node for node, _ in pairs)),
        distinct_cells(g for _, g in pairs),
    )
    both = np.arange(len(labels) + len(names))
    return from_positions(members, groups + len(labels), both, "json", first_mode=labels)


def _from_nodes_and_links(content: dict[str, Any], options: Options) -> EdgeTable:
    """The links, which name their nodes by id, by name or by place."""
    for name in ("source", "missing", "time"):
        if options.given(name):
            raise InputError(
                f"{name}= does not apply to nodes and links, and times or intervals in them are not read",
                cure="leave it out, or save the links as a table",
            )
    graph = content if "nodes" in content else content.get("elements") or content["graph"]
    if isinstance(graph, list):  # Cytoscape's one list of both
        both = _records(graph)
        nodes, links = (
            [one for one in both if ("source" in one and "target" in one) == is_link]
            for is_link in (False, True)
        )
        graph = content
    else:
        nodes, links = map(_records, (graph["nodes"], graph["links" if "links" in graph else "edges"]))
    keys = ("from", "to") if links and "source" not in links[0] else ("source", "target")
    ends = [_hashable(link.pop(key)) for link in links for key in keys]
    labels, position = _nodes(nodes, set(ends))
    places = [position[end] for end in ends]
    direction = _direction(content | graph, links)
    table = from_positions(places[::2], places[1::2], label_array(labels), "json", direction=direction)
    if options.keep is True:
        naming = (key for key in _NAMINGS if [_hashable(node.get(key)) for node in nodes] == labels)
        key = next(naming, None)
        nodes = [{name: node[name] for name in node if name != key} for node in nodes]
    return with_attributes(table, nodes, links, options)


def _direction(graph: dict[str, Any], links: list[dict[str, Any]]) -> int | Array:
    settings = graph.get("options")
    kind = settings.get("type") if isinstance(settings, dict) else None  # graphology's
    if kind == "mixed":
        return np.array([EDGE if link.pop("undirected", False) else ARC for link in links], np.int8)
    directed = {"directed": True, "undirected": False}.get(str(kind), graph.get("directed"))
    return ARC if directed is True else EDGE if directed is False else UNSTATED


def _records(items: Any) -> list[dict[str, Any]]:
    if not isinstance(items, list):
        raise TypeError
    return [_unwrapped(item) if isinstance(item, dict) else {"id": item} for item in items]


def _unwrapped(record: dict[str, Any]) -> dict[str, Any]:
    """Cytoscape wraps the whole record, and graphology its attributes."""
    if isinstance(record.get("data"), dict) and "source" not in record and "id" not in record:
        return record["data"]
    return record.pop("attributes") | record if isinstance(record.get("attributes"), dict) else record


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
