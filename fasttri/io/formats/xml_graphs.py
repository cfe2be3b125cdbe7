"""GraphML and GEXF, which both list ``node`` and ``edge`` elements.

NetworkX's readers would expand entities, and refuse graphs that mix arcs with edges.
"""

from __future__ import annotations

import contextlib
from typing import Any
from xml.parsers import expat

import numpy as np

from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.content import LineError
from fasttri.io.labels import factorize
from fasttri.io.options import Reading
from fasttri.io.table import ARC, EDGE, Ends, Fields, Table, Values, graph_table, named_nodes, objects
from fasttri.io.xml_output import IDS_ARE_LABELS

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_READERS: dict[str, Any] = {
    **dict.fromkeys(("int", "integer", "long", "short", "byte", "biginteger"), int),
    **dict.fromkeys(("float", "double", "bigdecimal"), float),
    "boolean": lambda text: _TRUTHS[text.strip().lower()],
}
#: What GEXF says of a node or an edge within its own tag.
_GEXF_OWN = {
    "label": "string",
    "weight": "double",
    "start": "double",
    "end": "double",
    "kind": "string",
    "pid": "string",
}
_GEXF_UNREAD = ("position", "color", "size", "shape", "thickness", "spells", "parents")


def read_xml_graph(content: bytes, reading: Reading) -> Table:
    """The edges of a GraphML or GEXF file, with nested graphs flattened."""
    document = _Document()
    document.parse(content.lstrip(b" \t\r\n"))
    if not document.n_graphs:
        raise InputError("it holds no <graph> element", cure="export it again")
    if len(set(document.ids)) < len(document.ids):
        twice = document.ids[int(np.argmax(factorize(document.ids)[0] != np.arange(len(document.ids))))]
        raise InputError(f"two nodes have the id {twice!r}", cure="give each its own")
    codes, ids = factorize(document.ids + document.ends)
    ends, nodes = codes[len(document.ids) :], document.nodes.fields(len(ids))
    wanted = ["label"] if document.format == "gexf" else [] if document.has_own_ids else ["name", "label"]
    naming = next(
        (
            name
            for one in wanted
            for name in nodes.names
            if name.lower() == one and name not in document.nodes.changing
        ),
        "",
    )
    labels, nodes, naming_used = named_nodes(ids.tolist(), nodes, naming)
    directions = set(document.directions) or {document.direction}
    table = graph_table(
        document.format,
        Ends(ends[::2], ends[1::2], labels),
        document.edges.fields(len(document.lines)),
        nodes=nodes,
        naming=naming_used,
        implied_weight=1 if document.format == "gexf" else None,
        direction=directions.pop() if len(directions) == 1 else np.array(document.directions, np.int8),
        line_of=document.lines.__getitem__,
    )
    return table.reported(ignored_columns=tuple(document.unread))


class _Attributes:
    """Those of the nodes or of the edges: each one's type and default, and its text in each row."""

    def __init__(self, side: str) -> None:
        self._side = side
        self.keys: dict[str | None, str] = {}
        self.kinds: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self.texts: dict[str, dict[int, str]] = {}
        self.changing: set[str] = set()

    def declare(self, key: str | None, name: str | None, kind: str | None) -> str:
        self.keys[key] = name = name or str(key)
        # NetworkX declares a name once for each type that it has.
        kinds = {(kind or "string").lower(), self.kinds.get(name)} - {None}
        self.kinds[name] = (
            str(kinds.pop())
            if len(kinds) == 1
            else "double"
            if kinds <= _READERS.keys() - {"boolean"}
            else "string"
        )
        return name

    def add(self, row: int, key: str | None, text: str) -> None:
        name = self.keys.get(key) or str(key)
        if self.texts.setdefault(name, {}).setdefault(row, text) != text:
            self.changing.add(name)

    def add_own(self, row: int, tag: dict[str, str]) -> None:
        """What GEXF has in the tag. An attribute of the same name wins."""
        for own in _GEXF_OWN.keys() & tag.keys():
            name = next((name for name in self.kinds if name.lower() == own), own)
            self.kinds.setdefault(name, _GEXF_OWN[own])
            self.texts.setdefault(name, {}).setdefault(row, tag[own])

    def fields(self, size: int) -> Fields:
        names = [name for name in self.kinds | self.texts if name in self.texts or name in self.defaults]
        return Fields(names, lambda at: self._column(names[at], size))

    def _column(self, name: str, size: int) -> Values:
        if name in self.changing:
            cure = f"export one period, or leave it out of {argument('keep')} and {argument('weight')}"
            raise InputError(f"the attribute {name!r} of one {self._side} changes over time", cure=cure)
        texts, default, kind = (
            self.texts.get(name, {}),
            self.defaults.get(name),
            self.kinds.get(name, "string"),
        )
        cells = [texts.get(row, default) for row in range(size)]
        return objects(
            [cell if cell is None or kind not in _READERS else _typed(cell, kind) for cell in cells]
        )


def _typed(text: str, kind: str) -> Any:
    """The value that the text spells. Text that is not of its declared type stays as it is."""
    with contextlib.suppress(ValueError, KeyError):
        return _READERS[kind](text)
    return text.strip() or None


