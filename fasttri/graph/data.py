"""A clean graph, and the account of how it was made."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, offsets_of
from fasttri.pickles import Pickled

_COLUMNS_SHOWN = 12
_DELIMITER_NAMES = {" ": "whitespace", "\t": "tab", ",": "comma", ";": "semicolon"}


@dataclass(frozen=True)
class Report(Pickled):
    """How an input was understood and what was dropped. ``str(report)`` says it in one line.

    Attributes
    ----------
    format : str
        The file format, or the kind of object.
    header : bool or None
        Whether a row of a table was taken as its header; None if the input is no table.
    self_loops : int
        Entries that joined a node to itself.
    repeats : int
        Entries that listed an edge again. The two halves of a matrix are not repeats.
    dropped_direction : int
        The arcs of an input that calls them so, or the one-way entries of a matrix.
    dropped_weights : int
        How many weights were dropped; 0 if every weight was 1.
    declared_directed, unequal_weights : bool
        Two causes of an ``InputWarning``.
    delimiter, encoding : str or None
        Of a text table. A space stands for any run of spaces and tabs.
    columns : tuple of str or None
        The names of the two endpoint columns.
    title_rows : int
        Rows skipped above a table, comments aside.
    ignored_columns : tuple of str
        The columns and attributes that were neither used nor kept; their positions if there is no header.
    weight : str or None
        The column or attribute that gave the weights.
    joined : str or None
        The rule that joined the repeats of a weighted graph.
    zero_weights, missing_rows, removed_edges, large_groups : int
        Rows dropped for a weight of 0 or a missing endpoint, weight or time, edges that the input itself
        removed later, and groups above ``max_size``.
    doubt : str or None
        What was assumed, such as that a matrix's last row holds totals: the third cause of a warning.
    sign : str or None
        The column or attribute that gave the signs.
    conflicts : int
        Kept values that are missing because an edge's rows disagreed, summed over the columns.
    kept_weights : str or None
        The column or attribute of weights that were not asked for, and are kept as a column.
    """

    format: str
    header: bool | None = None
    self_loops: int = 0
    repeats: int = 0
    dropped_direction: int = 0
    dropped_weights: int = 0
    declared_directed: bool = False
    unequal_weights: bool = False
    delimiter: str | None = None
    encoding: str | None = None
    columns: tuple[str, ...] | None = None
    title_rows: int = 0
    ignored_columns: tuple[str, ...] = ()
    weight: str | None = None
    joined: str | None = None
    zero_weights: int = 0
    missing_rows: int = 0
    removed_edges: int = 0
    large_groups: int = 0
    doubt: str | None = None
    sign: str | None = None
    conflicts: int = 0
    kept_weights: str | None = None

    def __str__(self) -> str:
        read = [self.format]
        if self.delimiter:
            read.append(f"{_DELIMITER_NAMES.get(self.delimiter, repr(self.delimiter))}-separated")
        if self.encoding not in (None, "utf-8"):
            read.append(str(self.encoding))
        if self.title_rows:
            read.append(f"{counted(self.title_rows, 'title row')} skipped")
        if self.header is not None:
            read.append("header row" if self.header else "no header (the first row is data)")
        if self.columns:
            read.append("endpoints " + " and ".join(map(repr, self.columns)))
        if self.weight is not None:
            read.append(f"weights {self.weight!r}")
        if self.kept_weights is not None:
            read.append(f"weights {self.kept_weights!r} kept as a column but not used")
        if self.sign is not None:
            read.append(f"signs {self.sign!r}")
        dropped = [
            phrase.format(counted(count, noun))
            for phrase, count, noun in (
                ("{}", self.self_loops, "self-loop"),
                ("{}", 0 if self.joined else self.repeats, "repeat"),
                ("the direction of {}", self.dropped_direction, "arc"),
                ("{}", self.dropped_weights, "weight"),
                ("{} of weight 0", self.zero_weights, "row"),
                ("{} with a missing endpoint, weight or time", self.missing_rows, "row"),
                ("{}", self.removed_edges, "removed edge"),
                ("{}", self.large_groups, "large group"),
                ("{} on which an edge's rows disagree", self.conflicts, "value"),
            )
            if count
        ]
        parts = [", ".join(read)]
        if self.joined and self.repeats:
            parts.append(f"joined {counted(self.repeats, 'repeat')} by {self.joined}")
        if dropped or not self.ignored_columns:
            parts.append(f"dropped {', '.join(dropped) or 'nothing'}")
        if ignored := self.ignored_columns:
            shown = ", ".join(map(repr if self.header is not False else str, ignored[:_COLUMNS_SHOWN]))
            if len(ignored) > _COLUMNS_SHOWN:
                shown += f" and {len(ignored) - _COLUMNS_SHOWN:,} more"
            parts.append(f"ignored {'column' if len(ignored) == 1 else 'columns'} {shown}")
        return "; ".join(parts)


class _ReadOnly:
    """Makes a dataclass's arrays read-only."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


