"""Pickles. A new one names only ``load`` and plain data; those of earlier releases are upgraded here."""

from __future__ import annotations

import dataclasses
import importlib
import sys
from types import ModuleType
from typing import Any

#: Where each kind of object lives today. A kind's name is stored, and so must never change.
_HOMES = {
    "Graph": "graph.graph",
    "Report": "graph.data",
    "CentralityResult": "result",
    "SweepResult": "analysis.sweep_result",
    "TriangleTensor": "model.tensors",
    "SparseTensor": "model.sparse_tensor",
    "ConvergenceError": "errors",
    "GraphFormatError": "errors",
    "InputError": "errors",
    "InputTooLargeError": "errors",
    "NoCycleError": "errors",
}
#: The modules that the pickles of 0.1 name and that are gone, with their parents.
_OLD_MODULES = (
    "_csr",
    "io.graph_data",
    "model.tensors.sparse",
    "model.tensors.triangle",
    "ranking.result",
    "ranking.sweep_result",
    "sparse",
    "sparse.csr",
    "stores",
    "stores.csr",
    "sweep_result",
    "tensors",
    "tensors.sparse",
    "tensors.triangle",
)


class Pickled:
    """An object that users may store."""

    def _to_plain(self) -> dict[str, Any]:
        return plain(vars(self))

    def _restore(self, fields: dict[str, Any]) -> None:
        """Become the object whose ``_to_plain`` gave these fields, in this release or an earlier one."""
        vars(self).update(fields)

    def __reduce__(self) -> tuple[Any, ...]:
        kind = type(self)
        return load, (kind.__name__ if kind.__module__.startswith("fasttri.") else kind, self._to_plain())

    def __setstate__(self, state: Any) -> None:
        """Only the pickles of 0.1 come this way."""
        fields = plain(state)
        for name, upgrade in _UPGRADES.items():
            if any(kind.__name__ == name for kind in type(self).__mro__):
                fields = upgrade(fields)
        self._restore(fields)


def load(kind: str | type[Pickled], fields: dict[str, Any]) -> Any:
    """The object of this kind, or of a user's subclass, with these fields."""
    own = _current_class(kind) if isinstance(kind, str) else kind
    item = own.__new__(own)
    item._restore(fields)
    return item


def plain(value: Any) -> Any:
    """The value with a dictionary in place of each of a graph's parts."""
    is_part = dataclasses.is_dataclass(value) and type(value).__module__ == "fasttri.graph.data"
    if is_part or isinstance(value, _OldPart):
        value = vars(value)
    return {name: plain(part) for name, part in value.items()} if type(value) is dict else value


def old_class(name: str) -> Any:
    """What serves a pickle of 0.1 that names this class or function, in whichever module."""
    if name in _HOMES:
        return _current_class(name)
    if name not in _STAND_INS:
        raise AttributeError(name)
    return _STAND_INS[name]


def _current_class(name: str) -> Any:
    return getattr(importlib.import_module(f"fasttri.{_HOMES[name]}"), name)


class _OldPart:
    """Holds the fields of a private class."""


class _OldSetting(tuple[str, float, float]):
    def __new__(cls, *values: Any) -> _OldSetting:
        return super().__new__(cls, values)


def _old_triangle_tensor(g: Any, kind: str, limit: int | None, motif: Any = None, filled: Any = None) -> Any:
    fields = {"graph": g, "kind": kind, "memory_limit": limit, "motif": motif, "filled": filled}
    return load("TriangleTensor", fields)


def _upgrade_result(fields: dict[str, Any]) -> dict[str, Any]:
    for cached in ("_ranking", "localized"):
        fields.pop(cached, None)
    fields["_history"] = [(*step, "")[:5] for step in fields["_history"]]  # the first had no phase
    terms = (fields.get("_settings") or {}).get("terms", {})
    if "tensor_data" in terms:
        terms["tensor_graph"] = load("Graph", terms.pop("tensor_data"))
    return fields


def _upgrade_sweep(fields: dict[str, Any]) -> dict[str, Any]:
    return {"outcomes": {tuple(setting): outcome for setting, outcome in fields["_outcomes"].items()}}


def _upgrade_sparse_tensor(fields: dict[str, Any]) -> dict[str, Any]:
    pattern = fields["_pattern"]
    return {"indptr": pattern["indptr"], "pairs": pattern["indices"], "values": fields["_values"]}


_STAND_INS: dict[str, Any] = dict.fromkeys(("GraphData", "Column", "Groups", "Csr", "_SparseTerm"), _OldPart)
_STAND_INS |= {"Setting": _OldSetting, "_rebuild_triangle_tensor": _old_triangle_tensor}
_UPGRADES = {
    "CentralityResult": _upgrade_result,
    "SweepResult": _upgrade_sweep,
    "SparseTensor": _upgrade_sparse_tensor,
}

for _path in _OLD_MODULES:
    sys.modules[f"fasttri.{_path}"] = _module = ModuleType(f"fasttri.{_path}")
    vars(_module)["__getattr__"] = old_class
