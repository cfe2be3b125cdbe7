"""The attributes of GraphML and GEXF, under their own names and with their declared types."""

from __future__ import annotations

import contextlib
from typing import Any

from fasttri.errors import InputError
from fasttri.io.options import Options

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_READERS: dict[str, Any] = {
    **dict.fromkeys(("int", "integer", "long", "short", "byte", "biginteger"), int),
    **dict.fromkeys(("float", "double", "bigdecimal"), float),
    "boolean": lambda text: _TRUTHS[text.strip().lower()],
}


class XmlAttributes:
    """Takes each element as it ends, and gathers a record for each node, by id, and for each edge."""

    def __init__(self, options: Options) -> None:
        self.nodes: dict[str, dict[str, Any]] = {}
        self.edges: list[dict[str, Any]] = []
        self._options = options
        self._keys: dict[tuple[str, str], tuple[str, str]] = {}
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}

    def add(self, tag: str, element: Any) -> None:
        if tag == "key":
            for side in self._defaults:
                if element.get("for", "all") in (side, "all"):
                    self._declare(side, element, element.get("attr.name"), element.get("attr.type"))
        elif tag == "attributes" and element.get("class", "node") in self._defaults:
            for one in element.iterfind("{*}attribute"):
                self._declare(element.get("class", "node"), one, one.get("title"), one.get("type"))
        elif tag == "node":
            self.nodes[element.get("id")] = self._record(tag, element)
        elif tag == "edge":
            self.edges.append(self._record(tag, element))

    def _declare(self, side: str, element: Any, name: str | None, kind: str | None) -> None:
        name, kind = name or element.get("id"), (kind or "string").lower()
        self._keys[side, element.get("id")] = name, kind
        if default := element.findtext("{*}default"):
            self._defaults[side][name] = _typed(default, kind)

    def _record(self, side: str, element: Any) -> dict[str, Any]:
        texts = [(data.get("key"), data.text or "") for data in element.iterfind("{*}data") if not len(data)]
        texts += [
            (value.get("for", value.get("id")), value.get("value", ""))
            for value in element.iterfind("{*}attvalues/{*}attvalue")
        ]
        record: dict[str, Any] = {}
        for key, text in texts:
            name, kind = self._keys.get((side, key), (str(key), "string"))
            value = _typed(text, kind)
            if name in record and record[name] != value and self._is_wanted(name):
                cure = "export one period, or name the others with keep="
                raise InputError(f"the attribute {name!r} of one {side} changes over time", cure=cure)
            record[name] = value
        for name, kind in (("label", "string"), ("weight", "double"), ("start", "double"), ("end", "double")):
            if element.get(name) is not None:  # GEXF's own
                record[name] = _typed(element.get(name), kind)
        return self._defaults[side] | record

    def _is_wanted(self, name: str) -> bool:
        options = self._options
        named = (*options.kept_names, options.weight, options.sign)
        wanted = {str(one).lower() for one in named} | ({"weight", "sign"} if True in named else set())
        return options.keep is True or name.lower() in wanted


def _typed(text: str, kind: str) -> Any:
    """The value that the text spells. Text that is not of its declared type stays as it is."""
    if kind not in _READERS:
        return text
    with contextlib.suppress(ValueError, KeyError):
        return _READERS[kind](text)
    return text.strip() or None
