"""The binary format of ``Graph.save``."""

import datetime
import decimal
import fractions
import json
import mmap
import shutil
import struct
import uuid
import zlib
from pathlib import Path

import numpy as np
import pytest

import fasttri as ft
from fasttri.errors import GraphFormatError
from fasttri.graph.data import GraphData, Report
from fasttri.io import validation
from fasttri.io.saved import save_graph

VERSION_1 = Path(__file__).parent / "fixtures" / "version1.fasttri"
VERSION_2 = VERSION_1.with_name("version2.fasttri")
VERSION_3 = VERSION_1.with_name("version3.fasttri")


def from_edges(edges, nodes=None):
    return ft.Graph.from_edges(edges, nodes=nodes)._data


def read_file(path, **options):
    return ft.read_graph(path, **options)._data


def test_version_1_stays_readable():
    g = ft.read_graph(VERSION_1)
    assert g.nodes.tolist() == ["Zoé", "007", 7, (1, "x"), 2.5]
    assert g.edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]]
    assert (g.report.self_loops, g.report.repeats) == (1, 1)


def test_the_layout_is_the_documented_one():
    content = VERSION_1.read_bytes()
    assert struct.unpack_from("<8sII3Q", content) == (b"\x89FASTTRI", 1, zlib.crc32(content[16:]), 5, 4, 1)
    assert struct.unpack_from("<6q8i", content, 64) == (0, 2, 4, 7, 8, 8, 1, 2, 0, 2, 0, 1, 3, 2)


@pytest.mark.parametrize(
    "nodes",
    [
        [],
        [5, -(2**63), 2**63 - 1],
        ["", "a\nb", "\ud800", "東京", "1", 1, 2**80, 0.1, float("inf"), False, b"\xff", 1j],
        [
            ((1, 2), ("a", None)),
            frozenset({1, "x"}),
            datetime.date(2020, 1, 2),
            datetime.datetime(2020, 1, 2, 3),
        ],
        [decimal.Decimal("0.10"), fractions.Fraction(1, 3), uuid.UUID(int=4), np.datetime64("2020-01")],
    ],
)
def test_round_trip(tmp_path, nodes):
    data = from_edges(zip(nodes, nodes[1:], strict=False), nodes)  # noqa: RUF007
    save_graph(data, tmp_path / "g")
    back = read_file(tmp_path / "g")
    assert [(type(label), label) for label in back.labels.tolist()] == [
        (type(label), label) for label in nodes
    ]
    assert (back.indptr.tolist(), back.indices.tolist()) == (data.indptr.tolist(), data.indices.tolist())
    assert back.report == data.report


def test_it_is_mapped_and_survives_saving_over_itself(tmp_path):
    save_graph(from_edges([(1, 2)]), tmp_path / "g")
    mapped = read_file(tmp_path / "g", mmap=True)
    assert isinstance(mapped.indices.base.obj, mmap.mmap)
    save_graph(from_edges([(3, 4), (4, 5)]), tmp_path / "g")
    assert mapped.labels.tolist() == [1, 2]


def test_an_open_graph_survives_its_file(tmp_path):
    ft.datasets.karate().save(tmp_path / "g")
    ft.Graph.from_edges([(1, 2)]).save(tmp_path / "other")
    g = ft.read_graph(tmp_path / "g")
    shutil.copyfile(tmp_path / "other", tmp_path / "g")
    assert ft.count_triangles(g) == 45


def test_version_2_stays_readable_and_has_the_documented_layout():
    g = ft.read_graph(VERSION_2)
    assert (g.nodes.tolist(), g.is_weighted, g.is_directed) == (["a", "b", "c"], True, True)
    assert g.adjacency.toarray().tolist() == [[0, 0.1, 0], [2, 0, 0], [0, 1e100, 0]]
    content = VERSION_2.read_bytes()
    assert struct.unpack_from("<8sII3Q", content) == (b"\x89FASTTRI", 2, zlib.crc32(content[16:]), 3, 2, 1)
    assert struct.unpack_from("<Q4q4i4d", content, 56) == (3, 0, 1, 3, 4, 1, 0, 2, 1, 0.1, 2, 0, 1e100)


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("repeats", ["sum", "count"])
@pytest.mark.parametrize("m", [0, 30])
def test_weights_and_direction_are_saved(tmp_path, m, repeats, directed, mapped):
    g = ft.Graph.from_edges(
        np.random.default_rng(0).integers(0, 9, (m, 2)), repeats=repeats, directed=directed
    )
    g.save(tmp_path / "g")
    back = ft.read_graph(tmp_path / "g", mmap=mapped)
    assert (repr(back), back.report) == (repr(g), g.report)
    assert np.array_equal(back.adjacency.toarray(), g.adjacency.toarray())
    assert (tmp_path / "g").read_bytes()[8] == 4