class _Document:
    """Gathers a graph from the events of a parser."""

    def __init__(self) -> None:
        self.format, self.n_graphs, self.direction, self.has_own_ids = "", 0, EDGE, False
        self.ids: list[str] = []
        self.ends: list[str] = []
        self.directions: list[int] = []
        self.lines: list[int] = []
        self.nodes, self.edges = _Attributes("node"), _Attributes("edge")
        self.unread: dict[str, None] = {}
        self._parser = expat.ParserCreate()
        self._defaults: list[int] = []  # the direction of each open graph
        self._open: list[tuple[_Attributes, int, dict[str, str]]] = []  # the open nodes and edges
        self._declared: list[tuple[_Attributes, str]] = []  # whose default may come next
        self._declaring: _Attributes | None = None
        self._graph_keys: dict[str | None, str] = {}
        self._key: str | None = None
        self._has_markup = False
        self._text: list[str] = []

    def parse(self, content: bytes) -> None:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start_root, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._text.append, _refuse_entities
        try:
            parser.Parse(content, True)
        except expat.ExpatError as error:
            raise LineError(
                error.lineno, f"it is cut short or is not valid XML ({error})", "download or export it again"
            ) from None
        except LookupError as error:
            raise LineError(1, f"{error}", "save it as UTF-8") from None
        finally:
            del self._parser  # it refers back to this object

    def _start_root(self, tag: str, attributes: dict[str, str]) -> None:
        self.format = tag.rpartition(":")[2]
        if self.format not in ("graphml", "gexf"):
            raise InputError(
                f"it is an XML or web page (<{self.format}>), not GraphML or GEXF",
                cure="download the raw file",
            )
        self._parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._text.clear()
        if self._key is not None:
            self._has_markup = True
        elif tag == "data":
            self._key, self._has_markup = attributes.get("key", ""), False
        elif tag == "edge" and self._defaults:
            self._open.append((self.edges, len(self.lines), attributes))
            self.ends += self._required(attributes, "source"), self._required(attributes, "target")
            kind = attributes.get("directed") or attributes.get("type")
            self.directions.append(
                self._defaults[-1] if kind is None else ARC if kind in ("true", "1", "directed") else EDGE
            )
            self.lines.append(self._parser.CurrentLineNumber)
        elif tag == "node" and self._defaults:
            self._open.append((self.nodes, len(self.ids), attributes))
            self.ids.append(self._required(attributes, "id"))
        elif tag == "attvalue" and self._open:
            side, row, _ = self._open[-1]
            side.add(row, attributes.get("for", attributes.get("id")), attributes.get("value", ""))
        else:
            self._start_other(tag, attributes)

    def _start_other(self, tag: str, attributes: dict[str, str]) -> None:
        key = attributes.get("id")
        if tag == "graph":
            self.n_graphs += not self._defaults
            self.direction = (
                ARC
                if attributes.get("edgedefault", attributes.get("defaultedgetype")) == "directed"
                else EDGE
            )
            self._defaults.append(self.direction)
        elif tag == "key":
            name, kind, domain = (
                attributes.get("attr.name"),
                attributes.get("attr.type"),
                attributes.get("for", "all"),
            )
            sides = {"node": [self.nodes], "edge": [self.edges], "all": [self.nodes, self.edges]}.get(
                domain, []
            )
            self._declared = [(side, side.declare(key, name, kind)) for side in sides]
            self._graph_keys[key] = name or attributes.get("yfiles.type") or str(key)
        elif tag == "attributes":
            self._declaring = {"node": self.nodes, "edge": self.edges}.get(attributes.get("class", "node"))
        elif tag == "attribute" and (side := self._declaring):
            self._declared = [(side, side.declare(key, attributes.get("title"), attributes.get("type")))]
        elif tag in _GEXF_UNREAD and self._open:
            self.unread[tag] = None
        if tag == "hyperedge" or self.n_graphs > 1:
            raise InputError("it holds hyperedges or several graphs", cure="export one graph of plain edges")

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._key is not None:
            if tag == "NodeLabel" and self._open:  # which yEd draws
                self.nodes.texts.setdefault("label", {}).setdefault(self._open[-1][1], "".join(self._text))
            elif tag == "data":
                if self._has_markup or not self._open:
                    self.unread[self._graph_keys.get(self._key, self._key)] = None
                else:
                    self._open[-1][0].add(self._open[-1][1], self._key, "".join(self._text))
                self._key = None
        elif tag in ("node", "edge") and self._open:
            side, row, attributes = self._open.pop()
            side.add_own(row, attributes)
        elif tag == "graph":
            self._defaults.pop()
        elif tag == "default" and self._text:
            for side, name in self._declared:
                side.defaults[name] = "".join(self._text)
        elif tag == "desc":
            self.has_own_ids |= "".join(self._text) == IDS_ARE_LABELS

    def _required(self, attributes: dict[str, str], name: str) -> str:
        if name not in attributes:
            raise LineError(
                self._parser.CurrentLineNumber, f"a node or edge lacks its {name!r}", "export the graph again"
            )
        return attributes[name]


def _refuse_entities(*declaration: Any) -> None:
    raise InputError("it declares XML entities, which are never expanded", cure="remove its DOCTYPE")
