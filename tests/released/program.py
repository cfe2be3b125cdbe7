"""A user's program, written against the first release. It must give the same results in every later one.

Do not edit it to suit a change. ``write_fixtures.py`` recorded its results.
"""

import contextlib
import inspect
import io
import warnings
from pathlib import Path

import networkx as nx
import numpy as np

import fasttri as ft
from fasttri.cli import main

FRIENDS = (
    "from;to;weight\nAda;Bo;2\nBo;Cy;1\nCy;Ada;5\nCy;Di;1\nDi;Bo;3\nDi;Ed;1\nBo;Ada;4\nEd;Ed;1\nFay;Gus;1\n"
)
COMMANDS = [
    "rank karate",
    "rank karate --alpha 0.2 --p -1 --tensor closure --matrix pagerank --damping 0.7 --norm l1 -k 5",
    "rank karate --balance --gamma 0.9 --method power --tol 1e-10 --max-iter 5000 --verify --threads 1",
    "rank friends.csv --source from --target to --delimiter ; --header --components each -o -",
    "stats karate --spectral --memory-limit 1MB",
    "stats friends.csv --format edgelist --per-node --top 3",
    "sweep karate --alpha 0.5 1 --p 0,1 --tensor binary clustering -k 5",
    "links karate -k 5",
    "links karate --nodes 17 34 -k 3 --method resource_allocation",
    "links karate --evaluate --trials 2 --seed 0 --fraction 0.2",
]


def stored_objects():
    """What a user may have pickled, each after some use, as use can fill caches."""
    g = ft.datasets.karate()
    labelled = ft.Graph.from_edges([("a", ("b", 1)), (("b", 1), 2.5), (2.5, "a"), ("a", "a"), ("a", "z")])
    triangle_tensor = ft.TriangleTensor(g, "random_walk", memory_limit="1MB")
    sparse_tensor = ft.SparseTensor([(0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 2)], [1.0, 2.0, 3.0, 0.5], 3)
    result = ft.centrality(g, tensor=triangle_tensor)
    result.top()
    sparse_tensor.contract([1, 2, 3])
    ft.centrality(None, alpha=0, tensor=sparse_tensor)
    try:
        ft.centrality(g, max_iter=2)
    except ft.ConvergenceError as error:
        failure = error
    networkx_graph = nx.Graph(g.edges.tolist())
    nx.triangles(networkx_graph, backend="fasttri")
    return {
        "graph": g,
        "labelled_graph": labelled,
        "report": labelled.report,
        "result": result,
        "sweep": ft.sweep(g, alpha=[0.5, 1], p=[0, 1]),
        "failed_sweep": ft.sweep(g, alpha=[0.5], max_iter=1),
        "triangle_tensor": triangle_tensor,
        "sparse_tensor": sparse_tensor,
        "error": failure,
        "networkx_graph": networkx_graph,
    }


def contents(item):
    """All that a user can get out of a stored object, as plain data."""
    if isinstance(item, ft.Graph):
        labels = [repr(label) for label in item.nodes.tolist()]
        return [labels, item.edges.tolist(), contents(item.report), ft.triangles(item).tolist()]
    if isinstance(item, ft.CentralityResult):
        fields = "scores nodes converged unique iterations eigenvalue bounds component eigenvalues note tol"
        values = [getattr(item, name) for name in [*fields.split(), "effective_nodes"]]
        return plain([*values, item.to_frame(), item.history.drop(columns="seconds")])
    if isinstance(item, ft.SweepResult):
        summary = item.summary()[["tensor", "alpha", "p", "eigenvalue", "iterations", "converged"]]
        return plain([summary, item.to_frame()])
    if isinstance(item, ft.TriangleTensor | ft.SparseTensor):
        scores = ft.centrality(None, alpha=0, tensor=item).scores
        return plain([repr(item), item.contract(np.arange(1.0, item.n + 1), 0.3), scores])
    if isinstance(item, ft.ConvergenceError):
        return [str(item), contents(item.result)]
    if isinstance(item, nx.Graph):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NetworkX's note that it reuses a conversion
            return list(nx.clustering(item, backend="fasttri").values())
    fields = "format header self_loops repeats dropped_direction dropped_weights declared_directed"
    return [getattr(item, name) for name in [*fields.split(), "unequal_weights", "delimiter", "title_rows"]]