@pytest.mark.parametrize(
    ("weights", "weighted", "directed"),
    [
        ([1, 2], 1, 0),
        ([0, 0], 1, 1),
        ([-1, 1], 1, 1),
        ([np.nan, 1], 1, 1),
        ([np.inf, 1], 1, 1),
        ([2, 0], 0, 1),
    ],
)
def test_unsound_weights_are_refused_despite_a_good_checksum(tmp_path, weights, weighted, directed):
    pattern = np.array([0, 1, 2]), np.array([1, 0], np.int32), np.arange(2), Report("x")
    save_graph(GraphData(*pattern, np.array(weights, float), weighted, directed), tmp_path / "g")
    with pytest.raises(GraphFormatError, match="weights"):
        read_file(tmp_path / "g")


def test_unsavable_labels_leave_the_old_file(tmp_path):
    (tmp_path / "g").write_text("old")
    with pytest.raises(TypeError, match="relabel"):
        save_graph(from_edges([(object(), 1)]), tmp_path / "g")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "fixture", [VERSION_1, VERSION_2, pytest.param(VERSION_3, marks=pytest.mark.slow)], ids=["1", "2", "3"]
)
def test_every_flipped_byte_and_every_cut_is_refused(tmp_path, fixture):
    content = fixture.read_bytes()
    for at in range(len(content)):
        for kind, damaged in enumerate(
            (content[:at], content[:at] + bytes([content[at] ^ 16]) + content[at + 1 :])
        ):
            path = tmp_path / f"{at}_{kind}.fasttri"
            path.write_bytes(damaged)
            with pytest.raises(GraphFormatError):
                read_file(path)


def test_a_newer_version_is_refused(tmp_path):
    content = VERSION_1.read_bytes()
    (tmp_path / "g").write_bytes(content[:8] + b"\x05" + content[9:])
    with pytest.raises(GraphFormatError, match=r"version 5.*upgrade"):
        read_file(tmp_path / "g")


def test_unsound_rows_are_refused_despite_a_good_checksum(tmp_path):
    save_graph(
        GraphData(np.array([0, 1, 2]), np.array([1, 7], np.int32), np.arange(2), Report("x")), tmp_path / "g"
    )
    with pytest.raises(GraphFormatError, match="rows"):
        read_file(tmp_path / "g")


@pytest.mark.parametrize("threshold", [0, 10**9])
def test_validation_matches_the_definition(monkeypatch, threshold):
    monkeypatch.setattr(validation, "WORTH_A_KERNEL", threshold)
    rng = np.random.default_rng(0)
    verdicts = set()
    for _ in range(1000):
        data = from_edges(rng.integers(0, 5, (6, 2)), range(5))
        indptr, indices = data.indptr.copy(), data.indices.copy()
        for array in (indptr, indices, indices):
            if len(array) and rng.random() < 0.4:
                array[rng.integers(len(array))] += rng.integers(-2, 3)
        rows = [indices[indptr[u] : indptr[u + 1]].tolist() for u in range(5)]
        clean = (
            indptr.tolist() == sorted(indptr.tolist())
            and (indptr[0], indptr[-1]) == (0, len(indices))
            and all(row == sorted(set(row)) for row in rows)
            and all(0 <= v < 5 and v != u and u in rows[v] for u in range(5) for v in rows[u])
        )
        assert validation.is_clean_csr(indptr, indices) == clean
        verdicts.add(bool(clean))
    assert verdicts == {True, False}


