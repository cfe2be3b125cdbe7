"""Matrices, frames, foreign graphs and arrays of edges."""

import subprocess
import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import fasttri as ft
from fasttri.graph import rows
from fasttri.io import labels


def from_edges(edges, nodes=None, **options):
    return ft.Graph.from_edges(edges, nodes=nodes, **options)._data


def from_object(data, nodes=None):
    return ft.Graph(data, nodes=nodes)._data


def neighbours(data):
    names = data.labels.tolist()
    parts = np.split(data.indices, data.indptr[1:-1])
    return {name: [names[at] for at in row] for name, row in zip(names, parts, strict=False)}


@pytest.mark.parametrize("by_kernel", [False, True])
@given(
    pairs=st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), max_size=60),
    scale=st.sampled_from([1, 3, 10**18]),
    nodes=st.none() | st.permutations(range(-9, 10)),
)
def test_integer_edges_match_sets(by_kernel, pairs, scale, nodes):
    pairs = [(u * scale, v * scale) for u, v in pairs]
    nodes = nodes and [node * scale for node in nodes]
    order = nodes or sorted({end for pair in pairs for end in pair})
    expected = {u: [v for v in order if u != v and ((u, v) in pairs or (v, u) in pairs)] for u in order}
    with pytest.MonkeyPatch.context() as patch:
        for module in (rows, labels):
            patch.setattr(module, "CHUNK", 7)
        if by_kernel:
            patch.setattr(rows, "WORTH_A_KERNEL", 0)
            patch.setattr(labels, "_WORTH_HASHING", 0)
        for edges in (np.array(pairs, np.int64).reshape(-1, 2), iter(pairs)):
            data = from_edges(edges, nodes)
            assert list(neighbours(data).items()) == list(expected.items())
            assert data.report.self_loops == sum(u == v for u, v in pairs)
            assert data.report.repeats == len(pairs) - data.report.self_loops - len(data.indices) // 2


@pytest.mark.parametrize("dtype", ["i1", "u1", ">i4", "u8", "f4", object])
def test_edge_dtypes(dtype):
    assert neighbours(from_edges(np.array([[127, 0], [5, 0]], dtype))) == {0: [5, 127], 5: [0], 127: [0]}


def test_labels_keep_their_type():
    assert from_edges(np.array([[2**64 - 1, 1]], np.uint64)).labels.tolist() == [1, 2**64 - 1]
    assert from_edges([((1, 2), (0, 5))]).labels.tolist() == [(0, 5), (1, 2)]
    assert from_edges([("b", 1), (1, "1")]).labels.tolist() == ["b", 1, "1"]


def test_results_are_read_only_copies():
    nodes = np.arange(3)
    data = from_edges(np.array([[0, 1]]), nodes)
    nodes[0] = 9
    assert data.labels.tolist() == [0, 1, 2]
    assert not any(array.flags.writeable for array in (data.indptr, data.indices, data.labels))


@pytest.mark.parametrize("format", ["coo", "csr", "csc", "bsr", "lil", "dok", "dia"])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float32, np.complex128])
@pytest.mark.parametrize("kind", [sp.coo_array, sp.coo_matrix])
def test_sparse_formats(format, dtype, kind):
    matrix = kind((np.array([1, 0, 1], dtype), ([2, 0, 1], [1, 3, 0])), shape=(4, 4)).asformat(format)
    assert neighbours(from_object(matrix)) == {0: [1], 1: [0, 2], 2: [1], 3: []}


def test_repeated_entries_add_up_without_overflow_or_changing_the_matrix():
    matrix = sp.csr_array((np.array([-128, 5, -128, -5], np.int8), [2, 1, 2, 1], [0, 4, 4, 4]), shape=(3, 3))
    data = from_object(matrix)
    assert data.signs.tolist() == [-1]
    assert (neighbours(data), data.report.repeats) == ({0: [2], 1: [], 2: [0]}, 2)
    assert (matrix.data.tolist(), matrix.indices.tolist()) == ([-128, 5, -128, -5], [2, 1, 2, 1])


def test_matrix_reports():
    report = from_object(np.ones((3, 3)), nodes=[*"abc"]).report
    assert (report.self_loops, report.repeats, report.dropped_direction) == (3, 0, 0)
    assert from_object([[0, 1, 0], [0, 0, 1], [1, 0, 0]]).report.dropped_direction == 3


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx(kind):
    graph = kind([((1, 2), "x"), ("x", (1, 2)), ("x", 3), (3, 3)])
    graph.add_node(frozenset())
    data = from_object(graph)
    assert data.directed == graph.is_directed()
    assert list(neighbours(data).items()) == [
        ((1, 2), ["x"]),
        ("x", [(1, 2), 3]),
        (3, ["x"]),
        (frozenset(), []),
    ]
    assert len(from_edges(graph.edges).indices) == 4


@pytest.mark.parametrize(
    ("names", "expected"), [("cba", [*"cba"]), ("aab", [0, 1, 2]), (["a", None, "b"], [0, 1, 2])]
)
def test_igraph(names, expected):
    data = from_object(igraph.Graph(3, [(0, 2)], vertex_attrs={"name": list(names)}))
    assert (data.labels.tolist(), data.indices.tolist()) == (expected, [2, 0])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames(frame):
    big = 2**53
    table = frame({"x": [0.5, 0.5], "Target": [big, big + 1], "Source": [1, 1], "y": ["p", "q"]})
    assert neighbours(from_object(table)) == {1: [big, big + 1], big: [1], big + 1: [1]}
    assert from_edges(table, source="y", target="Source").labels.tolist() == ["p", 1, "q"]
    for gap in ([1, None], ["a", None]):
        with pytest.raises(ValueError, match=r"row 1.*endpoint"):
            from_object(frame({"from": gap, "to": [2, 3]}))


def test_a_frame_whose_index_equals_its_columns_is_a_matrix():
    frame = pd.DataFrame([[0, 1], [1, 0]], index=[*"ba"], columns=[*"ba"])
    assert list(neighbours(from_object(frame)).items()) == [("b", ["a"]), ("a", ["b"])]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_object(np.zeros((3, 2))), "from_edges"),
        (lambda: from_object([(0, 1), (1, 2)]), "from_edges"),
        (lambda: from_object(np.array([[0, np.nan], [1, 0]])), "NaN"),
        (lambda: from_object(np.eye(2), nodes=[1]), "nodes"),
        (lambda: from_object(np.eye(2), nodes=[1, 1]), "distinct"),
        (lambda: from_object(sp.coo_array((2**31, 2**31))), "too many"),
        (lambda: from_object(pd.DataFrame(np.eye(3), [*"abc"], [*"cba"])), "order"),
        (lambda: from_edges(np.array([[0, 3]]), nodes=range(3)), "3 is in the graph"),
        (lambda: from_edges(np.array([[0, 1]]), nodes=[0, 2]), "1 is in the graph"),
        (lambda: from_edges([("a", "b")], nodes=["a"]), "'b' is in the graph"),
        (lambda: from_edges(["ab"]), "pairs"),
        (lambda: from_edges(np.zeros((2, 5))), "shape"),
        (lambda: from_edges(np.array([[2.0**53, 1]])), "too large"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.slow
def test_small_graphs_import_nothing_heavy():
    code = (
        "import sys, fasttri as ft; ft.count_triangles(ft.Graph.from_edges([(1, 2)]));"
        "print({'pandas', 'scipy.sparse', 'networkx', 'igraph', 'h5py', 'pyarrow'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
