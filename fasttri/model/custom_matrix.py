"""A matrix of the user's own, checked, copied and matched to the nodes."""

from __future__ import annotations

from typing import Any

import numpy as np

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.csr import Csr
from fasttri.graph.label_index import LabelIndex, is_row_numbers, labels_of_axis
from fasttri.io.labels import label_array
from fasttri.measures.arcs import Scaled
from fasttri.model.matrices import MATRIX_KINDS, Matrix


def frame_labels(matrix: Any) -> LabelIndex | None:
    """The labels of a pandas frame's rows, which are the nodes if there is no graph."""
    if not hasattr(matrix, "iloc") or matrix.ndim != 2:
        return None
    labels = labels_of_axis(matrix.index)
    return LabelIndex(label_array(labels) if labels.dtype == object else labels)


def _has_default_labels(frame: Any, nodes: LabelIndex) -> bool:
    """Whether a frame's labels are only the numbers that its library made up, and so name no nodes."""
    if not hasattr(frame, "iloc"):
        return list(frame.columns) == [f"column_{at}" for at in range(len(frame.columns))]
    numbered = all(map(is_row_numbers, frame.axes))
    return numbered and bool((nodes.find(np.arange(len(frame))) < 0).any())


def _in_node_order(frame: Any, nodes: LabelIndex) -> Array:
    """A frame's numbers, with rows and columns matched to the nodes by label."""
    if not hasattr(frame, "iloc"):  # Polars names only the columns, so the rows are in their order
        columns = rows = _rows("matrix", frame.columns, LabelIndex(label_array(map(str, nodes.labels))))
    else:
        rows, columns = (_rows("matrix", labels_of_axis(axis), nodes) for axis in frame.axes)
    values = frame.to_numpy()
    if values.shape != (len(rows), len(columns)):
        return values
    if values.dtype == object:  # as from columns of several types
        values = np.array(values.tolist())
    return values[np.ix_(rows, columns)]


def _rows(name: str, labels: Any, nodes: LabelIndex) -> Array:
    try:
        rows = nodes.rows(name, labels, nodes.positions(name, labels))
    except ValueError as error:
        raise ValueError(
            f"{error}. A frame is matched by label; to go by position, pass {name}.to_numpy()"
        ) from None
    if rows.min(initial=0) < 0:
        raise ValueError(f"{name} lacks a row or column for the node {nodes.labels.item(rows.argmin())!r}")
    return rows


def custom_matrix(matrix: Any, nodes: LabelIndex | None) -> Matrix:
    """A copy of the user's square, nonnegative matrix. A frame is matched to ``nodes`` by label."""
    from scipy.sparse import coo_array, issparse

    allowed = f"matrix must be one of {', '.join(map(repr, MATRIX_KINDS))}, or a square nonnegative matrix"
    if nodes is not None and hasattr(matrix, "columns") and not _has_default_labels(matrix, nodes):
        matrix = _in_node_order(matrix, nodes)
    if not issparse(matrix):
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise ValueError(f"{allowed}; its rows differ in length") from None
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"{allowed}; its entries are not real numbers")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{allowed}, not one of shape {matrix.shape}")
    entries = coo_array(matrix if issparse(matrix) else matrix.astype(np.float64))
    links = coo_array((entries.data.astype(np.float64), entries.coords), shape=entries.shape).tocsr()
    checks.nonnegative("matrix", links.data)
    links.eliminate_zeros()
    values, magnitude, is_wide = scaled = Scaled.of(links.data)
    return Matrix(
        Csr(links.indptr, links.indices, values),
        directed=True,
        magnitude=magnitude,
        is_wide=is_wide,
        is_vast=scaled.is_vast,
    )
