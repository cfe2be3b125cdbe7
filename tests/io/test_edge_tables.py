"""Edge tables: each kind of awkward file, and that the way of saving a table changes nothing."""

import bz2
import csv
import gzip
import io
import lzma
import random
import sys
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fasttri as ft
from fasttri.errors import GraphFormatError, InputWarning
from fasttri.io import archives, content
from fasttri.io.text import cells

pytestmark = pytest.mark.filterwarnings("ignore::fasttri.errors.InputWarning")

ABC = [("a", "b"), ("b", "c"), ("c", "a")]
ONE_TWO_THREE = [(1, 2), (2, 3), (3, 1)]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(text, name="g.txt", **options):
        (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return ft.read_graph(folder / name, **options)

    return read


def assert_graph(g, pairs):
    assert g.nodes.tolist() == sorted({label for pair in pairs for label in pair})
    assert {frozenset(edge) for edge in g.nodes[g.edges].tolist()} == {
        frozenset(p) for p in pairs if p[0] != p[1]
    }


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)  # with a fixed date
    return buffer.getvalue()


COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped(("g.txt", data))]


@pytest.mark.parametrize(
    ("text", "pairs", "header"),
    [
        ("a b\nb c\nc a", ABC, False),
        ("a\tb\nb c\n  c   a  \n", ABC, False),
        ("a | b\nb | c\nc | a\n", ABC, False),
        ('"a" , "b" \nb, c\nc ,a\n', ABC, False),
        ("a b {'weight': 1, 'x': 2}\nb c {'weight': 3, 'x': 2}\nc a {}\n", ABC, False),
        ("a;b;0,5\nb;c;1,5\nc;a;2,5\n", ABC, False),
        ("Survey\n\na,b\nb,c\nc,a\n", ABC, False),
        ("sep=;\nfrom;to\na;b\nb;c\nc;a\n", ABC, True),
        ("Friends, spring\nSOURCE,TARGET\na,b\nb,c\nc,a\n", ABC, True),
        ("Flights from Oslo to Rome\nsource target\na b\nb c\nc a\n", ABC, True),
        ("Trips from here to there\nsource,target\na,b\nb,c\nc,a\n", ABC, True),
        ("start,end,Source,Target\n1,2,a,b\n1,2,b,c\n1,2,c,a\n", ABC, True),
        ("who,whom,times\na,b,1\nb,c,2\nc,a,1\n", ABC, True),
        ("u,v\na,b\nb,c\nc,a\n", ABC, True),
        ("u,v\nv,w\n", [("u", "v"), ("v", "w")], False),
        (",0,1\n0,a,b\n1,b,c\n2,c,a\n", ABC, True),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n"3" "c" "a"\n', ABC, True),
        ("#score\tnode1\tnode2\n1\ta\tb\n1\tb\tc\n1\tc\ta\n", ABC, True),
        ('from,to,note\na,b,"one\n# two"\nb,c,\nc,a\n', ABC, True),
        ("left,right\n1,2\n2,3\n3,1\n", ONE_TWO_THREE, True),
        ("My small network\nx y\n1 2\n2 3\n3 1\n", ONE_TWO_THREE, True),
        ("% made by hand\n1 2 # first\n2 3\n# end\n3 1\n", ONE_TWO_THREE, False),
        ("1 2 0,5\n2 3 1,5\n3 1 2,5\n", ONE_TWO_THREE, False),
        ("1 2 5\n2 3 6\n3 1 7\n", ONE_TWO_THREE, False),
        ("1\t\t2\n2\t\t3\n3\t\t1\n", ONE_TWO_THREE, False),
        ("1 2\t9\n2 3\t9\n3 1\t9\n", ONE_TWO_THREE, False),
        ("x,y\n1,2\n" + "1,2\n" * 300 + "2,z\n", [("x", "y"), ("1", "2"), ("2", "z")], False),
        ("01 1\n1 +1\n", [("01", "1"), ("1", "+1")], False),
        ("-0 0\n", [("-0", "0")], False),
        (f"{2**63 - 1} {-(2**63)}\n", [(2**63 - 1, -(2**63))], False),
        (f"{2**63} 1\n", [(str(2**63), "1")], False),
        ("None NaN\nC# None\n%x C#\n", [("None", "NaN"), ("C#", "None"), ("%x", "C#")], False),
        ('"Le Mans" Nice\n', [("Le Mans", "Nice")], False),
        ("Le Mans\tNice, France\n", [("Le Mans", "Nice, France")], False),
        ("Roe, J;Doe, K\nDoe, K;Poe, E\n", [("Roe, J", "Doe, K"), ("Doe, K", "Poe, E")], False),
        ("# nothing yet\n", [], False),
    ],
)
def test_reading(read, text, pairs, header):
    g = read(text)
    assert_graph(g, pairs)
    assert g.report.header is header


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n,c\nc,a\n", "line 2.*endpoint"),
        ("a,\nb,c\nc,a\n", "line 1.*endpoint"),
        ("1\t\t7\n2\t3\t7\n", "line 1.*endpoint"),
        ("Le Mans,Nice\nLe Havre\n", "line 2"),
        ("1 2 3 4\n2 3\n", "line 2.*format="),
        ("1,2,3\n2,3,\n", "line 2.*format="),
        ("Paris Nice\nLe Mans Nice\n", "line 2.*quote"),
        ("source,target,weight\nRoe, J,b,1\n", "line 2.*quote"),
        ('a,b\n"b,c\nc,a\n', "line 2.*quote"),
        ("a,b,x;y\nb,c,x;z\n", "delimiter="),
        ("a,b\nb,c\nsource,target\nc,a\n", "line 3.*header="),
        ("from,to\na,b\nfrom,to\nb,c\n", "line 3.*header"),
        ("year,who,whom\n2001,1,2\n2002,2,3\n", "source="),
        ("target,weight\na,1.5\nb,2\n", "the endpoints; give source="),
        ("1.0 1\n", "two nodes.*normalize=False"),
        ("0 1 2\n1 0 3\n2 3 0\n", "format="),
        ("6 15\n" + "".join(f"{u} {v}\n" for u in range(6) for v in range(u)), "line 1.*header="),
        ("# Nodes: 9 Edges: 7\n1 2\n2 3\n", "cut short"),
        (b"caf\xc3\xa9 b\ncaf\xe9 c\n", "line 2.*UTF-8"),
        (b"a b\nc d\x00\x01\x02" + b"x" * 50, "line 2.*binary"),
        ("<!DOCTYPE html>\n<html><body>Not found</body></html>", "web page"),
        ('{"rows": [[1, 2]]}', "JSON"),
        ("digraph G {\na -> b\n}\n", "DOT"),
        (zipped(("a.txt", "1 2"), ("b.txt", "2 3")), "2 files"),
        ("a" * 200_000 + " b\n", "line 1.*longer"),
    ],
    ids=lambda value: repr(value[:24]),
)
def test_refusal(read, text, message):
    with pytest.raises(GraphFormatError, match=f"g.txt.*{message}"):
        read(text)