def results():
    """The answers of the public functions. It writes a file in the current folder."""
    Path("friends.csv").write_text(FRIENDS)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        friends = ft.read_graph("friends.csv")
        largest = ft.centrality(friends)
    g = ft.datasets.karate()
    x = np.linspace(0.1, 2, 34)
    found = {
        "friends": contents(friends),
        "warnings": [warning.category.__name__ for warning in caught],
        "largest": [largest.scores, largest.component, friends.largest_component().nodes],
        "graph": [
            g.n_nodes,
            g.n_edges,
            g.degree,
            g.adjacency.toarray().sum(axis=0),
            ft.Graph(g.adjacency).edges,
        ],
        "generated": [ft.datasets.wheel(4, 1).edges, ft.datasets.rmat(5, edge_factor=2, seed=1).edges],
        "counts": [ft.count_triangles(g), ft.edge_triangles(g), sorted(ft.list_triangles(g).tolist())],
        "static": [ft.node_table(g), ft.transitivity(g), ft.average_clustering(g), ft.summary(g)],
        "spectral": [ft.spectral_clustering_coefficient(g).scores, ft.spectral_closure_coefficient(g).scores],
        "sweep": ft.sweep(g, p=[0, 1]).compare(),
        "diffusion": ft.seeded_diffusion(g, [1, 34]),
        "links": [ft.predict_links(g, 5), ft.suggest_links(g, [17], 3), ft.split_edges(g, seed=0)[1]],
        "evaluation": ft.evaluate_links(g, trials=2, seed=0),
    }
    for kind in ("binary", "random_walk", "clustering", "closure"):
        found[f"contract {kind}"] = [ft.TriangleTensor(g, kind).contract(x, p) for p in (-1, 0, 0.3, np.inf)]
    for method in ("second_order", "pagerank", "common_neighbors", "jaccard", "adamic_adar"):
        found[f"similarity {method}"] = ft.similarity(g, [(1, 34), (5, 6)], method=method)
    for options in (
        {},
        {"alpha": 1, "norm": "l2"},
        {"p": 2, "balance": True},
        {"gamma": 0.8, "tensor": "clustering"},
        {"matrix": "pagerank", "personalization": {1: 1, 34: 2}, "tensor": "random_walk"},
    ):
        result = ft.centrality(g, **options)
        found[f"centrality {options}"] = [result.scores, result.eigenvalue, result.unique, result.top(5)]
    return plain(found)


def printed(command):
    """A command's exit status and table, without the iteration counts, which no release promises."""
    Path("friends.csv").write_text(FRIENDS)
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        status = main(command.split())
    names, *rows = [line.replace(",", " ").split() for line in out.getvalue().splitlines()]
    columns = {name: [_number(row[at]) for row in rows] for at, name in enumerate(names)}
    columns.pop("iterations", None)
    return [status, columns]


def signatures():
    """Each public callable's parameters as name, kind and default; None for any other public name."""
    found = {}
    for prefix, module in (("", ft), ("datasets.", ft.datasets), ("plot.", ft.plot)):
        for name in module.__all__:
            item = getattr(module, name)
            is_exception = inspect.isclass(item) and issubclass(item, BaseException)
            found[prefix + name] = _parameters(item)
            if inspect.isclass(item) and not is_exception:
                members = [member for member in dir(item) if not member.startswith("_")]
                found |= {f"{name}.{member}": _parameters(getattr(item, member)) for member in members}
    return found


def flags(command):
    """The options that a command's help lists."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([command, "--help"])
    words = out.getvalue().replace(",", " ").split()
    return sorted({word for word in words if word.startswith("-") and word.replace("-", "").isidentifier()})


def plain(value):
    if hasattr(value, "columns"):
        return plain(value.to_dict("list"))
    if isinstance(value, dict):
        return {name: plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _number(word):
    try:
        return float(word)
    except ValueError:
        return word


def _parameters(item):
    try:
        parameters = inspect.signature(item).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]
