"""Graph formats, against files that other libraries write, public files, and damaged files."""

# ruff: noqa: E501  (a sample file reads best on one line)

import csv
import io
import random
import sys
import tarfile
import zipfile

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp

import fasttri as ft
from fasttri.errors import GraphFormatError
from fasttri.io.validation import is_clean_csr

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.errors.InputWarning")

GRAPH = nx.gnm_random_graph(12, 25, seed=1)
GRAPH.add_node(12)
MATRIX = nx.to_numpy_array(GRAPH)

# Each is a triangle on its first three nodes, beside a fourth.
SAMPLES = {
    "loose.mtx": ("%MatrixMarket matrix coordinate real symmetric\n% c\n4 4 3\n2 1\n3 1\n3 2\n", [1, 2, 3, 4]),
    "zero.mtx": ("%%MatrixMarket matrix coordinate integer general\n4 4 4\n1 2 0.5\n1 3 1\n3 2 1\n4 1 0\n", [1, 2, 3, 4]),
    "out.konect": ("% asym positive\n% 4 4 4\n1 2 1\n2 1 3\n2 3 1 99\n3 1 1\n", [1, 2, 3, 4]),
    "plain.graph": ("% c\n4 3\n2 3\n1 3\n% c\n1 2\n\n", [1, 2, 3, 4]),
    "stripped.graph": ("4 3\n2 3\n1 3\n1 2", [1, 2, 3, 4]),
    "weights.graph": ("4 3 111 2\n1 1 1 2 4 3 4\n1 1 1 1 4 3 2\n1 1 1 1 4 2 2\n1 1 1\n", [1, 2, 3, 4]),
    "lists.net": ('*Vertices 4\n1 "a a"\n2 b\n3 "c" 0.1\n4 "d"\n*Arcslist\n1 2 3\n*Edges :1 "x"\n2 3 2\n', ["a a", *"bcd"]),
    "twins.net": ('% c\n*Network n\n*vertices 4\n1 "a"\n2 "a"\n3 "b"\n4 "c"\n*edgeslist\n1 2 3\n2 3\n', [1, 2, 3, 4]),
    "matrix.paj": ("*Vertices 4\n*Matrix\n0 1 1 0\n1 0 1 0\n1 1 0 0\n0 0 0 0\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n", [1, 2, 3, 4]),
    "twins.gml": (
        'Creator "x"\ngraph [\nnode [ id 7 label "é" _pos NaN ]\nnode [ id 5 label "é" ]\nnode [ id 6 ]\nnode [ id 1 ]\n'
        + "".join(f"edge [ source {u} target {v} ]\n" for u, v in ("75", "57", "56", "67")) + "]\n",
        [7, 5, 6, 1],
    ),
    "mixed.graphml": (
        '<graphml><key id="k" attr.name="name"/><graph edgedefault="undirected"><edge source="0" target="1"/>'
        + "".join(f'<node id="{at}"><data key="k">{name}</data></node>' for at, name in enumerate("dcba"))
        + '<edge source="1" target="2" directed="true"/><edge source="2" target="0"/></graph></graphml>',
        [*"dcba"],
    ),
    "named.gexf": (
        '<gexf xmlns="http://gexf.net/1.3"><graph><nodes>'
        + "".join(f'<node id="{at}" label="{name}"/>' for at, name in enumerate("abcd"))
        + '</nodes><edges><edge source="0" target="1"/><edge source="1" target="2"/><edge source="2" target="0"/>'
        "</edges></graph></gexf>",
        [*"abcd"],
    ),
    "colons.adjlist": ("a: b c\nb: c\nd:\n", [*"abcd"]),
    "bare.csv": ("0,1,1,0\n1,0,1,0\n1,1,0,0\n0,0,0,0\n", [0, 1, 2, 3]),
    "shuffled.csv": ("Title\n;a;d;b;c\nc;0,5;;1;\nb;1;;;1\na;;;1;1\nd;;;;\n", [*"cbad"]),
    "table.csv": ('Survey\nsource,target,weight\na,b,1\n"b",c,2\n\nc,a,1\nd,d,1\n', [*"abcd"]),
    "groups.sif": ("a pp b c\nb pd c\nd\n", [*"abcd"]),
    "spaces.sif": ("a a\tbinds to\tb\tc\nb\tpp\tc\nd d\n", ["a a", "b", "c", "d d"]),
    "plain.sif": ("a b\nb c\nc a\nd d\n", [*"abcd"]),
    "table.sif": ("a,b,1\nb,c,1\nc,a,1\nd,d,1\n", [*"abcd"]),
    "table.lgl": ("# ties\n1 2\n1 3\n2 3\n4 4\n", [1, 2, 3, 4]),
    "short_header.txt": ('"from" "to"\n"2" "1" "5"\n"3" "2" "6"\n"1" "3" "7"\n"4" "4" "8"\n', [1, 2, 3, 4]),
    "colouring.col": ("c one\np edge 4 6\ne 1 2\nc two\ne 2 3\nn 1 7\ne 3 1\n", [1, 2, 3, 4]),
    "pace.gr": ("c x\np tw 4 3\n1 2\n2 3\n1 3\n", [1, 2, 3, 4]),
    "d3.json": ('{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}, {"name": "d"}], "links": [\n'
        '{"source": 0, "target": 1, "value": 2}, {"source": 1, "target": 2}, {"source": 2, "target": 0}]}', [*"abcd"]),
    "cytoscape.json": ('{"elements": {"nodes": [' + ",".join(f'{{"data": {{"id": "{v}"}}}}' for v in "abcd") + '], "edges": ['
        + ",".join(f'{{"data": {{"source": "{u}", "target": "{v}"}}}}' for u, v in ("ab", "bc", "ca")) + "]}}", [*"abcd"]),
    "export.dl": ('DL\nN=4\nFORMAT = FULLMATRIX DIAGONAL PRESENT\nROW LABELS:\n"a a"\nb\nc\nd\nCOLUMN LABELS:\nd,c,b,"a a"\n'
        "DATA:\n0 1 1 0\n0 1\n0 1\n0 0 1 1\n0 0 0 0\n", ["a a", *"bcd"]),
    "half.dl": ("dl n = 4 format = lowerhalf diagonal absent\ndata:\n1\n1 1\n0 0 0\n", [1, 2, 3, 4]),
    "embedded.dl": ("dl n=4\nlabels embedded\ndata:\na b c d\na 0 1 1 0\nb 1 0 1 0\nc 1 1 0 0\nd 0 0 0 0\n", [*"abcd"]),
    "edges.dl": ("dl\nformat=edgelist1\nn=4\nlabels embedded:\ndata:\na b 2\nB c\nc a\na d 0\n", [*"abcd"]),
    "lists.dl": ("dl n=4, format=nodelist1\nlabels:\na,b,c,d\ndata:\n1 2 3\n2 3\n", [*"abcd"]),
    "heads.lgl": ("# a\nb\nc 2\n#b\nc\n# d\n", [*"abcd"]),
    "plain.tgf": ("1 a a\n2 b\n3 c\n4 d\n#\n1 2 likes it\n2 3\n3 1\n", ["a a", *"bcd"]),
    "relations.net": ('My network\n*Vertices 4\n*Arcs :1 "x"\n1: 1 2\n2:2 3 1 c Red\n3 1 c Blue\n', [1, 2, 3, 4]),
    "vector.paj": ("*Vector v\n*Vertices 4\n1\n2\n3\n4\n*Vertices 4\n*Edges\n1 2\n2 3\n3 1\n", [1, 2, 3, 4]),
    "fortran.mtx": ("%%MatrixMarket matrix coordinate real general\n4 4 4\n1 2 1.0D+00\n1 3 2.5d-1\n3 2 1D0\n4 1 0.0D+00\n", [1, 2, 3, 4]),
    "comment.mtx": ("%%MatrixMarket matrix coordinate real general\n% c\n% 4 4 3\n1 2 3\n1 3 1\n2 3 1\n", [1, 2, 3, 4]),
    "twice.mtx": ("%%MatrixMarket matrix coordinate real general\n% 4 4 3\n4 4 3\n1 2 3\n1 3 1\n2 3 1\n", [1, 2, 3, 4]),
    "out.dynamic": ("% sym dynamic\n1 2 +1 1\n4 3 -1 9\n3 4 +1 2\n2 3 +1 3\n1 3 +1 4\n3 1 -1 5\n1 3 +1 6\n", [1, 2, 3, 4]),
    "names.csv": (",node1,node2,node3,node4\nnode1,0,1,1,0\nnode2,1,0,1,0\nnode3,1,1,0,0\nnode4,0,0,0,0\n", [f"node{at}" for at in "1234"]),
    "columns.csv": ("id1,id2,id3,id4\n0,1,1,0\n1,0,1,0\n1,1,0,0\n0,0,0,0\n", [f"id{at}" for at in "1234"]),
    "r_table.txt": ('"x" "y" "w"\n"7" "a" "b" 1\n"3" "b" "c" 2\n"9" "c" "a" 1\n"4" "d" "d" 1\n', [*"abcd"]),
    "tuples.txt": ("(0, 'a') (0, 'b') {}\n(0, 'b') (1, (2, 3)) {}\n(0, 'a') (1, (2, 3)) {}\nz z {}\n", ["(0, 'a')", "(0, 'b')", "(1, (2, 3))", "z"]),
    "table.txt": ("# c\n1 2\n2 3\n3 1\n4 4\n", [1, 2, 3, 4]),
}  # fmt: skip


