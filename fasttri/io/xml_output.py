"""GraphML and GEXF as a stream of text. NetworkX's writers would first build the whole tree in memory."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator

from fasttri.graph.data import GraphData
from fasttri.io.attributes import Attribute
from fasttri.io.labels import CHUNK

#: Tells our reader that a node's ``name`` is a column like any other.
IDS_ARE_LABELS = "The ids are the labels."

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A parser would turn a bare tab or line break in an attribute into a space.
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)
_SPECIAL_NUMBERS = {"nan": "NaN", "inf": "INF", "-inf": "-INF"}


def graphml(
    data: GraphData, labels: list[str], attributes: list[Attribute], of_links: list[Attribute]
) -> Iterator[str]:
    """A GraphML document. A label is the node's id and, unless that is a column, its ``name`` for igraph."""
    ids = [_escaped(label, "the label") for label in labels]
    yield _DECLARATION + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    if any(attribute.name.lower() == "name" for attribute in attributes):
        named = ""
        yield f"<desc>{IDS_ARE_LABELS}</desc>\n"
    else:
        named = '<data key="name">{}</data>'
        yield '<key id="name" for="node" attr.name="name" attr.type="string"/>\n'
    for side, letter, declared in (("node", "v", attributes), ("edge", "e", of_links)):
        for key, (name, kind, _) in enumerate(declared):
            name = _escaped(name, "the name")
            yield f'<key id="{letter}{key}" for="{side}" attr.name="{name}" attr.type="{kind}"/>\n'
    if data.weighted:
        yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
    yield f'<graph edgedefault="{"directed" if data.directed else "undirected"}">\n'
    yield from _in_chunks(
        f'<node id="{node}">{named.format(node)}{values}</node>\n'
        for node, values in zip(ids, _values(attributes, '<data key="v{}">{}</data>'), strict=False)
    )
    inside = '<data key="weight">{4!r}</data>' * data.weighted + "{3}" * bool(of_links)
    form = '<edge source="{1}" target="{2}"' + (f">{inside}</edge>\n" if inside else "/>\n")
    yield from _edges(data, ids, form, _values(of_links, '<data key="e{}">{}</data>'))
    yield "</graph>\n</graphml>\n"


def gexf(
    data: GraphData, labels: list[str], attributes: list[Attribute], of_links: list[Attribute]
) -> Iterator[str]:
    """A GEXF 1.2 document. Each label is the node's id and its label."""
    ids = [_escaped(label, "the label") for label in labels]
    yield _DECLARATION + '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield f'<graph mode="static" defaultedgetype="{"directed" if data.directed else "undirected"}">\n'
    for side, letter, declared in (("node", "v", attributes), ("edge", "e", of_links)):
        if declared:
            yield f'<attributes class="{side}" mode="static">\n'
            for key, (name, kind, _) in enumerate(declared):
                yield f'<attribute id="{letter}{key}" title="{_escaped(name, "the name")}" type="{kind}"/>\n'
            yield "</attributes>\n"
    yield "<nodes>\n"
    yield from _in_chunks(
        f'<node id="{node}" label="{node}">{values and f"<attvalues>{values}</attvalues>"}</node>\n'
        for node, values in zip(ids, _values(attributes, '<attvalue for="v{}" value="{}"/>'), strict=False)
    )
    yield "</nodes>\n<edges>\n"
    form = '<edge id="{0}" source="{1}" target="{2}"' + ' weight="{4!r}"' * data.weighted
    form += "><attvalues>{3}</attvalues></edge>\n" if of_links else "/>\n"
    yield from _edges(data, ids, form, _values(of_links, '<attvalue for="e{}" value="{}"/>'))
    yield "</edges>\n</graph>\n</gexf>\n"


def _escaped(text: str, role: str) -> str:
    if found := _NOT_IN_XML.search(text):
        raise ValueError(f"XML cannot hold the character {found[0]!r} in {role} {text!r}; replace it")
    return text.translate(_ESCAPES)


def _values(attributes: list[Attribute], form: str) -> Iterator[str]:
    """Each node's or link's elements, from a form that takes a key and a value."""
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


def _edges(data: GraphData, ids: list[str], form: str, values: Iterator[str]) -> Iterator[str]:
    """The edges, from a form that takes a number, two ids, one of ``values`` and any weight."""
    sources, targets, weights = data.links()
    for start in range(0, len(sources), CHUNK):
        rows = slice(start, start + CHUNK)
        ends = (map(ids.__getitem__, end[rows].tolist()) for end in (sources, targets))
        rest = [] if weights is None else [weights[rows].tolist()]
        yield "".join(map(form.format, itertools.count(start), *ends, values, *rest))


def _in_chunks(lines: Iterable[str]) -> Iterator[str]:
    remaining = iter(lines)
    while chunk := "".join(itertools.islice(remaining, CHUNK)):
        yield chunk
