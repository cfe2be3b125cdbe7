"""What a user may have stored with a release, and all that can be read back from it."""

import dataclasses
import datetime
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import fasttri as ft

TEAMS = [["Ada", "Bo", "Cy"], ["Ada", "Bo"], ["Bo", "Cy", "Di", "Ed"], list("uvwxyz"), ["Ed"], ["Ada", "Di"]]
RESULT_FIELDS = "scores nodes converged unique iterations eigenvalue bounds component eigenvalues note tol"
REPORT_FIELDS = (
    "format header self_loops repeats dropped_direction dropped_weights declared_directed unequal_weights "
    "delimiter title_rows"
)


def mail():
    """A log of 150 messages among 16 people, from a formula so that no library's generator has a say."""
    row = np.arange(150)
    sender, receiver = (row * row + row // 7) % 16, (5 * row + row // 3 + row // 11) % 16
    return pd.DataFrame({"from": sender, "to": receiver, "size": 1 + row * 7 % 9 / 4, "trust": row % 5 - 1.0})


def stored_objects():
    """One of each kind, after some use, as use can fill caches. It writes a file in the current folder."""
    karate, teams = ft.datasets.karate(), ft.Graph.from_groups(TEAMS, weight="newman")
    labelled = ft.Graph.from_edges([("a", ("b", 1)), (("b", 1), 2.5), (2.5, "a"), ("a", "a"), ("a", "z")])
    weighted = ft.Graph(mail(), weight="size")
    directed = ft.Graph(mail(), weight="size", directed=True, repeats="mean")
    signed = ft.Graph(mail(), weight="size", sign="trust")
    directed_tensor = ft.TriangleTensor(directed, "clustering", motif="middleman")
    filled_tensor = ft.TriangleTensor(teams, "random_walk", filled=True, memory_limit="1MB")
    sparse_tensor = ft.SparseTensor([(0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 2)], [1.0, 2.0, 3.0, 0.5], 3)
    networkx_graph = nx.Graph(karate.edges.tolist())
    nx.triangles(networkx_graph, backend="fasttri")
    Path("short.csv").write_text("from,to\nAda,Bo\nCy\n")
    return {
        "graph": karate,
        "labelled_graph": labelled,
        "weighted_graph": weighted,
        "directed_graph": directed,
        "columns_graph": _with_columns(labelled),
        "signed_graph": signed,
        "directed_signed_graph": ft.Graph(mail(), directed=True, sign="trust", keep=["size"]),
        "groups_graph": teams,
        "counted_groups_graph": ft.Graph.from_groups(TEAMS, weight="count", max_size=4),
        "part_of_groups_graph": teams.subgraph(["Ada", "Bo", "Cy", "Di", "u", "v"]),
        "truss_graph": ft.k_truss(signed, 4),
        "rewired_graph": ft.rewire(teams, null="groups", seed=0),
        "report": signed.report,
        "result": ft.centrality(karate, gamma="auto"),
        "directed_result": ft.centrality(directed, tensor=directed_tensor),
        "filled_result": ft.centrality(teams, tensor=filled_tensor, components="each"),
        "partial_result": ft.centrality(teams),
        "own_terms_result": ft.centrality(None, tensor=sparse_tensor, matrix=np.ones((3, 3))),
        "personalized_result": ft.centrality(karate, matrix="pagerank", personalization={1: 1, 34: 2}),
        "sweep": ft.sweep(teams, alpha=[0, 0.5, 1], p=[0, 1], gamma="auto"),
        "failed_sweep": ft.sweep(karate, alpha=[0.5], max_iter=1),
        "directed_tensor": directed_tensor,
        "filled_tensor": filled_tensor,
        "signed_tensor": ft.TriangleTensor(signed),
        "sparse_tensor": sparse_tensor,
        "error": _raised(lambda: ft.centrality(karate, max_iter=2)),
        "format_error": _raised(lambda: ft.read_graph("short.csv")),
        "size_error": ft.InputTooLargeError("9 edges do not fit"),
        "networkx_graph": networkx_graph,
    }


def first_contents(item):
    """All that the first release let a user get out of a stored object, as plain data."""
    if isinstance(item, ft.Graph):
        labels = [repr(label) for label in item.nodes.tolist()]
        return [labels, item.edges.tolist(), first_contents(item.report), ft.triangles(item).tolist()]
    if isinstance(item, ft.CentralityResult):
        values = [getattr(item, name) for name in [*RESULT_FIELDS.split(), "effective_nodes"]]
        return plain([*values, item.to_frame(), item.history.drop(columns="seconds")])
    if isinstance(item, ft.SweepResult):
        summary = item.summary()[["tensor", "alpha", "p", "eigenvalue", "iterations", "converged"]]
        return plain([summary, item.to_frame()])
    if isinstance(item, ft.TriangleTensor | ft.SparseTensor):
        scores = ft.centrality(None, alpha=0, tensor=item).scores
        return plain([repr(item), _contraction(item), scores])
    if isinstance(item, ft.ConvergenceError):
        return [str(item), first_contents(item.result)]
    if isinstance(item, nx.Graph):
        with warnings.catch_warnings(action="ignore"):  # NetworkX's note that it reuses a conversion
            return list(nx.clustering(item, backend="fasttri").values())
    return [getattr(item, name) for name in REPORT_FIELDS.split()]


def second_contents(item):
    """With what the second release added."""
    if isinstance(item, ft.GraphFormatError):
        return [type(item).__name__, str(item)]
    found = {"first": first_contents(item)}
    if isinstance(item, ft.Graph):
        found |= {"kind": [item.is_weighted, item.is_directed], "weights": item.adjacency.toarray()}
        found |= {"report": dataclasses.asdict(item.report), "said": [repr(item), str(item.report)]}
    if isinstance(item, ft.CentralityResult):
        fields = "error", "gamma", "edge_share", "localized"
        found |= {name: getattr(item, name) for name in fields} | {"series": item.to_series().tolist()}
    return plain(found)


def third_contents(item):
    """With what the third release added."""
    if isinstance(item, ft.TriangleTensor | ft.SparseTensor):
        return plain([repr(item), _contraction(item)])
    found = {"second": second_contents(item)}
    if isinstance(item, ft.GraphFormatError):
        found |= {name: getattr(item, name) for name in ("problem", "file", "line", "cure")}
    if isinstance(item, ft.Graph):
        found |= {"nodes": _cells(item.node_data), "edges": _cells(item.edge_data), "signs": item.signs}
    if isinstance(item, ft.Graph) and item.groups is not None:
        # Without swaps the weights are built again from the groups, which shows their weighting.
        rebuilt = ft.rewire(item, null="groups", swaps=0).adjacency.toarray()
        found |= {"groups": item.groups.toarray(), "rebuilt": rebuilt}
    return plain(found)


#: Each release's folder of stored objects, and how their contents were recorded.
RELEASES = {"15f43ac": first_contents, "e742190": second_contents, "bdb2bf2": third_contents}


def plain(value):
    if hasattr(value, "columns"):
        return plain(value.to_dict("list"))
    if isinstance(value, dict):
        return {name: plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _with_columns(g):
    days = np.array(["2024-02-29", "NaT", "1969-07-20T20:17", "2038-01-19"], "datetime64[s]")
    return g.with_node_data(
        age={"a": 36, "z": 2**62},
        share=[0.1, np.nan, np.inf, 1e-300],
        member={"a": True, 2.5: False},
        team=["=1+1", "007", None, "Zoë"],
        joined=days,
        other={"a": (1, "x"), "z": datetime.date(2020, 1, 2)},
    ).with_edge_data(km=[2.5, 4, np.nan, 0], since={("a", "z"): 2019}, wait=days - days[0])


def _contraction(tensor):
    return tensor.contract(np.arange(1.0, tensor.n + 1), 0.3)


def _cells(frame):
    return {
        name: [
            None if gap else f"{type(value).__name__} {value}"
            for value, gap in zip(column.tolist(), column.isna(), strict=True)
        ]
        for name, column in frame.items()
    }


def _raised(call):
    try:
        call()
    except (ft.GraphFormatError, ft.ConvergenceError) as error:
        return error
    raise AssertionError("the call succeeded")
