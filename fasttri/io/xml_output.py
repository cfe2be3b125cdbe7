"""GraphML and GEXF as a stream of text. NetworkX's writers would first build the whole tree in memory."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

from fasttri.graph.data import Column, GraphData
from fasttri.io.labels import CHUNK

#: By name: numbers, Booleans or text.
Columns = dict[str, Column]

#: Tells our reader that a node's ``name`` is a column like any other.
IDS_ARE_LABELS = "The ids are the labels."

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A parser would turn a bare tab or line break in an attribute into a space.
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)
_TYPES = {"b": "boolean", "i": "long", "f": "double"}
_SPECIAL_NUMBERS = {"nan": "NaN", "inf": "INF", "-inf": "-INF"}


def graphml(data: GraphData, labels: list[str], of_nodes: Columns, of_links: Columns) -> Iterator[str]:
    """A GraphML document. A label is the node's id and, unless that is a column, its ``name`` for igraph."""
    ids = [_escaped(label, "the label") for label in labels]
    yield _DECLARATION + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    if any(name.lower() == "name" for name in of_nodes):
        named = ""
        yield f"<desc>{IDS_ARE_LABELS}</desc>\n"
    else:
        named = '<data key="name">{}</data>'
        yield '<key id="name" for="node" attr.name="name" attr.type="string"/>\n'
    for side, letter, columns in (("node", "v", of_nodes), ("edge", "e", of_links)):
        for key, (name, kind) in enumerate(_declared(columns)):
            yield f'<key id="{letter}{key}" for="{side}" attr.name="{name}" attr.type="{kind}"/>\n'
    yield f'<graph edgedefault="{"directed" if data.directed else "undirected"}">\n'
    yield from _in_chunks(
        f'<node id="{node}">{named.format(node)}{values}</node>\n'
        for node, values in zip(ids, _values(of_nodes, '<data key="v{}">{}</data>'), strict=False)
    )
    form = '<edge source="{1}" target="{2}"' + (">{3}</edge>\n" if of_links else "/>\n")
    yield from _edges(data, ids, form, _values(of_links, '<data key="e{}">{}</data>'))
    yield "</graph>\n</graphml>\n"


def gexf(data: GraphData, labels: list[str], of_nodes: Columns, of_links: Columns) -> Iterator[str]:
    """A GEXF 1.2 document. Each label is the node's id and its label, and a weight is in its tag."""
    ids = [_escaped(label, "the label") for label in labels]
    weights = {
        name: one for name, one in of_links.items() if name == "weight" and one.values.dtype.kind in "if"
    }
    of_links = {name: column for name, column in of_links.items() if name not in weights}
    yield _DECLARATION + '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield f'<graph mode="static" defaultedgetype="{"directed" if data.directed else "undirected"}">\n'
    for side, letter, columns in (("node", "v", of_nodes), ("edge", "e", of_links)):
        if columns:
            yield f'<attributes class="{side}" mode="static">\n'
            for key, (name, kind) in enumerate(_declared(columns)):
                yield f'<attribute id="{letter}{key}" title="{name}" type="{kind}"/>\n'
            yield "</attributes>\n"
    yield "<nodes>\n"
    yield from _in_chunks(
        f'<node id="{node}" label="{node}">{values and f"<attvalues>{values}</attvalues>"}</node>\n'
        for node, values in zip(ids, _values(of_nodes, '<attvalue for="v{}" value="{}"/>'), strict=False)
    )
    yield "</nodes>\n<edges>\n"
    form = '<edge id="{0}" source="{1}" target="{2}"{4}'
    form += "><attvalues>{3}</attvalues></edge>\n" if of_links else "/>\n"
    yield from _edges(
        data,
        ids,
        form,
        _values(of_links, '<attvalue for="e{}" value="{}"/>'),
        _values(weights, ' weight="{1}"'),
    )
    yield "</edges>\n</graph>\n</gexf>\n"


def _declared(columns: Columns) -> list[tuple[str, str]]:
    """Each column's name and type."""
    return [
        (_escaped(name, "the name"), _TYPES.get(one.values.dtype.kind, "string"))
        for name, one in columns.items()
    ]


def _escaped(text: str, role: str) -> str:
    if found := _NOT_IN_XML.search(text):
        raise ValueError(f"XML cannot hold the character {found[0]!r} in {role} {text!r}; replace it")
    return text.translate(_ESCAPES)


def _values(columns: Columns, form: str) -> Iterator[str]:
    """Each node's or link's elements, from a form that takes a key and a value."""
    if not columns:
        return itertools.repeat("")
    parts = [_elements(name, column, key, form) for key, (name, column) in enumerate(columns.items())]
    return map("".join, zip(*parts, strict=True))


def _elements(name: str, column: Column, key: int, form: str) -> Iterator[str]:
    for value in column.tolist():
        if value is None:
            yield ""
        elif isinstance(value, str):
            yield form.format(key, _escaped(value, f"{name}'s value"))
        else:
            text = repr(value).lower()
            yield form.format(key, _SPECIAL_NUMBERS.get(text, text))


def _edges(data: GraphData, ids: list[str], form: str, *values: Iterator[str]) -> Iterator[str]:
    """The edges, from a form that takes a number, two ids, and one of each of ``values``."""
    sources, targets, _ = data.links()
    for start in range(0, len(sources), CHUNK):
        ends = (map(ids.__getitem__, end[start : start + CHUNK].tolist()) for end in (sources, targets))
        yield "".join(map(form.format, itertools.count(start), *ends, *values))


def _in_chunks(lines: Iterable[str]) -> Iterator[str]:
    remaining = iter(lines)
    while chunk := "".join(itertools.islice(remaining, CHUNK)):
        yield chunk
