"""Tables that invite a wrong reading: each is refused, its cure works, and no other is refused."""

# ruff: noqa: E501  (a sample file reads best on one line)

import ast
import itertools
import random
import re

import networkx as nx
import pandas as pd
import pytest

import fasttri as ft

KITE = [("ann", "bob"), ("bob", "cy"), ("cy", "ann"), ("cy", "dee"), ("dee", "bob"), ("dee", "eve")]
NUMBERED = [(21, 22), (22, 23), (23, 21), (23, 24), (24, 22), (24, 25)]
KARATE = list(nx.karate_club_graph().edges)
RNG = random.Random(0)
CONTACTS = [tuple(RNG.sample(range(1, 81), 2)) for _ in range(3000)]
SPARSE = sorted((RNG.randrange(4000), RNG.randrange(4000)) for _ in range(30_000))
PEOPLE = ["Ann Lee", "Bo Ek", "Cy Ray", "Di Fox"]


def lines(form, pairs, head=""):
    return head + "".join(
        form.format(u=u, v=v, i=i, t=20 * (i // 2), k=i // 4 + 1) + "\n" for i, (u, v) in enumerate(pairs, 1)
    )


def first_cure(message):
    """The first arguments that a message recommends."""
    value = r"""\w+=(?:\[[^\]]*\]|'[^']*'|"[^"]*"|\w+)"""
    found = re.search(rf"{value}(?:, {value})*", message.partition("; ")[2] or message)
    return {
        item.arg: ast.literal_eval(item.value) for item in ast.parse(f"f({found[0]})").body[0].value.keywords
    }


def read_and_cure(path):
    """The graph after following the cures, and how many there were."""
    read, options = ft.read_graph, {}
    for cures in range(3):
        try:
            return read(path, **options), cures
        except ft.GraphFormatError as error:
            message = str(error)
        read = ft.Graph.from_groups if "from_groups" in message else read
        options |= first_cure(message)
    pytest.fail(f"still in doubt: {message}")


def edge_set(pairs):
    return {frozenset(pair) for pair in pairs if pair[0] != pair[1]}


ALL_PAIRS = list(itertools.product(range(21, 26), repeat=2))
MISLEADING = {
    "relation": (lines("{u}\tlikes\t{v}", KITE), KITE),
    "relation among numbers": (lines("{u} cites {v}", KARATE), KARATE),
    "relation between two kinds": (lines("drug{u},treats,ill{v}", KARATE), [(f"drug{u}", f"ill{v}") for u, v in KARATE]),
    "unix time": (lines("16000000{i}0 {u} {v}", NUMBERED), NUMBERED),
    "stepped time": (lines("{t} {u} {v} A B", CONTACTS), CONTACTS),
    "plain time": (lines("{k} {u} {v}", CONTACTS), CONTACTS),
    "fractional time": (lines("{i}.25,{u},{v}", KARATE), KARATE),
    "date": (lines("2021-03-0{i},{u},{v}", KITE), KITE),
    "row number": (lines("{i} {u} {v}", KARATE), KARATE),
    "row number and names": (lines("{i},{u},{v}", KITE), KITE),
    "row number, sparse": (lines("{i} {u} {v}", SPARSE), SPARSE),
    "layer first": ("1 1 2 1\n1 1 3 1\n1 2 3 1\n2 3 4 1\n2 4 1 1\n", [(1, 2), (1, 3), (2, 3), (3, 4), (4, 1)]),
    "one layer": (lines("1 {u} {v} 0.5", KARATE), KARATE),
    "layer between": (lines("{u} {k} {v} {k} 1", KARATE), KARATE),
    "named as a pair": (lines("x{i},k{k},{u},{v}", KITE, "ref,kind,Symbol A,Symbol B\n"), KITE),
    "an id first": (lines("{i}77,{u},{v},{k},EUR", KITE, "txn,payer,payee,sum,unit\n"), KITE),
    "two times": (lines("{i},{i},{u},{v}", NUMBERED, "onset,terminus,p,q\n"), NUMBERED),
    "header like the labels": (lines("{u} {v}", KITE, "boss aide\n"), KITE),
    "floats": (lines("{u}.0,{v}", NUMBERED), NUMBERED),
    "exponent": ("1e+05 7\n7 8\n8 100000\n", [(100000, 7), (7, 8), (8, 100000)]),
    "wide digits": ("from,to\n１,2\n2,3\n3,1\n", [(1, 2), (2, 3), (3, 1)]),
    "invisible": ("from,to\nZoe\u0301,b\u200b\nb,Zoé\n", [("Zoé", "b")]),
    "gap": ("left,right\n1,2\n2,NA\n2,3\n", [(1, 2), (2, 3)]),
    "node rows": ("_id,_start,_end\n1,,\n2,,\n,1,2\n", [(1, 2)]),
    "all pairs": ("".join(f"{u} {v} {int((u, v) in NUMBERED)}\n" for u, v in ALL_PAIRS), NUMBERED),
    "all pairs, valued": ("source,target,calls\n" + "".join(f"{u},{v},{3 * ((u, v) in NUMBERED)}\n" for u, v in ALL_PAIRS), NUMBERED),
    "edge index": ("\n".join(",".join(map(str, row)) for row in zip(*KARATE, strict=True)), KARATE),
    "lgl": ("# a\nb 1\nc 2\n# b\nc 1\n", ["ab", "ac", "bc"]),
    "two modes": ("who,x,y,z\na,1,0,0\nb,0,1,1\nc,1,1,0\n", ["ax", "by", "bz", "cx", "cy"]),
    "two modes, counts": (",x,y,z\na,4,0,0\nb,0,2,1\nc,7,0,0\nd,0,0,3\n", ["ax", "by", "bz", "cx", "dz"]),
    "rectangle": ("0 1 0 0 0\n1 0 0 0 1\n0 0 1 0 0\n", [("L1", "R2"), ("L2", "R1"), ("L2", "R5"), ("L3", "R3")]),
    "narrow rectangle": ("0 1 0\n1 0 0\n0 0 1\n1 0 0\n", [("L1", "R2"), ("L2", "R1"), ("L3", "R3"), ("L4", "R1")]),
    "groups": ("a,b,c\nb,c,d\nd,e,a\n", ["ab", "ac", "bc", "bd", "cd", "de", "da", "ea"]),
    "five integers": ("11 12 13 14 15\n" * 2 + "21 22 23 24 25\n", [(11, 12), (21, 22)]),
    "bare NA": ('"from","to"\n"a","b"\n"b",NA\n"b","c"\n', ["ab", "bc"]),
    "groups under a header": ("author1,author2,author3\na,b,c\nc,d,a\n", ["ab", "ac", "bc", "cd", "da"]),
    "two kinds": ("userId,movieId\n1,1\n2,1\n2,3\n3,3\n", [(1, 2), (2, 3)]),
    "unquoted row names": ("from to\n1 21 22\n2 22 23\n", NUMBERED[:2]),
}  # fmt: skip


@pytest.mark.filterwarnings("ignore:dropped . unequal weights")
@pytest.mark.parametrize("kind", MISLEADING)
def test_a_misleading_table_is_doubted_and_the_cure_works(tmp_path, kind):
    text, pairs = MISLEADING[kind]
    (tmp_path / "g.txt").write_text(text, encoding="utf-8")
    g, cures = read_and_cure(tmp_path / "g.txt")
    assert cures > 0
    assert edge_set(g.nodes[g.edges].tolist()) == edge_set(pairs)


@pytest.mark.parametrize("head", ["Caller,Called", "caller,callee", "0,1", "V1,V2"])
def test_a_first_row_unlike_the_rest_is_the_header(tmp_path, head):
    (tmp_path / "g.txt").write_text(lines("{u},{v}", KITE, head + "\n"))
    g = ft.read_graph(tmp_path / "g.txt")
    assert (edge_set(g.nodes[g.edges].tolist()), g.report.header) == (edge_set(KITE), True)


def test_labels_with_spaces_are_doubted_until_they_are_quoted(tmp_path):
    pairs = list(itertools.combinations(PEOPLE, 2))
    (tmp_path / "g.txt").write_text(lines("{u} {v} {{}}", pairs))
    with pytest.raises(ft.GraphFormatError, match="quote"):
        ft.read_graph(tmp_path / "g.txt")
    (tmp_path / "g.txt").write_text(lines('"{u}" "{v}" {{}}', pairs))
    assert ft.read_graph(tmp_path / "g.txt").nodes.tolist() == PEOPLE


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines("{u} {u}", NUMBERED), {"source": 0, "target": 1}),
        (MISLEADING["header like the labels"][0], {"header": False}),
        (MISLEADING["floats"][0], {"normalize": False}),
    ],
)
def test_confirming_the_guess_silences_the_doubt(tmp_path, text, options):
    (tmp_path / "g.txt").write_text(text)
    with pytest.raises(ft.GraphFormatError, match=next(iter(options))):
        ft.read_graph(tmp_path / "g.txt")
    nodes = ft.read_graph(tmp_path / "g.txt", **options).nodes.tolist()
    assert set(map(str, nodes)) == set(re.findall(r"[^\s,]+", text))


