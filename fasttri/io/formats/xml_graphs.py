"""GraphML and GEXF, which both list ``node`` and ``edge`` elements.

defusedxml parses them. NetworkX's readers would expand entities, and refuse graphs that mix arcs with edges.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from fasttri._util.extras import require
from fasttri.io.building import as_directed, from_positions, with_weights
from fasttri.io.content import LineError
from fasttri.io.graph_data import GraphData
from fasttri.io.labels import names_or_ids


def read_xml_graph(content: bytes) -> GraphData:
    """The graph of a GraphML or GEXF file, with nested graphs flattened."""
    events = _events(content)
    _, format, _ = next(events)
    if format not in ("graphml", "gexf"):
        raise ValueError(f"it is an XML or web page (<{format}>), not GraphML or GEXF; download the raw file")
    key_names: dict[str, str] = {}
    nodes: dict[str, dict[str, str]] = {}
    ends, weights, arcs, graphs = [], [], 0, 0
    directed: list[bool] = []  # the default of each open graph
    for event, tag, element in events:
        if tag == "graph" and event == "start":
            graphs += not directed
            directed.append(element.get("edgedefault", element.get("defaultedgetype")) == "directed")
        elif tag == "graph":
            directed.pop()
        elif tag == "key":
            key_names[element.get("id")] = element.get("attr.name", element.get("id", "")).lower()
        elif tag == "hyperedge" or graphs > 1:
            raise ValueError("it holds hyperedges or several graphs; export one graph of plain edges")
        elif tag == "node" and directed and event == "start":
            if (node := _required(element, "id")) in nodes:
                raise ValueError(f"two nodes have the id {node!r}; give each its own")
            nodes[node] = {}
        elif tag == "node" and directed:
            nodes[element.get("id")] = _fields(element, key_names)
            element.clear()
        elif tag == "edge" and directed and event == "end":
            u, v = _required(element, "source"), _required(element, "target")
            ends += [u, v]
            weights.append(_fields(element, key_names).get("weight", 1))
            kind = element.get("directed", element.get("type"))
            arcs += u != v and (directed[-1] if kind is None else kind in ("true", "1", "directed"))
            element.clear()
    if not graphs:
        raise ValueError("it holds no <graph> element; export it again")
    position = {node: at for at, node in enumerate(nodes)}
    edges = np.array([position.setdefault(end, len(position)) for end in ends], np.int64)
    field = "name" if any("name" in fields for fields in nodes.values()) and format == "graphml" else "label"
    labels = names_or_ids([fields.get(field, "").strip() for fields in nodes.values()], list(position))
    return with_weights(as_directed(from_positions(edges[::2], edges[1::2], labels, format), arcs), weights)


def _events(content: bytes) -> Iterator[tuple[str, str, Any]]:
    tree = require("defusedxml.ElementTree", "formats", "Reading GraphML and GEXF")
    refusal = require("defusedxml", "formats", "Reading GraphML and GEXF").DefusedXmlException
    try:
        for event, element in tree.iterparse(io.BytesIO(content.lstrip(b" \t\r\n")), ("start", "end")):
            yield event, element.tag.rpartition("}")[2], element
    except refusal:
        raise ValueError("it declares XML entities, which are never expanded; remove its DOCTYPE") from None
    except tree.ParseError as error:
        message = f"it is cut short or is not valid XML ({error}); download or export it again"
        raise LineError(error.position[0], message) from None
    except LookupError as error:
        raise LineError(1, f"{error}; save it as UTF-8") from None


def _fields(element: Any, key_names: dict[str, str]) -> dict[str, str]:
    """GEXF's attributes, GraphML's data, and the label that yEd draws."""
    fields = dict(element.attrib)
    for data in element.iterfind("{*}data"):
        fields[key_names.get(data.get("key"), data.get("key"))] = data.text or ""
        if (drawn := data.find(".//{*}NodeLabel")) is not None:
            fields.setdefault("label", drawn.text or "")
    return {name: fields[name] for name in ("name", "label", "weight") if name in fields}


def _required(element: Any, attribute: str) -> str:
    if element.get(attribute) is None:
        raise ValueError(f"a node or edge lacks its {attribute!r}; export the graph again")
    return element.get(attribute)
