import json
import os
import pickle
import subprocess
import sys

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from _fasttri_nx_info import backend_info
from fasttri import nx_backend

FUNCTIONS = {"triangles", "clustering", "average_clustering", "transitivity", "all_triangles"}
LABELS = [0, 1, 2, "a", "ab", (1, 2), (0, 0), 2.5, frozenset({1}), 10**30]
labels = st.sampled_from(LABELS)

COUNTING_PLUGIN = """
import collections, json, pathlib

calls = collections.Counter()

def pytest_configure():
    from _fasttri_nx_info import backend_info
    from fasttri import nx_backend

    def counted(function):
        def call(*args, **kwargs):
            calls[function.__name__] += 1
            return function(*args, **kwargs)
        return call

    for name in backend_info()["functions"]:
        setattr(nx_backend, name, counted(getattr(nx_backend, name)))

def pytest_sessionfinish():
    pathlib.Path("calls.json").write_text(json.dumps(calls))
"""


@pytest.fixture(autouse=True)
def _no_cache_notice():
    with nx.config(warnings_to_ignore={"cache"}):
        yield


def outcome(function, *args, **kwargs):
    """The repr, which tells 0 from 0.0 and NumPy's numbers from Python's; or the type of the error."""
    try:
        result = function(*args, **kwargs)
        return sorted(map(repr, result)) if function is nx.all_triangles else repr(result)
    except (ZeroDivisionError, AttributeError, nx.NetworkXError) as error:
        return type(error)


def assert_same(function, *args, **kwargs):
    ours = outcome(function, *args, **kwargs, backend="fasttri")
    assert ours == outcome(function, *args, **kwargs, backend="networkx")


def test_networkx_own_suite_passes_and_calls_the_backend(tmp_path):
    (tmp_path / "count_calls.py").write_text(COUNTING_PLUGIN)
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    suite = "-q -p count_calls -p no:cacheprovider --pyargs networkx.algorithms.tests.test_cluster"
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *suite.split()],
        cwd=tmp_path,
        env=os.environ | {"NETWORKX_TEST_BACKEND": "fasttri", "NETWORKX_FALLBACK_TO_NX": "True"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "xfailed" not in run.stdout
    assert set(json.loads((tmp_path / "calls.json").read_text())) == FUNCTIONS


def test_importing_networkx_finds_the_backend_without_importing_it():
    code = (
        "import sys, networkx as nx; assert 'fasttri' in nx.triangles.backends; "
        "assert not {'numba', 'fasttri'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


def test_the_info_lists_what_the_backend_has():
    dispatchable = set(nx.utils.backends._registered_algorithms)
    assert set(backend_info()["functions"]) == dispatchable & set(dir(nx_backend)) == FUNCTIONS


@given(
    st.lists(labels),
    st.lists(st.tuples(labels, labels), max_size=60),
    st.none() | labels | st.lists(labels, max_size=4),
)
def test_results_are_exactly_those_of_networkx(isolated, edges, nodes):
    G = nx.Graph()
    G.add_nodes_from(isolated)
    G.add_edges_from(edges)
    assert_same(nx.transitivity, G)
    assert_same(nx.average_clustering, G, nodes, count_zeros=False)
    for function in (nx.triangles, nx.clustering, nx.average_clustering, nx.all_triangles):
        assert_same(function, G, nodes)


@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_larger_and_weighted_graphs(name):
    assert_same(getattr(nx, name), nx.powerlaw_cluster_graph(500, 6, 0.5, seed=1))
    assert_same(getattr(nx, name), nx.les_miserables_graph())


def test_some_nodes_of_a_larger_graph():
    G = nx.les_miserables_graph()
    assert_same(nx.all_triangles, G, ["Marius", "Valjean", "absent", "Cosette"])
    assert nx.triangles(G, iter(["Marius"]), backend="fasttri") == nx.triangles(G, ["Marius"])


@pytest.mark.parametrize(
    ("kind", "args", "kwargs"),
    [
        (nx.DiGraph, (), {}),
        (nx.MultiGraph, (), {}),
        (nx.Graph, (), {"weight": "weight"}),
        (nx.Graph, (None, "weight"), {}),
    ],
)
def test_declines_what_it_does_not_do(kind, args, kwargs):
    with pytest.raises(NotImplementedError, match="fasttri"):
        nx.clustering(nx.complete_graph(4, kind), *args, **kwargs, backend="fasttri")


def test_follows_changes_to_a_graph_and_to_the_graph_under_a_view():
    G = nx.complete_graph(5)
    view = G.subgraph([0, 1, 2, 3])
    assert [nx.triangles(graph, 0, backend="fasttri") for graph in (G, view)] == [6, 3]
    G.remove_edge(1, 2)
    assert [nx.triangles(graph, 0, backend="fasttri") for graph in (G, view)] == [5, 2]
    assert nx.triangles(pickle.loads(pickle.dumps(G)), 0, backend="fasttri") == 5


def test_with_priority_it_takes_only_large_whole_graphs():
    def converted(G, *args):
        with nx.config.backend_priority(algos=["fasttri"]):
            nx.triangles(G, *args)
        return "fasttri" in G.__networkx_cache__.get("backends", {})

    assert converted(nx.complete_graph(150))
    assert not converted(nx.complete_graph(150), 0)
    assert not converted(nx.complete_graph(5))
