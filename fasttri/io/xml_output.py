"""GraphML and GEXF as a stream of text. NetworkX's writers would first build the whole tree in memory."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

from fasttri.io.attributes import Attribute
from fasttri.io.graph_data import GraphData
from fasttri.io.labels import CHUNK

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A parser would turn a bare tab or line break in an attribute into a space.
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)
_SPECIAL_NUMBERS = {"nan": "NaN", "inf": "INF", "-inf": "-INF"}


def graphml(data: GraphData, labels: list[str], attributes: list[Attribute]) -> Iterator[str]:
    """A GraphML document. Each label is the node's id, and also its ``name``, where igraph looks for it."""
    ids = [_escaped(label, "the label") for label in labels]
    yield _DECLARATION + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield '<key id="name" for="node" attr.name="name" attr.type="string"/>\n'
    for key, (name, kind, _) in enumerate(attributes):
        yield f'<key id="v{key}" for="node" attr.name="{_escaped(name, "the name")}" attr.type="{kind}"/>\n'
    if data.weighted:
        yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
    yield f'<graph edgedefault="{"directed" if data.directed else "undirected"}">\n'
    yield from _in_chunks(
        f'<node id="{node}"><data key="name">{node}</data>{values}</node>\n'
        for node, values in zip(ids, _values(attributes, '<data key="v{}">{}</data>'), strict=False)
    )
    ending = '><data key="weight">{3!r}</data></edge>\n' if data.weighted else "/>\n"
    yield from _edges(data, ids, '<edge source="{1}" target="{2}"' + ending)
    yield "</graph>\n</graphml>\n"


def gexf(data: GraphData, labels: list[str], attributes: list[Attribute]) -> Iterator[str]:
    """A GEXF 1.2 document. Each label is the node's id and its label."""
    ids = [_escaped(label, "the label") for label in labels]
    yield _DECLARATION + '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield f'<graph mode="static" defaultedgetype="{"directed" if data.directed else "undirected"}">\n'
    if attributes:
        yield '<attributes class="node" mode="static">\n'
        for key, (name, kind, _) in enumerate(attributes):
            yield f'<attribute id="v{key}" title="{_escaped(name, "the name")}" type="{kind}"/>\n'
        yield "</attributes>\n"
    yield "<nodes>\n"
    yield from _in_chunks(
        f'<node id="{node}" label="{node}">{values and f"<attvalues>{values}</attvalues>"}</node>\n'
        for node, values in zip(ids, _values(attributes, '<attvalue for="v{}" value="{}"/>'), strict=False)
    )
    yield "</nodes>\n<edges>\n"
    ending = ' weight="{3!r}"/>\n' if data.weighted else "/>\n"
    yield from _edges(data, ids, '<edge id="{0}" source="{1}" target="{2}"' + ending)
    yield "</edges>\n</graph>\n</gexf>\n"


def _escaped(text: str, role: str) -> str:
    if found := _NOT_IN_XML.search(text):
        raise ValueError(f"XML cannot hold the character {found[0]!r} in {role} {text!r}; replace it")
    return text.translate(_ESCAPES)


def _values(attributes: list[Attribute], form: str) -> Iterator[str]:
    """Each node's elements, from a form that takes a key and a value."""
    if not attributes:
        return itertools.repeat("")
    columns = [_elements(attribute, key, form) for key, attribute in enumerate(attributes)]
    return map("".join, zip(*columns, strict=True))


def _elements(attribute: Attribute, key: int, form: str) -> Iterator[str]:
    for value in attribute.values.tolist():
        if value is None:
            yield ""
        elif attribute.kind == "string":
            yield form.format(key, _escaped(value, f"{attribute.name}'s value"))
        else:
            text = repr(value).lower()
            yield form.format(key, _SPECIAL_NUMBERS.get(text, text))


def _edges(data: GraphData, ids: list[str], form: str) -> Iterator[str]:
    """The edges, from a form that takes a number, two ids and, if there is one, a weight."""
    sources, targets, weights = data.links()
    for start in range(0, len(sources), CHUNK):
        rows = slice(start, start + CHUNK)
        ends = (map(ids.__getitem__, end[rows].tolist()) for end in (sources, targets))
        rest = [] if weights is None else [weights[rows].tolist()]
        yield "".join(map(form.format, itertools.count(start), *ends, *rest))


def _in_chunks(lines: Iterable[str]) -> Iterator[str]:
    remaining = iter(lines)
    while chunk := "".join(itertools.islice(remaining, CHUNK)):
        yield chunk