def test_a_frame_is_doubted_too():
    with pytest.raises(ft.GraphFormatError, match="from_groups with group='paper', member='author'"):
        ft.Graph(pd.DataFrame({"author": [1, 2], "paper": [2, 2]}))


def test_the_report_names_ignored_columns(tmp_path):
    (tmp_path / "g.csv").write_text("note,from,to,year,\nx,a,b,2001,\n")
    report = ft.read_graph(tmp_path / "g.csv").report
    assert report.ignored_columns == ("note", "year")
    assert str(report).endswith("'to'; ignored columns 'note', 'year'")
    (tmp_path / "g.csv").write_text("a,b,x\n")
    assert str(ft.read_graph(tmp_path / "g.csv", source=0, target=1).report).endswith(
        "data); ignored column 2"
    )


def ordinary_table(rng):
    n = rng.choice([3, 4, 5, 6, 8, 12, 20, 50, 200])
    seed, k = rng.randrange(10**6), rng.randint(1, max(1, n // 3))
    pairs = list(
        rng.choice([
            lambda: nx.gnm_random_graph(n, rng.choice([n // 2 + 1, n, 3 * n]), seed).edges,
            lambda: nx.gnm_random_graph(n, 2 * n, seed, directed=True).edges,
            lambda: nx.random_geometric_graph(n, 1.6 / n**0.5, seed=seed).edges,
            lambda: nx.barabasi_albert_graph(n, min(k, 2), seed).edges,
            lambda: nx.bipartite.random_graph(k, n, rng.choice([0.3, 1]), seed).edges,
            lambda: rng.choice([nx.star_graph, nx.path_graph, nx.cycle_graph, nx.wheel_graph])(n).edges,
            lambda: [(child, rng.randrange(child)) for child in range(1, n)],
            lambda: [(rng.randrange(n), rng.randrange(n)) for _ in range(3 * n)],
        ])()
    )  # fmt: skip
    if rng.random() < 0.3:
        pairs = [pair[::-1] for pair in pairs]
    rng.choice([list.sort, rng.shuffle, len])(pairs)
    names = sorted(
        {"".join(rng.choices("bdklmaeiou", k=rng.randint(3, 8))).title() for _ in range(3 * n + 9)}
    )
    label = rng.choice(
        [
            str,
            str,
            lambda u: u + 1,
            lambda u: 10 * u + 100,
            lambda u: 10**9 + 7 * u,
            "n{}".format,
            names.__getitem__,
        ]
    )
    extra = rng.choice([
        lambda at: [], lambda at: [], lambda at: [1], lambda at: [rng.random()], lambda at: [rng.randint(1, 5)],
        lambda at: [rng.randint(1, 10)], lambda at: [rng.randint(1, 100)], lambda at: [at + 1],
        lambda at: [rng.randint(1, 3), 1_600_000_000 + 60 * at], lambda at: [rng.choice(["friend", "kin"])],
    ])  # fmt: skip
    separator = rng.choice(" \t,")
    return "".join(
        separator.join(map(str, [label(u), label(v), *extra(at)])) + "\n" for at, (u, v) in enumerate(pairs)
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:dropped")
def test_ordinary_edge_lists_are_not_doubted(tmp_path):
    rng = random.Random(0)
    for _ in range(400):
        (tmp_path / "g.txt").write_text(text := ordinary_table(rng))
        try:
            g = ft.read_graph(tmp_path / "g.txt", format="edgelist")
        except ft.GraphFormatError as error:
            # Only a lone first pair of names, or words beside two columns that share few labels, leave doubt.
            has_words = text.endswith(("friend\n", "kin\n"))
            assert ("position alone" in str(error) and has_words) or "neither occurs again" in str(error), (
                text
            )
        else:
            assert g.n_edges + g.report.repeats + g.report.self_loops == text.count("\n"), text


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:dropped")
def test_no_public_table_is_doubted(data_dir):
    paths = [path for path in data_dir.glob("*/*") if {".txt", ".csv", ".tsv", ".edges"} & set(path.suffixes)]
    tables = [path for path in paths if path.name != "MANIFEST.tsv" and "hyperedges" not in path.name]
    assert len(tables) > 10
    assert [path.name for path in tables if ft.read_graph(path).report.doubt] == []