@dataclass(frozen=True, eq=False)
class Column(_ReadOnly):
    """A value for each node or edge: bool, int64, float64, NumPy's times, or Python's objects.

    Where ``present`` is false, ``values`` holds False, 0, NaN, NaT or None.
    """

    values: Array
    present: Array

    def __len__(self) -> int:
        return len(self.values)

    def at(self, rows: Array) -> Column:
        """The values in these rows, and a gap for each -1."""
        if rows.min(initial=0) >= 0:
            return Column(self.values[rows], self.present[rows])
        gap = np.array([0 if self.values.dtype.kind in "bi" else None], self.values.dtype)
        return Column(np.concatenate([self.values, gap])[rows], np.append(self.present, False)[rows])

    def tolist(self) -> list[Any]:
        """Python's values, with None for a gap."""
        values = self.values
        if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0] == "ns":
            values = values.astype(values.dtype.char + "8[us]")  # nanoseconds would come as integers
        if not self.present.all():
            values = values.astype(object)
            values[~self.present] = None
        return values.tolist()


@dataclass(frozen=True, eq=False)
class Groups(_ReadOnly):
    """The groups whose pairs are a graph's edges, in CSR form: int64 pointers, and int32 members that ascend.

    No group is empty. ``weighting`` is None, "count", "newman" or "own". With "newman", ``full_sizes`` holds
    each group's size before any subgraph was taken, so that its pairs still add 1 / (that size − 1) to a
    weight. With "own", ``weights`` holds what they add.
    """

    indptr: Array
    members: Array
    weighting: str | None = None
    full_sizes: Array | None = None
    weights: Array | None = None

    def __len__(self) -> int:
        return len(self.indptr) - 1

    def owners(self) -> Array:
        """The group of each of ``members``."""
        return np.repeat(np.arange(len(self)), np.diff(self.indptr))

    def take(self, numbers: Array) -> Groups:
        """The groups with these numbers."""
        sizes = self.indptr[numbers + 1] - self.indptr[numbers]
        indptr = offsets_of(sizes)
        members = self.members[np.repeat(self.indptr[numbers] - indptr[:-1], sizes) + np.arange(indptr[-1])]
        return self._part(indptr, members, numbers)

    def shares(self) -> Array:
        """What each group adds to the weight of each of its pairs."""
        if self.full_sizes is not None:
            return 1 / np.maximum(self.full_sizes - 1, 1)
        return np.ones(len(self)) if self.weights is None else self.weights

    def n_pairs(self) -> int:
        """The number of pairs within the groups, with those that several share counted for each."""
        sizes = np.diff(self.indptr)
        return int((sizes * (sizes - 1.0) / 2).sum())

    def _part(self, indptr: Array, members: Array, chosen: Array) -> Groups:
        full_sizes = None if self.full_sizes is None else self.full_sizes[chosen]
        weights = None if self.weights is None else self.weights[chosen]
        return Groups(indptr, members, self.weighting, full_sizes, weights)

    def renumbered(self, members: Array) -> Groups:
        """The groups with this node in place of each member, or without that member for -1."""
        keys = self.owners()
        keys <<= 32
        keys |= members
        keys.sort()
        if keys[:1].min(initial=0) >= 0:
            return replace(self, members=keys.astype(np.int32))
        keys = keys[keys >= 0]
        sizes = np.bincount(keys >> 32, minlength=len(self))
        return self._part(offsets_of(sizes[sizes > 0]), keys.astype(np.int32), sizes > 0)

    def to_scipy(self, n: int) -> Any:
        """A new sparse 0/1 array, of groups by ``n`` nodes."""
        import scipy.sparse

        parts = np.ones(len(self.members), np.int64), self.members.copy(), self.indptr.copy()
        return scipy.sparse.csr_array(parts, shape=(len(self), n))