def written(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return tmp_path / name


def write_matlab_73(path):
    matrix = sp.csc_array(MATRIX)
    with pytest.importorskip("h5py").File(path, "w", userblock_size=512) as file:
        group = file.create_group("Problem/A")
        group.attrs["MATLAB_sparse"] = np.uint64(len(MATRIX))
        group["data"], group["ir"], group["jc"] = matrix.data, matrix.indices, matrix.indptr
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_csr_parts(path):
    matrix = sp.csr_array(MATRIX)
    parts = {f"adj_{part}": getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
    np.savez(path, **parts, notes=np.array([{}], object))


WRITERS = {
    "symmetric.mtx": lambda path: scipy.io.mmwrite(path, sp.coo_array(MATRIX)),
    "complex.mtx": lambda path: scipy.io.mmwrite(path, sp.coo_array(np.triu(MATRIX) * 1j)),
    "array.mtx": lambda path: scipy.io.mmwrite(path, np.triu(MATRIX)),
    "symmetric_array.mtx": lambda path: scipy.io.mmwrite(path, MATRIX),
    "skew_array.mtx": lambda path: scipy.io.mmwrite(path, np.triu(MATRIX) - np.tril(MATRIX)),
    **{f"nx.{kind}": lambda path, kind=kind: getattr(nx, f"write_{kind}")(GRAPH, path)
       for kind in ("gml", "graphml", "gexf", "pajek", "adjlist")},
    **{f"ig.{kind}": lambda path, kind=kind: igraph.Graph(13, list(GRAPH.edges)).write(str(path), kind)
       for kind in ("gml", "graphml", "pajek")},
    "savetxt.txt": lambda path: np.savetxt(path, MATRIX),
    "numbered.csv": lambda path: pd.DataFrame(MATRIX).to_csv(path),
    "headed.csv": lambda path: pd.DataFrame(MATRIX.astype(int)).to_csv(path, index=False),
    "named.csv": lambda path: pd.DataFrame(MATRIX, [*"zyxwvutsrqpon"], [*"zyxwvutsrqpon"]).to_csv(path),
    "r.txt": lambda path: pd.DataFrame(MATRIX).rename(index=hex, columns=hex).to_csv(path, sep=" ", index_label=False),
    "matrix.xlsx": lambda path: pd.DataFrame(MATRIX).to_excel(path),
    "csr.npz": lambda path: sp.save_npz(path, sp.csr_array(MATRIX)),
    "coo.npz": lambda path: sp.save_npz(path, sp.coo_matrix(MATRIX)),
    "parts.npz": write_csr_parts,
    "dense.npy": lambda path: np.save(path, MATRIX),
    "struct.mat": lambda path: scipy.io.savemat(path, {"Problem": {"A": sp.csc_array(MATRIX), "id": 3}}),
    "facebook.mat": lambda path: scipy.io.savemat(path, {"A": sp.csc_array(MATRIX), "local_info": np.ones((13, 7))}),
    "packed.mat": lambda path: scipy.io.savemat(path, {"note": "x", "W": MATRIX, "c": [{"a": 1}]}, do_compression=True),
    "old.mat": lambda path: scipy.io.savemat(path, {"A": sp.csc_array(MATRIX)}, format="4"),
    "hdf5.mat": write_matlab_73,
}  # fmt: skip


@pytest.mark.parametrize("name", WRITERS)
def test_files_that_other_libraries_write(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert np.array_equal(ft.read_graph(tmp_path / name).adjacency.toarray(), MATRIX)


@pytest.mark.parametrize("name", SAMPLES)
def test_variations(tmp_path, name):
    text, labels = SAMPLES[name]
    for saved in (text, text.replace("\n", "\r\n").encode("utf-16")):
        g = ft.read_graph(written(tmp_path, name, saved))
        assert (g.nodes.tolist(), g.edges.tolist()) == (labels, [[0, 1], [0, 2], [1, 2]])


def test_two_mode_files_have_no_triangles(tmp_path):
    g = ft.read_graph(written(tmp_path, "out.x", "% bip unweighted\n1 2\n2 10\n10 1\n1 1\n"))
    assert g.nodes.tolist() == ["L1", "L2", "L10", "R1", "R2", "R10"]
    assert g.edges.tolist() == [[0, 3], [0, 4], [1, 5], [2, 3]]
    g = ft.read_graph(written(tmp_path, "x.net", "*Vertices 5 2\n*Matrix\n1 1 0\n0 1 1\n"))
    assert g.edges.tolist() == [[0, 2], [0, 3], [1, 3], [1, 4]]


def test_parquet_and_workbooks(tmp_path):
    pd.DataFrame({"w": [1, 2], "To": ["7", "8"], "From": ["007", "7"]}).to_parquet(tmp_path / "g.parquet")
    assert ft.read_graph(tmp_path / "g.parquet").nodes.tolist() == ["007", "7", "8"]
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in ([None, "Survey"], [], [None, "Source", "Target"], [None, 1, 2.0], [], [None, "2", 3]):
        sheet.append(row)
    book.save(tmp_path / "g.xlsx")
    g = ft.read_graph(tmp_path / "g.xlsx")
    assert g.nodes[g.edges].tolist() == [[1, 2], [2, 3]]


def test_several_matrices_need_a_choice(tmp_path):
    scipy.io.savemat(tmp_path / "g.mat", {"work": MATRIX, "play": np.ones((3, 3))})
    with pytest.raises(GraphFormatError, match="source="):
        ft.read_graph(tmp_path / "g.mat")
    assert ft.read_graph(tmp_path / "g.mat", source="play").n_edges == 3


def test_ucinet_with_two_modes_or_several_matrices(tmp_path):
    text = "DL NR=2, NC=3\nROW LABELS:\na b\nCOLUMN LABELS:\nx y z\nDATA:\n1 0 1\n0 1 0\n"
    g = ft.read_graph(written(tmp_path, "g.dat", text))
    assert g.nodes[g.edges].tolist() == [["a", "x"], ["a", "z"], ["b", "y"]]
    path = written(tmp_path, "g.dat", "dl n=2 nm=2\nlevel labels:\nwork play\ndata:\n0 1 1 0\n0 0 0 0\n")
    assert [ft.read_graph(path, source=name).n_edges for name in ("work", "play", 0)] == [1, 0, 1]


@pytest.mark.parametrize(
    "others",
    [
        {"club.txt": "The ties of a small club.\nIt was surveyed twice.\n"},
        {"README.club": "1 2\n", "meta.club": "name: club\n", "paper.pdf": "%PDF"},
        {"club_nodes.csv": "id,age\n1,20\n"},
    ],
)
def test_an_archive_may_hold_notes_beside_its_graph(tmp_path, others):
    with (
        zipfile.ZipFile(tmp_path / "g.zip", "w") as zipped,
        tarfile.open(tmp_path / "g.tar.bz2", "w:bz2") as tar,
    ):
        for name, text in {**others, "out.club": "1 2\n2 3\n"}.items():
            zipped.writestr(f"club/{name}", text)
            tar.add(written(tmp_path, name, text), f"club/{name}")
    for name in ("g.zip", "g.tar.bz2"):
        assert ft.read_graph(tmp_path / name).nodes.tolist() == [1, 2, 3]


def test_a_workbook_may_hold_notes_beside_its_graph(tmp_path):
    with pd.ExcelWriter(tmp_path / "g.xlsx") as book:
        pd.DataFrame({"Collected in May": ["by post"]}).to_excel(book, sheet_name="Sheet1", index=False)
        pd.DataFrame({"Boss": [1, 2], "Helper": [2, 3]}).to_excel(book, sheet_name="Sheet2", index=False)
        pd.DataFrame({"Boss": ["who"], "Helper": ["whom"]}).to_excel(book, sheet_name="Notes", index=False)
    assert ft.read_graph(tmp_path / "g.xlsx").edges.tolist() == [[0, 1], [1, 2]]


def npz(**arrays):
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.mtx", BANNER + "3 3 2\n1 2 1\n", "line 2.*cut short"),
        ("g.mtx", BANNER + "3 3 1\n1 4 1\n", "line 3.*outside"),
        ("g.mtx", BANNER + "3 3 1\n1 2 nan\n", "line 3.*NaN"),
        ("g.mtx", BANNER + "3 3 1\n1 2 0,5\n", "line 3.*no number"),
        ("g.mtx", BANNER + "3 4 1\n1 2 1\n", "square"),
        ("g.mtx", BANNER + "3000000000 3000000000 1\n1 2 1\n", "line 2.*too many"),
        ("g.mtx", BANNER + "2000000000 2000000000 1\n1 2 1\n", "line 2.*memory"),
        ("g.net", "*Vertices 2000000000\n", "line 1.*memory"),
        ("g.net", '*Vertices 3\n1 "a"\n', "cut short"),
        ("g.net", "*Vertices 2\n*Edges\n1 3\n", "line 3.*outside"),
        ("g.graph", "2000000000 1\n2\n1\n", "line 1.*memory"),
        ("g.graph", "3 3\n2 3\n1 3\n", "cut short"),
        ("g.graph", "3 1\n2\n3\n\n", "both its ends"),
        ("out.g", "% sym unweighted\n% 3 3 3\n1 2\n", "cut short"),
        ("out.g", "% bip unweighted\n% 1 2000000000 5\n1 2\n", "line 2.*memory"),
        ("g.csv", "0,1,0,0,1,0\n" * 4, "cut short"),
        ("g.csv", "0,1,0,0,1\n" * 4 + "0,1,0,nan,0\n", "line 5.*NaN"),
        ("g.gml", "graph [\nnode [ id 1 ]\n", "cut short"),
        ("g.graphml", '<graphml>\n<graph><node id="a"/>', "line 2.*cut short"),
        (
            "g.graphml",
            '<!DOCTYPE g [<!ENTITY e "x">]><graphml><graph><node id="&e;"/></graph></graphml>',
            "entities",
        ),
        ("g.npz", npz(A=np.array([[{}]], object)), "pickle"),
        ("g.npz", npz(format="csr", shape=[2, 2], data=[1], indices=[9], indptr=[0, 1, 1]), "damaged"),
        ("g.mat", b"MATLAB 5.0 MAT-file\x00", "damaged"),
        ("g.col", "p edge 3 3\ne 1 2\n", "line 1.*cut short"),
        ("g.col", "c\np edge 3 2\ne 1 2\nc\ne 1 4\n", "line 5.*outside"),
        ("g.json", '{"nodes": [{"id": 1}],\n"links": [{"source": 1', "line 2.*cut short"),
        ("g.json", '{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 0}]}', "0, which is no node"),
        ("g.dl", "dl n=3\ndata:\n0 1 1\n1 0\n", "cut short"),
        ("g.dl", "dl n=2 nm=2\ndata:\n0 1 1 0\n0 0 0 0\n", "source="),
        ("g.sif", "a pp b\nc pp\n", "line 2"),
        ("g.dot", "// made by hand\ngraph {\na -- b\n}", "DOT"),
        ("g.parquet", b"PAR1\x15\x00", "damaged"),
    ],
    ids=lambda value: repr(value[-14:]) if isinstance(value, str) else "bytes",
)
def test_refusal(tmp_path, monkeypatch, name, text, message):
    monkeypatch.setattr("fasttri.io.limits.available_bytes", lambda: 10**9)
    with pytest.raises(GraphFormatError, match=f"{name}.*{message}"):
        ft.read_graph(written(tmp_path, name, text))


def test_a_missing_extra_names_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"pip install.*formats"):
        ft.read_graph(written(tmp_path, "g.xlsx", b"\x00"))


