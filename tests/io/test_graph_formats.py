"""Graph formats, against files that other libraries write, public files, and damaged files."""

# ruff: noqa: E501  (a sample file reads best on one line)

import csv
import io
import random
import sys

import h5py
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
    "table.txt": ("# c\n1 2\n2 3\n3 1\n4 4\n", [1, 2, 3, 4]),
}  # fmt: skip


def written(tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return tmp_path / name


def write_matlab_73(path):
    matrix = sp.csc_array(MATRIX)
    with h5py.File(path, "w", userblock_size=512) as file:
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
        ("g.csv", "0,1,0,0,1\n" * 4 + "0,1,0,0,nan\n", "line 5.*NaN"),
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
        ("g.parquet", b"PAR1\x15\x00", "damaged"),
    ],
    ids=lambda value: repr(value[-14:]) if isinstance(value, str) else "bytes",
)
def test_refusal(tmp_path, monkeypatch, name, text, message):
    monkeypatch.setattr("fasttri.io.limits.available_bytes", lambda: 10**9)
    with pytest.raises(GraphFormatError, match=f"{name}.*{message}"):
        ft.read_graph(written(tmp_path, name, text))


def test_a_missing_extra_names_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match=r"pip install.*formats"):
        ft.read_graph(written(tmp_path, "g.gml", SAMPLES["twins.gml"][0]))


@pytest.mark.parametrize("name", SAMPLES)
def test_fuzzed_files_give_a_graph_or_a_format_error(tmp_path, name):
    rng = random.Random(name)
    pieces = [bytes([byte]) for byte in b'0129-. \t\r\n,;"#%*[]<>\x00\xff\x81'] + [
        b"",
        b"9" * 25,
        b"nan",
        b"1e999",
    ]
    for _ in range(300):
        data = SAMPLES[name][0].encode()
        for _ in range(rng.randint(1, 4)):
            at = rng.randint(0, len(data))
            data = data[:at] + rng.choice(pieces) + data[at + rng.choice([0, 0, 1, 1, 1, 5, 999]) :]
        try:
            graph = ft.read_graph(
                written(tmp_path, name, data), header=rng.choice([None] * 8 + [True, False])
            )._data
        except GraphFormatError as error:
            assert name in str(error)
        else:
            assert is_clean_csr(graph.indptr, graph.indices)
            assert len(set(graph.labels.tolist())) == len(graph.indptr) - 1


def test_public_files_give_their_published_counts(data_dir):
    with open(data_dir / "MANIFEST.tsv", encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    assert rows
    for row in rows:
        g = ft.read_graph(data_dir / row["path"])
        counts = g.n_nodes, g.n_edges, ft.count_triangles(g)
        assert counts == (int(row["n"]), int(row["m"]), int(row["triangles"])), row["path"]
