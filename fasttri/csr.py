"""A square CSR matrix in the exact array types that the kernels are compiled for."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, frozen, offsets_of, spans
from fasttri.kernels import connect, sparse
from fasttri.kernels.runtime.threads import Plan, balanced, chunks, seldom_run
from fasttri.kernels.solver.search import search

NO_DATA = np.empty(0)
_ENTRIES_IN_CACHE, _ROWS_IN_CACHE = 2**21, 2**17
_FEW_HOPS = 8  # a small world has a 64th of its nodes within so many of its hub


class Csr:
    """Row pointers, 32-bit column indices and optional values; without values, every entry is 1."""

    def __init__(self, indptr: Array, indices: Array, data: Array = NO_DATA) -> None:
        self.indptr = frozen(np.asarray(indptr, np.int64))
        self.indices = frozen(indices.view(np.uint32) if indices.itemsize == 4 else indices.astype(np.uint32))
        self.data = data
        self.n = len(indptr) - 1

    @property
    def has_values(self) -> bool:
        return len(self.data) > 0

    @cached_property
    def pattern(self) -> Csr:
        """This matrix without its values."""
        return Csr(self.indptr, self.indices)

    def with_values(self, data: Array) -> Csr:
        """A matrix whose ``pattern`` is this very object, so that what is known of it is shared."""
        matrix = Csr(self.indptr, self.indices, data)
        matrix.pattern = self
        return matrix

    @cached_property
    def row_sizes(self) -> Array:
        return frozen(self.indptr[1:] - self.indptr[:-1])

    def entry_rows(self) -> Array:
        """The row of each entry."""
        return np.repeat(np.arange(self.n, dtype=np.uint32), self.row_sizes)

    def upper_entries(self) -> tuple[Array, Array]:
        """Each entry's row, and whether it is above the diagonal, as those of ``g.edges`` are."""
        rows = self.entry_rows()
        return rows, rows < self.indices

    def plan(self, nanoseconds_per_entry: float) -> tuple[Plan, Array]:
        """Tasks of about equal numbers of entries, and the rows at which they are cut."""
        return balanced(self.indptr, nanoseconds_per_entry * (len(self.indices) + 4 * self.n))

    @cached_property
    def _product_plan(self) -> tuple[float, Array]:
        return len(self.indices) + 4 * self.n, self.plan(1)[1]

    def product_plan(self) -> tuple[Plan, Array]:
        """``plan`` for a product, whose cuts are kept."""
        nanoseconds, cuts = self._product_plan
        return Plan(len(cuts) - 1, nanoseconds), cuts

    @cached_property
    def _rows_by_size(self) -> Array:
        if len(self.indices) > max(_ENTRIES_IN_CACHE, 16 * self.n):  # long rows are better read in one stream
            return np.arange(self.n, dtype=np.uint32)
        plan, cuts = self.product_plan()
        order = np.empty(self.n, np.uint32)
        sparse.order_by_size(plan, cuts, self.indptr, order, plan.scratch(sparse.SIZES, np.int64))
        return order

    def add_product(
        self, x: Array, scale: Array, out: Array, data: Array | None = None, plus: float = 0.0
    ) -> None:
        """``out += scale * (self @ x)``. If ``data`` is given, the values are ``data + plus``."""
        data = self.data if data is None else data
        sparse.add_product(
            *self.product_plan(), self._rows_by_size, self.indptr, self.indices, data, plus, x, scale, out
        )

    def add_entries(self, values: Array, picks: Array, scale: Array, data: Array) -> None:
        """``data += values[picks]``, each times its row's scale."""
        sparse.add_entries(*self.plan(2), self.indptr, values, frozen(picks), scale, data)

    def mirrored(self, values: Array) -> Array:
        """For a symmetric pattern with sorted rows: these values of its entries, transposed."""
        out = np.empty_like(values)
        sparse.mirror(self.indices, frozen(values), self.indptr.copy(), out)
        return out

    def within(self, rows: Array, renamed: Array) -> Csr:
        """The pattern on these rows and columns, in this order.

        ``renamed`` gives each of them its new index. It must also name any column that they lead to.
        """
        return _Cut(self, rows, renamed)

    def without_copying(self, rows: Array) -> tuple[Csr, Array]:
        """A pattern at hand in which walks from these rows go as they do here, and the rows' places in it."""
        return self, rows

    def entries_of(self, rows: Array) -> Array:
        """The places of these rows' entries, row after row."""
        return spans(self.indptr[rows], self.indptr[rows + 1] - self.indptr[rows])

    def select(self, keep: Array) -> Csr:
        """The pattern of the entries marked in ``keep``."""
        plan, cuts = self.plan(1)
        keep = frozen(keep)
        counts = np.empty(plan.tasks, np.int64)
        sparse.count_kept(plan, cuts, keep, self.indptr, counts)
        firsts = offsets_of(counts)
        indptr = np.zeros(self.n + 1, np.int64)
        indices = np.empty(firsts[-1], np.uint32)
        sparse.copy_kept(plan, cuts, keep, self.indptr, self.indices, firsts, indptr, indices)
        return Csr(indptr, indices)

    @cached_property
    def components(self) -> Array:
        """For a symmetric pattern, each row's connected component, numbered by first row."""
        labels = np.empty(self.n, np.int64)
        if self.n:
            plan = seldom_run(chunks(self.n, connect.CHUNK, 6))
            scratch, before = np.empty((2, self.n), np.uint32), np.zeros(plan.tasks + 1, np.int64)
            arrays = self.indptr, self.indices, int(self.row_sizes.argmax()), scratch, before, labels
            if plan.workers == 1:
                plan.tasks *= len(connect.STAGES)
            for stage in connect.STAGES if plan.workers > 1 else connect.STAGES[:1]:
                plan.stage = stage
                connect.connect(plan, stage, *arrays)
        return frozen(labels)

    def by_hops(self, sources: Array, enough: int | None = None) -> tuple[Array, Array]:
        """What the sources reach, nearest first, until there is ``enough``; and each row's hops, or -1."""
        order, hops = np.empty(self.n, np.uint32), np.full(self.n, -1, np.int32)
        found = search(self.indptr, self.indices, sources, order, hops, self.n if enough is None else enough)
        return order[:found], hops

    @cached_property
    def neighbourly_order(self) -> Array | None:
        """For a symmetric pattern, the rows with neighbours close together, if that would spare the cache.

        It does on a large graph with long distances whose nodes come shuffled, as points in space often do.
        """
        if self.n < _ROWS_IN_CACHE or not len(self.indices):
            return None
        entries = np.linspace(0, len(self.indices) - 1, 1000).astype(np.int64)
        if np.median(abs(self.indptr.searchsorted(entries) - self.indices[entries])) < self.n / 16:
            return None
        hub = np.array([self.row_sizes.argmax()])
        near, hops = self.by_hops(hub, self.n // 64)
        if hops[near[-1]] <= _FEW_HOPS:
            return None
        order, hops = self.by_hops(hub)
        return np.concatenate([order, np.flatnonzero(hops < 0).astype(np.uint32)])

    def to_scipy(self, data: Array | None = None) -> Any:
        """A ``scipy.sparse.csr_array`` that shares nothing with this matrix."""
        from scipy.sparse import csr_array

        data = self.data if data is None else data
        index_type = np.int32 if len(self.indices) < 2**31 else np.int64
        values = data.copy() if len(data) else np.ones(len(self.indices))
        arrays = values, self.indices.astype(index_type), self.indptr.astype(index_type)
        return csr_array(arrays, shape=(self.n, self.n))

    @staticmethod
    def from_scipy(matrix: Any) -> Csr:
        return Csr(matrix.indptr, matrix.indices, matrix.data)


def picked(values: Array, picks: Array, factor: float = 1.0, root: bool = False) -> Array:
    """``factor * values[picks]``, or its square root."""
    out = np.empty(len(picks))
    sparse.pick(chunks(len(out), sparse.CHUNK, 1.5), values, picks, factor, root, out)
    return out


class _Cut(Csr):
    """Some components of a pattern. Many solves never read its arrays, so those are made on first use."""

    def __init__(self, whole: Csr, rows: Array, renamed: Array) -> None:
        self._whole, self._rows, self._renamed = whole, rows, renamed
        self.data = NO_DATA
        self.n = len(rows)

    @cached_property
    def indptr(self) -> Array:  # type: ignore[override]
        return frozen(offsets_of(self._whole.row_sizes[self._rows]))

    @cached_property
    def indices(self) -> Array:  # type: ignore[override]
        whole = self._whole
        indptr = self.indptr
        indices = np.empty(self.indptr[-1], np.uint32)
        plan, cuts = balanced(indptr, 2 * len(indices) + 5 * self.n)
        sparse.copy_rows(
            seldom_run(plan), cuts, whole.indptr, whole.indices, self._rows, self._renamed, indptr, indices
        )
        return frozen(indices)

    def without_copying(self, rows: Array) -> tuple[Csr, Array]:
        return (self, rows) if "indices" in vars(self) else self._whole.without_copying(self._rows[rows])


def largest_labels(sizes: Array, labels: Array, degree: Array) -> Array:
    """The components that have most nodes and, among those, most edges."""
    largest = np.flatnonzero(sizes == sizes.max())
    if len(largest) > 1:
        edges = np.bincount(labels, degree)[largest]
        largest = largest[edges == edges.max()]
    return largest
