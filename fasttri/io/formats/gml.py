"""GML: keys and values, of which some are lists in brackets.

NetworkX's parser is far slower. igraph's turns integers into floats, and passes over nested values and any
second graph.
"""

from __future__ import annotations

import functools
import html
import re
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.io.content import GML
from fasttri.io.labels import factorize
from fasttri.io.limits import check_room
from fasttri.io.numbers import INTEGER, NUMBER
from fasttri.io.options import Reading
from fasttri.io.table import ARC, EDGE, Ends, Fields, Table, Values, graph_table, named_nodes, objects
from fasttri.io.text.cells import rows_of
from fasttri.io.texts import Texts, compact, layout_of, matches

_STRING_OR_COMMENT = re.compile(rb'("[^"]*")|#[^\n]*')
_STRING = b"\x01"  # stands for a string among the tokens
_BYTES_PER_BYTE = 12


def read_gml(text: bytes, reading: Reading) -> Table:
    """The graph of a GML file, which may repeat edges and labels."""
    if GML.match(text) is None:
        raise InputError("it does not open with 'graph ['", cure=f"check {argument('format')}")
    check_room(len(text) * _BYTES_PER_BYTE, "its tokens")
    items = _Items(text)
    if len(graphs := items.lists("graph", 0)) != 1:
        raise InputError("it holds several graphs", cure="save each in a file of its own")
    node_lists, edge_lists = items.lists("node", 1), items.lists("edge", 1)
    settings, nodes, edges = (
        items.fields(one, depth) for one, depth in ((graphs, 1), (node_lists, 2), (edge_lists, 2))
    )
    ids, sources, targets = (
        _required(fields, name, len(lists))
        for fields, name, lists in (
            (nodes, "id", node_lists),
            (edges, "source", edge_lists),
            (edges, "target", edge_lists),
        )
    )
    spelled = list(map(str, ids.tolist()))
    if len(set(spelled)) < len(spelled):
        raise InputError("two nodes have the same id", cure="give each its own")
    first, second = (_positions(ids, end) for end in (sources, targets))
    if len(strangers := np.flatnonzero((first < 0) | (second < 0))):
        raise InputError(
            "an edge names a node that is not declared",
            line=items.line_of(edge_lists[strangers[0]]),
            cure="add the node",
        )
    nodes = nodes.without("id")
    labels, nodes, naming = named_nodes(spelled, nodes, "label" if "label" in nodes.names else "name")
    is_directed = "directed" in settings.names and settings[settings.names.index("directed")][0] not in (
        0,
        "0",
    )
    table = graph_table(
        "gml",
        Ends(first, second, labels),
        edges.without("source", "target"),
        nodes=nodes,
        naming=naming,
        direction=ARC if is_directed else EDGE,
        line_of=lambda row: items.line_of(edge_lists.item(row)),
    )
    return table.reported(
        ignored_columns=tuple(settings.without("node", "edge", "directed", "multigraph").names)
    )


def _required(fields: Fields, name: str, count: int) -> Array:
    values = fields[fields.names.index(name)] if name in fields.names else np.full(count, None)
    if values.dtype == object and not set(map(type, values.tolist())) <= {int, float, str}:
        raise InputError(f"a node or edge lacks its one {name}", cure="export the graph again")
    return values


def _positions(ids: Array, ends: Array) -> Array:
    if ids.dtype.kind == ends.dtype.kind == "i":
        return Ends.of_integers(ends, ends, ids.astype(np.int64)).positions()[0]
    codes = factorize([*ids.tolist(), *ends.tolist()])[0][len(ids) :]
    return np.where(codes < len(ids), codes, -1)


