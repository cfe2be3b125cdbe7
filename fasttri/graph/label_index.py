"""From labels to positions, and from values that carry labels to values in the nodes' order."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Set
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.errors import InputError, InputWarning, warn
from fasttri.graph.columns import column_of
from fasttri.graph.data import Column
from fasttri.io.labels import normal_spelling

_ABSENT = -1


class LabelIndex:
    """Finds distinct labels as a dictionary would, so that 2.0 finds 2. It is built on first use.

    Each method's ``name`` is that of the user's argument, for the errors.
    """

    def __init__(self, labels: Array) -> None:
        self.labels = labels

    def find(self, wanted: Iterable[Any]) -> Array:
        """The position of each wanted label, or -1 for one that is no node."""
        if self.labels.dtype != np.int64:
            return np.array([self._find_object(label) for label in _listed(wanted)], np.int64)
        if isinstance(wanted, np.ndarray) and wanted.ndim == 1 and wanted.dtype.kind == "i":
            return self._find_integers(wanted)
        integers = [_as_int64(label) for label in _listed(wanted)]
        found = self._find_integers(np.array([integer or 0 for integer in integers], np.int64))
        found[[integer is None for integer in integers]] = _ABSENT
        return found

    def positions(self, name: str, wanted: Iterable[Any]) -> Array:
        """The position of each wanted label, all of which must be nodes."""
        labels = wanted if isinstance(wanted, np.ndarray) else list(wanted)
        found = self.find(labels)
        if found.min(initial=0) == _ABSENT:
            stranger = _listed(labels)[found.argmin()]
            example = f"; its labels look like {self.labels.item(0)!r}" if len(self.labels) else ""
            raise ValueError(f"{name} names {stranger!r}, which is not a node of the graph{example}")
        return found

    def distinct_positions(self, name: str, wanted: Iterable[Any]) -> Array:
        """As ``positions``, for labels of which none may be repeated."""
        found = self.positions(name, wanted)
        self.rows(name, wanted, found)
        return found

    def align(self, name: str, values: Any, *, skip_strangers: bool = False) -> Column:
        """A value for each node, from an array in the nodes' order, or a result, Series or mapping by label.

        Those may leave nodes out, which then have gaps, and may cover a larger graph if they leave none out.
        Labels that are no nodes beside nodes with no value are refused, unless ``skip_strangers``.
        """
        if (labelled := labels_and_values(values)) is None:
            return in_order(name, values, len(self.labels), "node")
        column = column_of(values if hasattr(values, "iloc") else labelled[1])
        if skip_strangers and hasattr(values, "iloc") and is_row_numbers(values.index):
            self.check_numbered(name, len(values))
        return column.at(self.rows(name, labelled[0], skip_strangers=skip_strangers))

    def rows(
        self, name: str, labels: Any, positions: Array | None = None, *, skip_strangers: bool = False
    ) -> Array:
        """Each node's row among the labels, or -1. ``positions`` gives their nodes, if those are known."""
        positions = self.find(labels) if positions is None else positions
        known = np.flatnonzero(positions >= 0)
        rows = np.full(len(self.labels), -1)
        rows[positions[known]] = known
        if len(repeated := known[rows[positions[known]] != known]):
            label = self.labels.item(positions[repeated[0]])
            raise ValueError(f"{name} names {label!r} more than once; give each node once")
        if len(known) < len(positions) and rows.min(initial=0) < 0:
            if not skip_strangers:
                self.positions(name, labels)
            self._check_strangers(
                name, [label for label, at in zip(_listed(labels), positions, strict=True) if at < 0], rows
            )
        return rows

    def per_node(self, name: str, values: Any) -> Array:
        """As ``align``, for nonnegative numbers that are not all 0. A node that is left out has 0."""
        if (labelled := labels_and_values(values)) is None:
            vector = checks.nonnegative(name, values, len(self.labels))
        else:
            self.positions(name, labelled[0])  # a number that goes to no node would be lost
            given = checks.nonnegative(name, values.scores if is_result(values) else labelled[1])
            vector = np.append(given, 0.0)[self.rows(name, labelled[0])]
        if len(vector) and not vector.any():
            raise ValueError(f"{name} must have a positive entry")
        return vector

    def chosen(self, name: str, nodes: Any) -> Array:
        """The positions, ascending, that an argument chooses: labels, or Booleans as ``align`` takes them."""
        if (
            isinstance(nodes, str | bytes)
            or not isinstance(nodes, Iterable)
            or getattr(nodes, "ndim", 1) != 1
        ):
            raise TypeError(
                f"{name} must be a list of labels or a 1-D Boolean mask, not {type(nodes).__name__}"
            )
        labelled = labels_and_values(nodes)
        listed = nodes if isinstance(nodes, np.ndarray) else list(nodes)
        if labelled is not None and _is_mask(labelled[1]):
            self.positions(name, labelled[0])
            return np.flatnonzero(self.align(name, nodes).values)
        if _is_mask(listed):
            if len(listed) != len(self.labels):
                raise ValueError(
                    f"{name} is a mask of {len(listed):,} values, but there are {len(self.labels):,} nodes"
                )
            return np.flatnonzero(np.array(listed, bool))
        positions = np.sort(self.positions(name, listed))
        if (positions[1:] == positions[:-1]).any():
            self.distinct_positions(name, listed)  # it names the repeat
        return positions

    def covers(self, labels: Any) -> bool:
        """Whether the labels are all nodes, or hold all of them."""
        found = self.find(labels)
        return len(np.unique(found[found >= 0])) in (len(found), len(self.labels))

    def check_numbered(self, name: str, size: int) -> None:
        """Refuse rows that are merely numbered from 0, unless the nodes are too."""
        if not self.covers(np.arange(size)):
            raise ValueError(
                f"{name} has {size:,} rows that are numbered from 0, and "
                f"the graph {len(self.labels):,} nodes with "
                f"labels such as {self.labels[:1].tolist()}; index it by label, name its column of labels "
                "with on=, or pass an array in the order of g.nodes"
            )

    def _check_strangers(self, name: str, strangers: list[Any], rows: Array) -> None:
        if rows.max() < 0:
            raise InputError(
                f"no label in {name} is a node of the graph: its first is {strangers[0]!r}, and the graph's "
                f"{self.labels.item(0)!r}",
                cure="check their type and spelling, and which column holds them",
            )
        by_spelling = {_roughly(label): label for label in strangers}
        for node in self.labels[rows < 0].tolist():
            if (stranger := by_spelling.get(_roughly(node))) is not None:
                warn(
                    f"the node {node!r} gets no value, as {name} has {stranger!r}; spell the two alike",
                    InputWarning,
                )
                break

    @cached_property
    def _sorter(self) -> Array | None:
        """The order that sorts integer labels; None if they are sorted, as most are."""
        return None if (self.labels[1:] > self.labels[:-1]).all() else np.argsort(self.labels)

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return dict(zip(self.labels.tolist(), range(len(self.labels)), strict=True))

    def _find_integers(self, wanted: Array) -> Array:
        if not len(self.labels):
            return np.full(len(wanted), _ABSENT)
        # A label that is found needs no proof that all are in order, which reads every one.
        places = self.labels.searchsorted(wanted)
        is_found = self.labels.take(places, mode="clip") == wanted
        if not is_found.all() and self._sorter is not None:
            places = self._sorter.take(self.labels.searchsorted(wanted, sorter=self._sorter), mode="clip")
            is_found = self.labels[places] == wanted
        return np.where(is_found, places, _ABSENT)

    def _find_object(self, label: Any) -> int:
        try:
            return self._positions.get(label, _ABSENT)
        except TypeError:  # it is not hashable
            return _ABSENT