CHOICES = [{"header": True}, {"header": False}, {"weight": True}, {"weight": True, "directed": True}]


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_fuzzed_files_give_a_graph_or_a_format_error(tmp_path, name):
    rng = random.Random(name)
    pieces = [bytes([byte]) for byte in b'0129-. \t\r\n,;"#%*[]<>\x00\xff\x81'] + [
        b"",
        b"9" * 25,
        b"nan",
        b"1e999",
    ]
    for _ in range(50):
        data = SAMPLES[name][0].encode()
        for _ in range(rng.randint(1, 4)):
            at = rng.randint(0, len(data))
            data = data[:at] + rng.choice(pieces) + data[at + rng.choice([0, 0, 1, 1, 1, 5, 999]) :]
        try:
            graph = ft.read_graph(written(tmp_path, name, data), **rng.choice([{}] * 4 + CHOICES))._data
        except GraphFormatError as error:
            assert name in str(error)
        else:
            assert is_clean_csr(graph.indptr, graph.indices)
            assert len(set(graph.labels.tolist())) == len(graph.indptr) - 1


BINARY_WRITERS = {name: WRITERS[name] for name in WRITERS if name.endswith((".npz", ".npy", ".mat", ".xlsx"))}
BINARY_WRITERS["edges.parquet"] = lambda path: nx.to_pandas_edgelist(GRAPH).assign(w=1.5).to_parquet(path)


