"""GraphML and GEXF, which both list ``node`` and ``edge`` elements.

defusedxml parses them. NetworkX's readers would expand entities, and refuse graphs that mix arcs with edges.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fasttri._util.extras import require
from fasttri.errors import InputError
from fasttri.io.content import LineError, as_utf8, line_at
from fasttri.io.edge_table import ARC, EDGE, EdgeTable, from_positions
from fasttri.io.formats.xml_attributes import XmlAttributes
from fasttri.io.keeping import with_attributes
from fasttri.io.labels import names_or_ids
from fasttri.io.options import Options
from fasttri.io.weights import with_weights
from fasttri.io.xml_output import IDS_ARE_LABELS

_EDGE_TAG = re.compile(rb"<!--.*?-->|<(\w+:)?(edge)[\s/>]", re.DOTALL)
_STRUCTURE = ("id", "source", "target", "directed")


def read_xml_graph(content: bytes, options: Options) -> EdgeTable:
    """The edges of a GraphML or GEXF file, with nested graphs flattened."""
    events = _events(content)
    _, format, _ = next(events)
    if format not in ("graphml", "gexf"):
        raise InputError(
            f"it is an XML or web page (<{format}>), not GraphML or GEXF", cure="download the raw file"
        )
    key_names: dict[str, str] = {}
    edge_keys: dict[str, str] = {}  # GEXF numbers its edges' attributes apart from its nodes'
    defaults: dict[str, str] = {}
    nodes: dict[str, dict[str, str]] = {}
    edges: list[Any] = []
    ends, directions, graphs = [], [], 0
    directed: list[bool] = []  # the default of each open graph
    attributes = XmlAttributes(options) if options.carries else None
    by_id = False
    for event, tag, element in events:
        if attributes and event == "end" and (directed or tag == "key"):
            attributes.add(tag, element)
        if tag == "graph" and event == "start":
            graphs += not directed
            directed.append(element.get("edgedefault", element.get("defaultedgetype")) == "directed")
        elif tag == "graph":
            directed.pop()
        elif tag == "key" and event == "end":
            key_names[element.get("id")] = name = element.get("attr.name", element.get("id", "")).lower()
            if element.get("for", "all") in ("edge", "all") and element.findtext("{*}default"):
                defaults[name] = element.findtext("{*}default")
        elif tag == "attributes" and event == "end" and element.get("class") == "edge":
            for attribute in element.iterfind("{*}attribute"):
                edge_keys[attribute.get("id")] = name = attribute.get(
                    "title", attribute.get("id", "")
                ).lower()
                if attribute.findtext("{*}default"):
                    defaults[name] = attribute.findtext("{*}default")
        elif tag == "desc" and event == "end":
            by_id |= element.text == IDS_ARE_LABELS
        elif tag == "hyperedge" or graphs > 1:
            raise InputError("it holds hyperedges or several graphs", cure="export one graph of plain edges")
        elif tag == "node" and directed and event == "start":
            if (node := _required(element, "id")) in nodes:
                raise InputError(f"two nodes have the id {node!r}", cure="give each its own")
            nodes[node] = {}
        elif tag == "node" and directed:
            fields = _fields(element, key_names)
            nodes[element.get("id")] = {name: fields[name] for name in ("name", "label") if name in fields}
            element.clear()
        elif tag == "edge" and directed and event == "end":
            ends += [_required(element, "source"), _required(element, "target")]
            fields = _fields(element, key_names)
            if options.weight is None or attributes:
                edges.append(fields.get("weight", 1))
            else:
                edges.append(defaults | _attribute_values(element, edge_keys, options.weight) | fields)
            kind = element.get("directed", element.get("type"))
            directions.append(
                ARC if (directed[-1] if kind is None else kind in ("true", "1", "directed")) else EDGE
            )
            element.clear()
    if not graphs:
        raise InputError("it holds no <graph> element", cure="export it again")
    position = {node: at for at, node in enumerate(nodes)}
    places = np.array([position.setdefault(end, len(position)) for end in ends], np.int64)
    field = "name" if any("name" in fields for fields in nodes.values()) and format == "graphml" else "label"
    # Spaces around a name are layout, unless the id has them too.
    names = [node if held.get(field) == node else held.get(field, "").strip() for node, held in nodes.items()]
    labels = names_or_ids([] if by_id else names, list(position))
    direction = np.array(directions, np.int8) if ARC in directions else EDGE
    table = from_positions(places[::2], places[1::2], labels, format, direction=direction)
    if options.weight is None and not attributes:
        return with_weights(table, edges, options)
    table = replace(table, line_of=lambda row: _line_of_edge(content, row))
    records = [attributes.nodes.get(node, {}) for node in position] if attributes else []
    # A name that only repeats the id, or GEXF's label, is no attribute beside the label.
    spare = list(map(str, labels.tolist())) if format == "gexf" else list(position)
    if options.keep is True and field == ("label" if format == "gexf" else "name") and names == spare:
        records = [{name: record[name] for name in record if name != field} for record in records]
    edges = attributes.edges if attributes else edges
    return with_attributes(table, records, edges, options, default=1 if format == "gexf" else None)


def _attribute_values(edge: Any, names: dict[str, str], wanted: Any) -> dict[str, str]:
    """GEXF's values, which a dynamic graph may give once for each span of time."""
    values: dict[str, str] = {}
    for value in edge.iterfind("{*}attvalues/{*}attvalue"):
        key = value.get("for", value.get("id"))
        if (name := names.get(key, key)) in values and name == (
            "weight" if wanted is True else str(wanted).lower()
        ):
            raise InputError(
                f"an edge's {name!r} changes over time", cure="export one period, or leave out weight="
            )
        values[name] = value.get("value")
    return values


def _line_of_edge(content: bytes, row: int) -> int:
    text = as_utf8(content)[0] if b"\x00" in content[:4] else content
    starts = [match.start() for match in _EDGE_TAG.finditer(text) if match[2]]
    return line_at(text, starts[row] if row < len(starts) else 0)


def _events(content: bytes) -> Iterator[tuple[str, str, Any]]:
    tree = require("defusedxml.ElementTree", "formats", "Reading GraphML and GEXF")
    refusal = require("defusedxml", "formats", "Reading GraphML and GEXF").DefusedXmlException
    try:
        for event, element in tree.iterparse(io.BytesIO(content.lstrip(b" \t\r\n")), ("start", "end")):
            yield event, element.tag.rpartition("}")[2], element
    except refusal:
        raise InputError(
            "it declares XML entities, which are never expanded", cure="remove its DOCTYPE"
        ) from None
    except tree.ParseError as error:
        message = f"it is cut short or is not valid XML ({error})"
        raise LineError(error.position[0], message, "download or export it again") from None
    except LookupError as error:
        raise LineError(1, f"{error}", "save it as UTF-8") from None


def _fields(element: Any, key_names: dict[str, str]) -> dict[str, str]:
    """GEXF's attributes, GraphML's data, and the label that yEd draws."""
    fields = {name: value for name, value in element.attrib.items() if name not in _STRUCTURE}
    for data in element.iterfind("{*}data"):
        fields[key_names.get(data.get("key"), data.get("key"))] = data.text or ""
        if (drawn := data.find(".//{*}NodeLabel")) is not None:
            fields.setdefault("label", drawn.text or "")
    return fields


def _required(element: Any, attribute: str) -> str:
    if element.get(attribute) is None:
        raise InputError(f"a node or edge lacks its {attribute!r}", cure="export the graph again")
    return element.get(attribute)