def labels_and_values(values: Any) -> tuple[Array, Any] | None:
    """The labels and the values of a mapping, a pandas Series or a result; None for anything else."""
    if isinstance(values, Mapping):
        return np.fromiter(values, object, len(values)), list(values.values())
    if hasattr(values, "index") and hasattr(values, "to_numpy") and values.ndim == 1:
        return labels_of_axis(values.index), values.to_numpy()
    if is_result(values):
        return values.nodes, values._shown_scores
    return None


def is_result(values: Any) -> bool:
    """Whether it is a ``CentralityResult``, which this layer cannot import."""
    return hasattr(type(values), "_shown_scores")


def labels_of_axis(axis: Any) -> Array:
    """The labels of a pandas index, as iterating gives them: ``to_numpy`` would change a date's type."""
    return axis.to_numpy() if axis.dtype == np.int64 else np.fromiter(axis, object, len(axis))


def is_row_numbers(axis: Any) -> bool:
    """Whether a pandas index is the row numbers that a frame gets by default."""
    return axis.name is None and hasattr(axis, "step") and (axis.start, axis.step) == (0, 1)


def in_order(name: str, values: Any, size: int, each: str) -> Column:
    """A 1-D sequence with a value for each node or edge."""
    if isinstance(values, str | bytes | Set) or not isinstance(values, Iterable):
        others = "a result, a Series or a mapping" if each == "node" else "a Series or a mapping"
        raise TypeError(
            f"{name} must be an array with a value for each {each}, {others}, not {type(values).__name__}"
        )
    if (dimensions := getattr(values, "ndim", 1)) != 1:
        raise ValueError(f"{name} must be 1-D, not {dimensions}-D; give each column its own name")
    if len(column := column_of(values)) != size:
        raise ValueError(f"{name} must have a value for each of the {size:,} {each}s, not {len(column):,}")
    return column


def _roughly(label: Any) -> str:
    return normal_spelling(str(label)).casefold().lstrip("0")


def _is_mask(values: Any) -> bool:
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.dtype == bool
    return len(values) > 0 and all(isinstance(value, bool | np.bool_) for value in values)


def _listed(labels: Iterable[Any]) -> list[Any]:
    return labels.tolist() if isinstance(labels, np.ndarray) else list(labels)


def _as_int64(label: Any) -> int | None:
    """The integer that equals the label, if there is one."""
    if not isinstance(label, int | numbers.Number | np.bool_):
        return None
    try:
        integer = int(label.real)  # type: ignore[union-attr]
    except (ValueError, OverflowError):  # NaN or infinite
        return None
    return integer if integer == label and -(2**63) <= integer < 2**63 else None