def test_arguments_settle_the_reading(read):
    assert_graph(read("1 2 3 4\n2 3\n3 1\n", format="edgelist"), ONE_TWO_THREE)
    assert_graph(read("1 2 3\n2 3\n", format="adjlist"), ONE_TWO_THREE)
    assert_graph(read("a:b\nb:c\nc:a\n", delimiter=":"), ABC)
    assert_graph(read("p,q\na,b\nb,c\nc,a\n", header=True), ABC)
    assert_graph(read("from,to\n", header=False), [("from", "to")])
    assert_graph(read("n,P,Q\nx,a,b\nx,b,c\nx,c,a\n", source="p", target="q"), ABC)
    assert_graph(read("e 1 2\ne 2 3\ne 3 1\n", source=1, target="2"), ONE_TWO_THREE)


@pytest.mark.parametrize(
    "options",
    [{"format": "dot"}, {"delimiter": "ab"}, {"source": "a"}, {"source": "x", "target": "y"}, {"header": 0}],
)
def test_bad_arguments_are_named(read, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        read("a b\n", **options)


def test_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        ft.read_graph(tmp_path / "absent.csv")


def test_the_report_counts_all_that_is_dropped(read):
    text = "Source,Target,Type,Weight\na,b,Directed,2\nb,a,Directed,3\nc,c,Undirected,1\n"
    with pytest.warns(InputWarning, match="3 unequal weights") as caught:
        g = read(text, directed=False, keep=False)
    assert len(caught) == 1
    assert str(g.report) == (
        "edgelist, comma-separated, header row, endpoints 'Source' and 'Target'; "
        "dropped 1 self-loop, 1 repeat, the direction of 2 arcs, 3 weights"
    )


@pytest.mark.filterwarnings("error")
def test_equal_weights_do_not_warn(read):
    assert read("a b 2\nb c 2.0\n").report.dropped_weights == 2


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compression_and_truncation(read, compress, monkeypatch):
    pairs = [(i, i * i % 101) for i in range(300)]
    packed = compress("".join(f"{u} {v}\n" for u, v in pairs).encode())
    assert_graph(read(packed), pairs)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert_graph(ft.read_graph("-"), pairs)
    for end in range(12, len(packed), 37):
        with pytest.raises(GraphFormatError, match="cut short"):
            read(packed[:end])


def test_an_endless_line_is_refused_before_it_is_read():
    class Endless:
        given = 0

        def read(self, size):
            self.given += size
            return b"7" * size

    source = Endless()
    with pytest.raises(ValueError, match=r"line 1.*longer"):
        archives.unpack(source, "")
    assert source.given < 2 * content.LONGEST_LINE


NAMES = ["Zoé", "Åke", "Le Mans", "x, y", "p;q", 'the "one"', "NA", "007", "7", "C#", "O'Hara", "1e3"]


@pytest.mark.slow
@settings(max_examples=200)
@given(
    labels=st.sampled_from([NAMES, list(range(-2, 9))]),
    seed=st.integers(0, 10**6),
    separator=st.sampled_from(",;\t "),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    names=st.sampled_from([("source", "target"), ("from", "to"), ("node1", "node2"), ("src", "dst")]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.sampled_from([None, "Survey", "Links of 2019, all; checked"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_the_way_of_saving_changes_nothing(
    read, labels, seed, separator, encoding, line_end, names, case, title, quoting
):
    rng = random.Random(seed)
    pairs = [(rng.choice(labels), rng.choice(labels)) for _ in range(rng.randint(1, 30))]
    order = rng.sample(range(3), 3)
    rows = [[(u, v, rng.random())[at] for at in order] for u, v in rng.sample(pairs, len(pairs))]
    for _ in range(rng.randrange(3)):
        rows.insert(rng.randint(0, len(rows)), [] if separator == " " else rng.choice([[], ["", "", ""]]))
    rows.insert(0, [case((*names, "weight")[at]) for at in order])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting)
    writer.writerows([[title], [], *rows] if title else rows)
    if all(label == "7" for pair in pairs for label in pair):
        pairs = [(7, 7)]
    given = {"encoding": encoding} if encoding == "cp1252" else {}
    assert_graph(read(text.getvalue().encode(encoding), **given), pairs)


@pytest.mark.slow
@pytest.mark.parametrize("label", ["{}", "n{}", '"é {}"', "a.rather.long.name.{}"])
def test_a_text_in_many_blocks_reads_as_one(read, monkeypatch, label):
    def outcome(text, threshold, options):
        monkeypatch.setattr(cells, "FIRST_BLOCK_BYTES", threshold)
        try:
            g = read(text, **options)
        except GraphFormatError as error:
            return str(error)
        return g.nodes.tolist(), g.adjacency.toarray().tolist(), g.report

    taken = []

    def spy(*args):
        taken.append(cells.cut_evenly(*args))
        return taken[-1]

    monkeypatch.setattr("fasttri.io.text.sheets.cut_evenly", spy)
    monkeypatch.setattr(cells, "BLOCK_BYTES", 64)
    rng = random.Random(0)
    oddities = [*'0-+.,; \t\r\n#%"x{(e', "", "9" * 11, "9" * 19, "-0", "\x0b", "\xa0", "\n# note\n", " " * 70]
    for _ in range(100):
        separator, width = rng.choice([" ", "\t", ",", ";", ", "]), rng.choice([2, 2, 3, 4])
        weights = rng.choice(["1", "1112", ["0.5", "1e-3", "0"], ["0,5", "1,250"]])
        rows = [
            separator.join(
                [
                    *(label.format(rng.randint(-3, 30)) for _ in "uv"),
                    rng.choice(weights),
                    rng.choice(["k", "Directed"]),
                ][:width]
            )
            for _ in range(12)
        ]
        head = rng.choice([[], ["# note"], [separator.join(["to", "from", "weight", "type"][:width])]])
        text = rng.choice(["\n", "\r\n", "\r"]).join(head + rows + [""] * rng.randrange(3))
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(oddities) + text[at + rng.randrange(2) :]
        options = {
            "weight": width > 2 and rng.random() < 0.5,
            "directed": rng.random() < 0.3,
            "missing": rng.choice([(), (), (), ["3"]]),
        }
        assert outcome(text, 0, options) == outcome(text, 10**9, options), repr(text)
    assert sum(edges is not None for edges in taken) > 50


def test_weights_are_rounded_as_python_does(read):
    rng = random.Random(0)
    forms = "{!r}", "{:.18e}", "{:.3E}", "{:.25g}", "{:.15g}"
    texts = [
        rng.choice(forms).format(rng.random() * 10.0 ** rng.choice([0, rng.randint(-320, 307)]))
        for _ in range(20_000)
    ]
    texts += [
        "9007199254740993",
        "9007199254740993.0000000000000001",
        "1e23",
        "5.",
        ".5",
        "+7",
        "1" + "0" * 40,
    ]
    g = read("".join(f"0 {at} {cell}\n" for at, cell in enumerate(texts, 1)), weight=True)
    assert g.adjacency[[0]].toarray()[0, 1:].tolist() == list(map(float, texts))


def test_missing_spellings_drop_their_rows(read):
    g = read("from,to,w\n1,2,5\nNA,9,x\n2,,1\n2,3,6\n", missing=["NA", ""], weight=True)
    assert (g.nodes.tolist(), g.adjacency.data.tolist(), g.report.missing_rows) == (
        [1, 2, 3],
        [5, 5, 6, 6],
        2,
    )
    assert read("1 2\n2 -1\n", missing=[-1]).nodes.tolist() == [1, 2]
    with pytest.raises(GraphFormatError, match="line 4"):
        read("from,to,w\nNA,9,1\n1,2,5\n2,3,x\n", missing="NA", weight=True)