class _Items:
    """The file's pairs of a key and a value, in order. Each has a depth, and is known by its number."""

    def __init__(self, text: bytes) -> None:
        if b"#" in text:
            text = _STRING_OR_COMMENT.sub(rb"\1", text)
        parts = text.replace(_STRING, b"?").split(b'"')
        self._strings = parts[1::2]
        parts[1::2] = [b" %s " % _STRING + b"\n" * string.count(b"\n") for string in self._strings]
        self._rows = rows_of(b"".join(parts).replace(b"[", b" [ ").replace(b"]", b" ] ").replace(b"{", b"?"))
        self._tokens = self._rows.cells
        starts, _, data = layout_of(self._tokens)
        self._leads = data[starts]
        closes = self._leads == ord("]")
        depths = np.cumsum((self._leads == ord("[")).astype(np.int8) - closes, dtype=np.int32)
        others = np.flatnonzero(~closes)
        self._keys, self._values = others[::2], others[1::2]
        if len(parts) % 2 == 0 or len(others) % 2 or depths[-1] or depths.min() < 0:
            raise _invalid(None)
        lead = self._leads[self._keys]
        is_word = ((lead | 32) - np.uint8(ord("a")) < 26) | (lead == ord("_"))
        if (is_wrong := ~is_word | (self._values != self._keys + 1)).any():
            raise _invalid(self.line_of(int(is_wrong.argmax())))
        self._depths = depths[self._keys]
        self._codes, names = Texts.of(self._tokens.take(self._keys)).factorize()
        self._names = names.tolist()

    def line_of(self, item: int) -> int:
        return self._rows.line_of(int(np.searchsorted(self._rows.starts, self._keys[item], side="right")) - 1)

    def lists(self, name: str, depth: int) -> Array:
        """The items of this name and depth whose values are lists."""
        if name not in self._names:
            return np.empty(0, np.int64)
        items = np.flatnonzero((self._codes == self._names.index(name)) & (self._depths == depth))
        return items[self._leads[self._values[items]] == ord("[")]

    def fields(self, lists: Array, depth: int) -> Fields:
        """A column for each key that these lists hold. Their items are at ``depth``."""
        row_of_list = np.full(len(self._keys), -1, np.int32)
        row_of_list[lists] = np.arange(len(lists))
        items = np.flatnonzero(self._depths == depth)
        is_outer = self._depths == depth - 1
        rows = row_of_list[is_outer][np.cumsum(is_outer, dtype=np.int32)[items] - 1]
        items, rows = items[rows >= 0], rows[rows >= 0]
        codes = self._codes[items]
        used = sorted(np.flatnonzero(np.bincount(codes)).tolist(), key=lambda code: (codes == code).argmax())

        def read(at: int) -> Values:
            chosen = codes == used[at]
            return self._column(items[chosen], rows[chosen], len(lists))

        return Fields([self._names[code] for code in used], read)

    def _column(self, items: Array, rows: Array, size: int) -> Array:
        tokens = self._tokens.take(self._values[items])
        if len(rows) == size and (np.diff(rows) == 1).all():
            if isinstance(integers := compact(tokens), np.ndarray):
                return integers
            is_exact = ~matches(tokens, "[+-]?[0-9]{16,}")  # a float would round such an integer
            if (is_exact & matches(tokens, NUMBER.pattern.replace(",", ""))).all():
                return tokens.cast("float64").to_numpy()
        values: list[list[Any]] = [[] for _ in range(size)]
        for row, item, token in zip(rows.tolist(), items.tolist(), tokens.to_pylist(), strict=True):
            values[row].append(self._value(item, token))
        return objects([_one_or_all(found) for found in values])

    @functools.cached_property
    def _string_numbers(self) -> Array:
        return np.cumsum(self._leads[self._values] == _STRING[0]) - 1

    def _value(self, item: int, token: str) -> Any:
        if token == "[":
            return self._nested(item)
        if token == _STRING.decode():
            string = self._strings[self._string_numbers[item]].decode().replace("\n", " ")
            return (
                re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), string)
                if "&" in string
                else string
            )
        try:
            return int(token) if INTEGER.fullmatch(token) else float(token)
        except ValueError:
            return token

    def _nested(self, item: int) -> dict[str, Any]:
        found: dict[str, list[Any]] = {}
        depth, inner = self._depths[item] + 1, item + 1
        if depth > 50:
            raise _invalid(self.line_of(item))
        while inner < len(self._keys) and self._depths[inner] >= depth:
            if self._depths[inner] == depth:
                value = self._value(inner, self._tokens[self._values[inner]].as_py())
                found.setdefault(self._names[self._codes[inner]], []).append(value)
            inner += 1
        return {name: _one_or_all(values) for name, values in found.items()}


def _one_or_all(values: list[Any]) -> Any:
    """A key that is repeated makes a list. NetworkX marks one of a single value."""
    if values[:1] == ["_networkx_list_start"]:
        return values[1:]
    return values if len(values) > 1 else values[0] if values else None


def _invalid(line: int | None) -> InputError:
    return InputError("it is cut short or is not valid GML", line=line, cure="download or export it again")
