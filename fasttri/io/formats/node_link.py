"""JSON: nodes and links, a table of records, or a hypergraph in XGI's form or in HIF.

NetworkX's reader would take D3's links, which count places in the list of nodes, for new nodes.
"""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.data import Report
from fasttri.io.column_names import named_endpoints
from fasttri.io.content import LineError
from fasttri.io.labels import label_array, labels_from_text, sorted_order
from fasttri.io.limits import check_room
from fasttri.io.objects import hypergraph_table
from fasttri.io.options import Reading
from fasttri.io.table import ARC, EDGE, UNSTATED, Ends, Fields, Table, graph_table

_NOT_NODE_LINK = "it is JSON, but not a list of nodes and one of links that each have a source and a target"
_CURE = "load it yourself and pass its pairs to Graph.from_edges"
_BYTES_PER_BYTE = 8
_NAMINGS = ("id", "key", "name", "label")


def read_json(text: bytes, reading: Reading) -> Table:
    """The edges of any of the kinds."""
    check_room(len(text) * _BYTES_PER_BYTE, "its objects")
    try:
        content = _loaded(text)
        if isinstance(content, dict):
            if "incidences" in content:
                return _from_incidences(content)
            if "edge-dict" in content:
                return _from_xgi(content)
            if content.keys() & {"nodes", "elements", "graph"}:
                return _from_nodes_and_links(content, reading)
            content = (
                [content] if named_endpoints(list(content)) else content.get("edges") or content["links"]
            )
        return _from_records(content, reading)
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


def _from_records(records: list[Any], reading: Reading) -> Table:
    if not all(isinstance(record, dict) for record in records):
        raise TypeError
    if any(isinstance(record.get("data"), dict) for record in records[:1]) and reading.source is None:
        return _from_nodes_and_links({"elements": records}, reading)
    return Table(Report("json"), len(records), Fields.of_records(records))


def _from_incidences(content: dict[str, Any]) -> Table:
    members: dict[Any, list[Any]] = {}
    for one in content["incidences"]:
        members.setdefault(_hashable(one["edge"]), []).append(_hashable(one["node"]))
    nodes, groups = (
        {_hashable(one[side]): _hif_attributes(one) for one in content.get(side + "s", ())}
        for side in ("node", "edge")
    )
    of_incidences = Fields.of_records(content["incidences"]).without("edge", "node", "direction").names
    is_directed = content.get("network-type") == "directed" or any(
        "direction" in one for one in content["incidences"]
    )
    table = _hypergraph(members, nodes, groups, is_directed)
    return table.reported(ignored_columns=tuple(f"incidence {name}" for name in of_incidences))


def _hif_attributes(record: dict[str, Any]) -> dict[str, Any]:
    return record.get("attrs", {}) | ({"weight": record["weight"]} if "weight" in record else {})


def _from_xgi(content: dict[str, Any]) -> Table:
    groups = content["edge-dict"]
    is_directed = content.get("type") == "dihypergraph" or any(
        isinstance(one, dict) for one in groups.values()
    )
    # JSON's keys are always text, so the members must be too.
    members = {
        name: list(
            map(str, [node for side in one.values() for node in side] if isinstance(one, dict) else one)
        )
        for name, one in groups.items()
    }
    return _hypergraph(
        members, content.get("node-data", {}), content.get("edge-data", {}), is_directed, is_text=True
    )


def _hypergraph(
    members: dict[Any, list[Any]],
    nodes: dict[Any, Any],
    groups: dict[Any, Any],
    is_directed: bool,
    is_text: bool = False,
) -> Table:
    names = list(dict.fromkeys([*nodes, *(node for group in members.values() for node in group)]))
    labels = labels_from_text(names) if is_text else label_array(names)
    order = sorted_order(labels)
    records = {names[at]: nodes.get(names[at], {}) for at in order.tolist()}
    return hypergraph_table(
        list(members.values()),
        [groups.get(name, {}) for name in members],
        records,
        labels[order],
        is_directed,
    )


def _from_nodes_and_links(content: dict[str, Any], reading: Reading) -> Table:
    """The links, which name their nodes by id, by name or by place."""
    if reading.missing or not reading.may_be_matrix:
        raise InputError(
            f"{argument('source')}, {argument('missing')} and "
            f"{argument('time')} do not apply to nodes and links, "
            "and times or intervals in them are not read",
            cure="leave them out, or save the links as a table",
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
    naming = next((key for key in _NAMINGS if [_hashable(node.get(key)) for node in nodes] == labels), None)
    pairs = Ends.at(places[::2], places[1::2], label_array(labels))
    return graph_table(
        "json",
        pairs,
        Fields.of_records(links),
        nodes=Fields.of_records(nodes),
        naming=naming,
        direction=direction,
    )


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