def test_version_3_stays_readable_and_can_be_saved_again(tmp_path):
    g = ft.read_graph(VERSION_3)
    assert g.to_networkx().nodes["a"] == {"big": 2**53 + 1, "text": "007", "day": datetime.date(2020, 1, 2)}
    assert g.to_networkx().edges["a", "c"] == {"weight": 0.5, "sign": -1, "km": 0.1, "open": False}
    assert (g.signs.tolist(), g.groups.toarray().tolist()) == ([1, -1, 0, 1], [[1, 1, 1, 0], [0, 0, 1, 1]])
    g.save(tmp_path / "g")
    back = ft.read_graph(tmp_path / "g")
    assert ft.edge_table(back).equals(ft.edge_table(g)) and back.node_data.equals(g.node_data)


def test_the_appendix_has_the_documented_layout():
    content = VERSION_3.read_bytes()
    n, m, _, labels, report, _ = struct.unpack_from("<6Q", content, 16)
    at, blocks = 64 + 8 * (n + 1) + 24 * m + labels + report, []
    while at < len(content):
        (size,) = struct.unpack_from("<Q", content, at := at + -at % 8)
        blocks.append(content[at + 8 : (at := at + 8 + size)])
    assert json.loads(blocks[0])["edges"] == [["km", "float64"], ["open", "bool"]]
    assert (blocks[1], struct.unpack("<4q", blocks[2])) == (b"\1\0\1\1", (2**53 + 1, 0, 3, 4))
    assert struct.unpack("<4b3q5i2i", b"".join(blocks[-4:])) == (1, -1, 0, 1, 0, 3, 5, 0, 1, 2, 2, 3, 3, 2)


@pytest.mark.parametrize(
    ("sound", "unsound"),
    [
        (b'"int64"', b'"int32"'),
        (b'"int64"', b' "bool"'),
        (b'"text"', b' "big"'),
        (b'"text"', b"123456"),
        (b'"signs": true', b'"signs": null'),
        (b'"weighting": "newman"', b'"weighting": "oldman"'),
        (b'"007",', b"null ,"),
        (b'"007",', b"1,2,3,"),
        (b"\4" + bytes(7) + b"\1\0\1\1", b"\4" + bytes(7) + b"\2\0\1\1"),
        (b"\1\xff\0\1", b"\1\x80\0\1"),
        (struct.pack("<4q", 24, 0, 3, 5), struct.pack("<4q", 24, 0, 6, 5)),
        (struct.pack("<4q", 24, 0, 3, 5), struct.pack("<4q", 2**62, 0, 3, 5)),
        *(
            (struct.pack("<5i", 0, 1, 2, 2, 3), struct.pack("<5i", *members))
            for members in (
                (0, 1, 2, 2, 4),
                (-1, 1, 2, 2, 3),
                (1, 0, 2, 2, 3),
                (0, 1, 2, 1, 3),
                (0, 1, 2, 1, 2),
            )
        ),
        (struct.pack("<q2i", 8, 3, 2), struct.pack("<q2i", 8, 3, 1)),
        (struct.pack("<q2i", 8, 3, 2), struct.pack("<q3i", 8, 3, 2, 0)),
    ],
)
def test_an_unsound_appendix_is_refused_despite_a_good_checksum(tmp_path, sound, unsound):
    before, found, after = VERSION_3.read_bytes().rpartition(sound)
    assert found
    content = before + unsound + after
    (tmp_path / "g").write_bytes(content[:12] + struct.pack("<I", zlib.crc32(content[16:])) + content[16:])
    with pytest.raises(GraphFormatError, match="damaged: its columns"):
        read_file(tmp_path / "g")


@pytest.mark.parametrize("name", ["graph", "weighted_graph", "directed_graph"])
def test_the_arrays_stand_where_they_did_in_every_release(tmp_path, name):
    released = Path(__file__).parents[1] / "released" / "e742190" / f"{name}.fasttri"
    ft.read_graph(released).save(tmp_path / "g")
    old, new = released.read_bytes(), (tmp_path / "g").read_bytes()
    end = old.index(b'{"format"')
    assert (new[16:48], new[56:end]) == (old[16:48], old[56:end])
