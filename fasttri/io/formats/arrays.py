"""Files of named arrays: NumPy's ``.npz`` and ``.npy``, and MATLAB's ``.mat``."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from fasttri._util.arrays import Array
from fasttri._util.extras import require
from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.data import Report
from fasttri.io.content import HDF5, NPY, parsing
from fasttri.io.endpoints import ends_of
from fasttri.io.formats.matlab_elements import numeric_variables
from fasttri.io.limits import check_node_count, check_room
from fasttri.io.matrices import from_dense, from_sparse
from fasttri.io.options import Reading
from fasttri.io.table import Fields, Table

_MATRIX_NAMES = ("problem.a", "a", "adj", "adjacency", "adj_matrix", "network", "w")
_EDGE_NAMES = ("edge_index", "edges", "edge_list", "edgelist")
_WEIGHT_NAMES = ("edge_weight", "edge_weights", "weight", "weights", "edge_attr")
MATLAB = HDF5 + rb"|MATLAB \d\.\d MAT-file"


def is_binary(content: bytes) -> bool:
    """Whether a ``.mat`` file is MATLAB's version 4, which has no signature, and not text."""
    return b"\x00" in content[:20]


def read_numpy(content: bytes, reading: Reading) -> Table:
    """A sparse or dense matrix, CSR parts under a prefix such as ``adj_``, or an array of edges."""
    with parsing("a NumPy file without pickles"):
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        if content.startswith(NPY):
            found = {"array": loaded}
        elif "format" in loaded and "shape" in loaded:
            found = {"matrix": scipy.sparse.load_npz(io.BytesIO(content))}
        else:
            found = {name: loaded[name] for name in loaded if not _is_pickled(loaded, name)}
            for prefix in [name.removesuffix("indptr") for name in found if name.endswith("indptr")]:
                data, indices, indptr, shape = (
                    found.pop(prefix + part) for part in ("data", "indices", "indptr", "shape")
                )
                found[prefix.rstrip("_.")] = scipy.sparse.csr_array(
                    (data, indices, indptr), shape=tuple(shape)
                )
    if not found:
        raise InputError(
            "it holds only pickled objects, which are never loaded", cure="use scipy.sparse.save_npz"
        )
    return _graph_among(found, "npz", reading)


def read_matlab(content: bytes, reading: Reading) -> Table:
    """The adjacency matrix among a file's variables and the fields of its structs."""
    with parsing("a MATLAB file"):
        if HDF5 in (content[:4], content[512:516]):
            with require("h5py", "formats", "Reading MATLAB v7.3 files").File(io.BytesIO(content)) as file:
                found = _hdf5_variables(file, "")
        elif 0 in content[:4]:  # version 4
            found = scipy.io.loadmat(io.BytesIO(content), spmatrix=False)
        else:
            found = numeric_variables(content)
    return _graph_among(found, "mat", reading)


def _is_pickled(archive: Any, name: str) -> bool:
    with archive.zip.open(name + ".npy") as member:
        return b"'|O'" in member.readline(10_000) + member.read(100)


def _hdf5_variables(group: Any, prefix: str) -> dict[str, Any]:
    found = {}
    for name in group:
        # Links and external storage could name other files.
        if name.startswith("#") or type(group.get(name, getlink=True)).__name__ != "HardLink":
            continue
        item = group[name]
        if "MATLAB_sparse" in item.attrs:
            indptr = _hdf5_array(item["jc"]).astype(np.int64)
            rows = _hdf5_array(item["ir"]).astype(np.int64) if "ir" in item else np.empty(0, np.int64)
            values = _hdf5_array(item["data"]) if "data" in item else np.empty(0)
            shape = int(item.attrs["MATLAB_sparse"]), len(indptr) - 1
            found[prefix + name] = scipy.sparse.csc_array((values, rows, indptr), shape=shape)
        elif not hasattr(item, "shape"):
            found |= {} if prefix else _hdf5_variables(item, name + ".")
        elif item.dtype.kind in "biuf" and item.attrs.get("MATLAB_class") != b"char":
            found[prefix + name] = _hdf5_array(item).T
    return found


def _hdf5_array(dataset: Any) -> Array:
    if dataset.external or dataset.is_virtual:
        raise ValueError("its data is stored in other files")
    check_room(dataset.nbytes, "its arrays")
    values = np.asarray(dataset)
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _graph_among(found: dict[str, Any], format: str, reading: Reading) -> Table:
    tables = {
        name: value
        for name, value in found.items()
        if getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biufc"
    }
    name = _choose(tables) if reading.source is None else reading.source
    if name not in tables:
        raise ValueError(f"{argument('source', name)} must name one of its matrices, {list(tables)}")
    value = tables[name]
    if not isinstance(value, np.ndarray):
        return from_sparse(_checked(value), format, None)
    if name.lower() in _EDGE_NAMES or (value.shape[0] != value.shape[1] and value.dtype.kind in "iu"):
        edges = value.T if value.shape[1] != 2 or (name == "edge_index" and len(value) == 2) else value
        if edges.shape[1] == 2:
            return _edges(edges, found, format)
    return from_dense(value, format, None)


def _edges(edges: Array, found: dict[str, Any], format: str) -> Table:
    """An (m, 2) array, whose attributes are the arrays beside it that have a value for each edge."""
    shapes = (len(edges),), (len(edges), 1), (1, len(edges))
    fitting = {
        name: one.ravel()
        for name, one in found.items()
        if isinstance(one, np.ndarray) and one.shape in shapes and not np.shares_memory(one, edges)
    }
    weights = next((at for at, name in enumerate(fitting) if name.lower() in _WEIGHT_NAMES), None)
    ends = ends_of(list(edges.T), is_text=False)
    return Table(Report(format), len(edges), Fields.of(fitting), ends, has_attributes=True, weights=weights)


def _choose(tables: dict[str, Any]) -> str:
    square = [name for name, value in tables.items() if value.shape[0] == value.shape[1] > 1]
    usual = [name for name in square if name.lower() in _MATRIX_NAMES]
    edges = [name for name in tables if name.lower() in _EDGE_NAMES]
    main = [name for name in tables if name == "Problem.A"]
    candidates = main or usual or edges or square or (list(tables) if len(tables) == 1 else [])
    if not candidates:
        raise InputError(
            f"it holds no square matrix among {list(tables)}", cure="save the adjacency matrix as A"
        )
    if len(candidates) > 1:
        raise InputError(
            f"it holds several square matrices, {candidates}", cure=f"name one with {argument('source')}"
        )
    return candidates[0]


def _checked(matrix: Any) -> Any:
    """SciPy's conversions trust a compressed matrix's pointers, and a file's may be damaged."""
    check_node_count(max(matrix.shape))
    if hasattr(matrix, "indptr"):
        with parsing("a sound sparse matrix"):
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("its row pointers decrease")
            matrix.check_format(full_check=True)
    return matrix
