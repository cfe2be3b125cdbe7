"""From labels to positions, and from values that carry labels to values in the nodes' order."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array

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
        ordered = np.sort(found)
        if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
            label = self.labels.item(repeated[0])
            raise ValueError(f"{name} names {label!r} more than once; give each node once")
        return found

    def per_node(self, name: str, values: Any) -> Array:
        """Nonnegative values, not all 0: an array in the nodes' order, or anything that carries labels."""
        if (labelled := labels_and_values(values)) is None:
            vector = checks.nonnegative(name, values, len(self.labels))
        else:
            # A result's unsolved nodes count as 0, as do those that a mapping leaves out.
            vector, given = np.zeros(len(self.labels)), values.scores if is_result(values) else labelled[1]
            vector[self.distinct_positions(name, labelled[0])] = checks.nonnegative(name, given)
        if len(vector) and not vector.any():
            raise ValueError(f"{name} must have a positive entry")
        return vector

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
        places = np.searchsorted(self.labels, wanted, sorter=self._sorter).clip(max=len(self.labels) - 1)
        found = places if self._sorter is None else self._sorter[places]
        return np.where(self.labels[found] == wanted, found, _ABSENT)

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