@dataclass(frozen=True, eq=False)
class GraphData(_ReadOnly):
    """A graph in CSR form, with sorted rows. It owns its arrays, which are read-only.

    ``indptr`` and ``indices`` are always the simple, symmetric pattern. ``weights`` is None unless the graph
    is weighted or directed. Its entry in row u and column v is the weight of the arc u → v: finite, 1 if the
    graph is unweighted, and 0 only where a directed graph has just v → u.

    The int8 ``signs`` follow the entries above the diagonal, as ``g.edges`` does, and so do ``edge_columns``
    unless the graph is directed: then they have a value for each entry, and a gap where it is no arc.
    ``arc_signs`` has the sign of each entry's arc, and is None if every arc has its edge's. ``modes`` is
    int8: 0 or 1 for each node of a two-mode graph, and -1 for one with no edge whose mode is not known.

    Make a graph with other nodes or edges through ``graph.subgraphs``, so that all these keep in step.
    """

    indptr: Array
    indices: Array
    labels: Array
    report: Report
    weights: Array | None = None
    weighted: bool = False
    directed: bool = False
    node_columns: dict[str, Column] = field(default_factory=dict)
    edge_columns: dict[str, Column] = field(default_factory=dict)
    signs: Array | None = None
    groups: Groups | None = None
    arc_signs: Array | None = None
    modes: Array | None = None

    def __post_init__(self) -> None:
        n, entries = len(self.labels), len(self.indices)
        if (self.weighted or self.directed) != (self.weights is not None):
            raise ValueError("a weighted or directed graph, and no other, has a weight for each entry")
        lengths: list[tuple[Any, int]] = [
            (self.weights, entries),
            (self.signs, entries // 2),
            (self.arc_signs, entries),
            (self.modes, n),
            *((column, n) for column in self.node_columns.values()),
            *((column, entries if self.directed else entries // 2) for column in self.edge_columns.values()),
        ]
        if any(values is not None and len(values) != length for values, length in lengths):
            raise ValueError("a column has a value for each node, edge or entry")
        super().__post_init__()

    @property
    def has_edge_values(self) -> bool:
        """Whether there are signs or edge columns."""
        return bool(self.edge_columns) or self.signs is not None

    def simple(self) -> GraphData:
        """The same edges and values, without weights and direction."""
        return replace(
            self,
            weights=None,
            weighted=False,
            directed=False,
            edge_columns=self.columns_by_edge(),
            groups=None if self.groups is None else Groups(self.groups.indptr, self.groups.members),
            arc_signs=None,
        )

    def both_ways(self) -> GraphData:
        """The graph as a directed one, in which an undirected edge is two arcs."""
        if self.directed:
            return self
        weights = np.ones(len(self.indices)) if self.weights is None else self.weights
        return replace(self, weights=weights, directed=True, edge_columns={}).with_columns_by_edge(
            self.edge_columns
        )

    def with_columns_by_edge(self, columns: dict[str, Column]) -> GraphData:
        """The graph with more columns that have a value for each edge, which both its arcs take."""
        if self.directed and columns:
            edges = np.where(self.is_arc(), self.entry_edges(), -1)
            columns = {name: column.at(edges) for name, column in columns.items()}
        return replace(self, edge_columns=self.edge_columns | columns)

    def columns_by_edge(self) -> dict[str, Column]:
        """The edge columns with a value for each edge. There is a gap where two arcs disagree."""
        if not self.directed or not self.edge_columns:
            return self.edge_columns
        upper, lower = self.edge_entries().T
        merged = {}
        for name, column in self.edge_columns.items():
            entries = np.where(column.present[upper], upper, lower)
            both = np.flatnonzero(column.present[upper] & column.present[lower])
            entries[both[column.values[upper[both]] != column.values[lower[both]]]] = -1
            merged[name] = column.at(entries)
        return merged

    def with_arc_signs(self, signs: Array, arc_signs: Array) -> GraphData:
        """The directed graph with these signs of its edges, and these of its entries that are arcs."""
        is_arc = self.is_arc()
        if np.array_equal(arc_signs[is_arc], signs[self.link_edges()]):
            return replace(self, signs=signs, arc_signs=None)
        return replace(self, signs=signs, arc_signs=np.where(is_arc, arc_signs, 0).astype(np.int8))

    def is_arc(self) -> Array:
        """Which entries are arcs. In an undirected graph, all are."""
        return np.ones(len(self.indices), bool) if self.weights is None else self.weights > 0

    def entry_rows(self) -> Array:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.labels), dtype=np.int32), np.diff(self.indptr))

    @cached_property
    def lower_entries_through(self) -> Array:
        """The entries below the diagonal up to each row's end. An upper entry less this numbers its edge."""
        return np.searchsorted(np.flatnonzero(self.entry_rows() > self.indices), self.indptr[1:])

    def edge_entries(self) -> Array:
        """For each edge (u, v), the entries of u → v and of v → u, as an (m, 2) array."""
        is_upper = self.entry_rows() < self.indices
        lower = np.flatnonzero(~is_upper)
        # Sorted by column and then by place, the lower entries stand in the order of their mirrors.
        by_column = self.indices[lower].astype(np.int64) << 32 | lower
        by_column.sort()
        return np.stack([np.flatnonzero(is_upper), by_column & (2**32 - 1)], axis=1)

    def entry_edges(self) -> Array:
        """The number of each entry's edge."""
        numbers = np.empty(len(self.indices), np.int64)
        numbers[self.edge_entries()] = np.arange(len(numbers) // 2)[:, None]
        return numbers

    def link_edges(self) -> Array:
        """The number of the edge of each of ``links``."""
        return self.entry_edges()[self.is_arc()] if self.directed else np.arange(len(self.indices) // 2)

    def link_signs(self) -> Array | None:
        """The sign of each of ``links``."""
        if self.arc_signs is not None:
            return self.arc_signs[self.is_arc()]
        return None if self.signs is None else self.signs[self.link_edges()]

    def link_columns(self) -> dict[str, Column]:
        """The edge columns with a value for each of ``links``."""
        if not self.directed or not self.edge_columns:
            return self.edge_columns
        arcs = np.flatnonzero(self.is_arc())
        return {name: column.at(arcs) for name, column in self.edge_columns.items()}

    def links(self) -> tuple[Array, Array, Array | None]:
        """The sources, the targets and any weights of the arcs, or of each edge once if undirected."""
        rows = self.entry_rows()
        if self.weights is None:
            kept = rows < self.indices
            return rows[kept], self.indices[kept], None
        kept = self.weights > 0 if self.directed else rows < self.indices
        return rows[kept], self.indices[kept], self.weights[kept] if self.weighted else None

    @staticmethod
    def from_plain(fields: dict[str, Any]) -> GraphData:
        """From a pickle, in which every part is a dictionary. A field that it lacks takes its default."""
        parts: dict[str, Any] = {"report": Report(**fields["report"])}
        for side in ("node_columns", "edge_columns"):
            parts[side] = {name: Column(**column) for name, column in fields.get(side, {}).items()}
        if fields.get("groups"):
            parts["groups"] = Groups(**fields["groups"])
        if "arc_signs" in fields:
            return GraphData(**fields | parts)
        by_edge = parts["edge_columns"]  # before that field, the arcs of a pair shared their values
        parts["edge_columns"] = {}
        return GraphData(**fields | parts).with_columns_by_edge(by_edge)


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as ``2 arcs``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
