"""A user's program, written against the second release. It must give the same results in every later one.

Do not edit it to suit a change. ``write_fixtures.py`` recorded its results.
"""

import contextlib
import dataclasses
import io
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from released import program
from released.program import flags, plain, signatures

import fasttri as ft
from fasttri.cli import main

__all__ = ["COMMANDS", "contents", "flags", "printed", "results", "signatures", "stored_objects"]

TEAMS = [["Ada", "Bo", "Cy"], ["Ada", "Bo"], ["Bo", "Cy", "Di", "Ed"], list("uvwxyz"), ["Ed"]]
COMMANDS = [
    "rank karate --gamma auto -k 5",
    "rank karate --explain 34 -k 4",
    "rank mail.csv --weight size --repeats max -k 5",
    "rank mail.csv --weight size --directed --motif cycle --matrix pagerank -k 5",
    "rank mail.csv --time day --every 10 --cumulative -k 2",
    "stats mail.csv --weight size --per-node -k 4",
    "sweep mail.csv --weight size --alpha 0.5 1 --gamma auto",
    "links karate --method learned --seed 0 -k 3",
    "links karate --all-nodes --method jaccard -k 1 --min-score 0.9",
]


def mail():
    """A log of 150 messages among 16 people, from a formula so that no library's generator has a say."""
    row = np.arange(150)
    sender, receiver = (row * row + row // 7) % 16, (5 * row + row // 3 + row // 11) % 16
    return pd.DataFrame({"from": sender, "to": receiver, "size": 1 + row * 7 % 9 / 4, "day": row // 5})


def stored_objects():
    """The first program's objects as this release pickles them, and those that it added."""
    weighted = ft.Graph(mail(), weight="size")
    directed = ft.Graph(mail(), weight="size", directed=True, repeats="mean")
    tensor = ft.TriangleTensor(directed, "clustering", motif="middleman")
    ft.trussness(weighted)
    return program.stored_objects() | {
        "weighted_graph": weighted,
        "directed_graph": directed,
        "unweighted_directed_graph": ft.Graph(mail()[["from", "to"]], directed=True),
        "groups_graph": ft.Graph.from_groups(TEAMS, weight="newman", max_size=4),
        "truss_graph": ft.k_truss(weighted, 4),
        "rewired_graph": ft.rewire(directed, seed=0),
        "weighted_report": directed.report,
        "weighted_result": ft.centrality(weighted, gamma="auto"),
        "directed_result": ft.centrality(directed, tensor=tensor),
        "weighted_sweep": ft.sweep(weighted, alpha=[0.5, 1], gamma="auto"),
        "directed_tensor": tensor,
        "format_error": _raised(ft.read_graph, "short.csv", "from,to\nAda,Bo\nCy\n"),
        "size_error": ft.InputTooLargeError("9 edges do not fit"),
    }


def contents(item):
    """All that a user can get out of a stored object, as plain data."""
    if isinstance(item, ft.GraphFormatError):
        return [type(item).__name__, str(item)]
    found = {"first": program.contents(item)}
    if isinstance(item, ft.Graph):
        found |= {"kind": [item.is_weighted, item.is_directed], "weights": item.adjacency.toarray()}
        found |= {"report": dataclasses.asdict(item.report), "said": [repr(item), str(item.report)]}
    if isinstance(item, ft.CentralityResult):
        fields = "error", "gamma", "edge_share", "localized"
        found |= {name: getattr(item, name) for name in fields} | {"series": item.to_series().tolist()}
    return plain(found)


def results():
    """The answers of the public functions that it added. It writes files in the current folder."""
    mail().to_csv("mail.csv", index=False)
    g, karate = ft.read_graph("mail.csv", weight="size"), ft.datasets.karate()
    arcs = ft.read_graph("mail.csv", weight="size", directed=True)
    result, x = ft.centrality(g), np.linspace(0.1, 2, 16)
    periods = dict(ft.snapshots("mail.csv", 10, time="day", weight="size"))
    found = {
        "graphs": [contents(item) for item in (g, arcs, arcs.simple(), arcs.subgraph(range(9)))],
        "groups": [contents(ft.Graph.from_groups(TEAMS, weight=kind)) for kind in (None, "count", "newman")],
        "networkx": [sorted(item.to_networkx().edges(data=True)) for item in (g, arcs, karate)],
        "clustering": [ft.clustering(g), ft.clustering(g, form="barrat"), ft.closure(g), ft.summary(g)],
        "cores": [ft.trussness(karate), contents(ft.k_truss(g, 5)), ft.triangle_centrality(karate)],
        "triangles": ft.list_triangles(karate),
        "rewired": [contents(ft.rewire(item, seed=3)) for item in (karate, g, arcs)],
        "significance": [ft.significance(g, m, trials=9, seed=1) for m in (ft.count_triangles, ft.triangles)],
        "explanation": ft.explain(g, result, 3),
        "periods": {str(start): contents(graph) for start, graph in periods.items()},
        "tracked": ft.track(periods, gamma=0.9, components="each"),
        "auto": [getattr(ft.centrality(karate, gamma="auto"), name) for name in ("scores", "gamma")],
        "learned": ft.similarity(karate, [(1, 34), (5, 6), (15, 17)], method="learned"),
        "local": ft.seeded_diffusion(karate, [1], epsilon=1e-4),
        "backend": list(nx.clustering(arcs.to_networkx(), weight="weight", backend="fasttri").values()),
    }
    for repeats in ("sum", "max", "min", "mean", "count"):
        joined = ft.Graph.from_edges(
            mail()[["from", "to"]], weight=mail()["size"].to_numpy(), repeats=repeats
        )
        found[f"repeats {repeats}"] = joined.adjacency.data
    for motif in ("total", "cycle", "middleman", "in", "out"):
        tensor = ft.TriangleTensor(arcs, "random_walk", motif=motif)
        found[f"motif {motif}"] = [ft.clustering(arcs, motif=motif), *(tensor.contract(x, p) for p in (0, 2))]
    for options in ({}, {"p": -1, "method": "power"}, {"matrix": "pagerank", "balance": True}):
        solved = [ft.centrality(item, **options) for item in (g, arcs)]
        found[f"centrality {options}"] = [[one.scores, one.eigenvalue, one.edge_share] for one in solved]
    for extension in ("gexf", "graphml", "csv", "tsv", "json"):
        path = Path(f"written.{extension}")
        ft.write_graph(arcs.subgraph(range(5)), path, count=[4, 3, 2, 1, 0], role={1: "chair"})
        found[f"written {extension}"] = path.read_text(encoding="utf-8")
    return plain(found)


def printed(command):
    """A command's exit status and table, without the iteration counts, which no release promises."""
    mail().to_csv("mail.csv", index=False)
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        status = main([*command.split(), "-o", "-"])
    return [
        status,
        plain(pd.read_csv(io.StringIO(out.getvalue())).drop(columns="iterations", errors="ignore")),
    ]


def _raised(read, name, text):
    Path(name).write_text(text)
    with warnings.catch_warnings(action="ignore"):
        try:
            read(name)
        except ft.GraphFormatError as error:
            return error
    raise AssertionError(f"{name} was read")