def mutated(data, rng):
    """The file with a few bytes changed; in a zip archive, mostly within a member, under a good checksum."""
    if data.startswith(b"PK") and rng.random() < 0.7:
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
            victim = rng.choice(old.namelist())
            for name in old.namelist():
                new.writestr(name, mutated(old.read(name), rng) if name == victim else old.read(name))
        return buffer.getvalue()
    for _ in range(rng.randint(1, 3)):
        at, byte = rng.randrange(len(data) + 1), rng.choice([0, 1, 57, 127, 255, rng.randrange(256)])
        data = data[:at] + bytes([byte]) + data[at + rng.choice([1] * 19 + [10**6]) :]
    return data


@pytest.mark.slow
@pytest.mark.parametrize("name", BINARY_WRITERS)
def test_fuzzed_binary_files_give_a_graph_or_a_format_error(tmp_path, name):
    BINARY_WRITERS[name](tmp_path / name)
    rng, sound = random.Random(name), (tmp_path / name).read_bytes()
    for _ in range(100):
        try:
            graph = ft.read_graph(
                written(tmp_path, name, mutated(sound, rng)), weight=rng.random() < 0.3
            )._data
        except GraphFormatError as error:
            assert name in str(error)
        else:
            assert is_clean_csr(graph.indptr, graph.indices)


def test_the_road_network_gives_its_published_counts(data_dir):
    g = ft.read_graph(data_dir / "more" / "NY.gr.xz")
    assert (g.n_nodes, g.n_edges, ft.count_triangles(g)) == (264_346, 365_050, 6_529)


@pytest.mark.slow
def test_public_files_give_their_published_counts(data_dir):
    with open(data_dir / "MANIFEST.tsv", encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    assert rows
    for row in rows:
        g = ft.read_graph(data_dir / row["path"])
        counts = g.n_nodes, g.n_edges, ft.count_triangles(g)
        assert counts == (int(row["n"]), int(row["m"]), int(row["triangles"])), row["path"]
