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

DIRECTED = {"triadic_census", "reciprocity", "overall_reciprocity"}
FUNCTIONS = {"triangles", "clustering", "average_clustering", "transitivity", "all_triangles", "k_truss"}
FUNCTIONS |= {"core_number", *DIRECTED}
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
    except (ZeroDivisionError, AttributeError, ValueError, nx.NetworkXException) as error:
        return type(error)


def assert_same(function, *args, **kwargs):
    ours = outcome(function, *args, **kwargs, backend="fasttri")
    assert ours == outcome(function, *args, **kwargs, backend="networkx")


@pytest.mark.slow
def test_networkx_own_suite_passes_and_calls_the_backend(tmp_path):
    (tmp_path / "count_calls.py").write_text(COUNTING_PLUGIN)
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    suite = "-q -p count_calls -p no:cacheprovider --pyargs networkx.algorithms.tests.test_cluster"
    others = [f"networkx.algorithms.tests.test_{name}" for name in ("core", "triads", "reciprocity")]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *suite.split(), *others],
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


@given(st.lists(st.tuples(labels, labels), max_size=60), st.sampled_from([-1, 0, 2, 3, 3.5, 4, 5, 99]))
def test_a_truss_has_the_order_and_the_attributes_of_networkx(edges, k):
    G = nx.Graph(title="mine")
    G.add_nodes_from((label, {"at": at}) for at, label in enumerate(LABELS))
    G.add_edges_from((u, v, {"at": at}) for at, (u, v) in enumerate(edges) if u != v)
    ours, theirs = nx.k_truss(G, k, backend="fasttri"), nx.k_truss(G, k, backend="networkx")
    assert (type(ours), ours.graph) == (nx.Graph, theirs.graph)
    assert list(ours.nodes(data=True)) == list(theirs.nodes(data=True))
    assert repr(ours.adj) == repr(theirs.adj)
    assert not any(data is G.edges[u, v] for u, v, data in ours.edges(data=True))
    assert not any(data is G.nodes[node] for node, data in ours.nodes(data=True))


@given(
    st.lists(labels),
    st.lists(st.tuples(labels, labels), max_size=60),
    st.none() | st.lists(labels, max_size=4),
)
def test_directed_results_are_exactly_those_of_networkx(isolated, arcs, nodes):
    G = nx.empty_graph(isolated, nx.DiGraph)
    G.add_edges_from(arcs)
    for function in (nx.overall_reciprocity, nx.triadic_census, nx.core_number):
        assert_same(function, G)
    for chosen in (nodes, *list(G)[:2]):
        assert_same(nx.reciprocity, G, chosen)
    G.remove_edges_from(list(nx.selfloop_edges(G)))  # with which NetworkX miscounts some nodes' triads
    assert_same(nx.triadic_census, G, nodes)
    assert_same(nx.core_number, G)
    assert_same(nx.core_number, G.to_undirected())


def test_a_truss_refuses_loops_and_is_worth_converting_for():
    with pytest.raises(nx.NetworkXNotImplemented, match="self loops"):
        nx.k_truss(nx.Graph([(0, 0), (0, 1)]), 3, backend="fasttri")
    assert nx_backend.should_run("k_truss", (nx.path_graph(10_001), 3), {}) is True


@pytest.mark.parametrize("name", sorted(FUNCTIONS - {"k_truss"} - DIRECTED))
def test_larger_and_weighted_graphs(name):
    assert_same(getattr(nx, name), nx.powerlaw_cluster_graph(500, 6, 0.5, seed=1))
    assert_same(getattr(nx, name), nx.les_miserables_graph())


def test_some_nodes_of_a_larger_graph():
    G = nx.les_miserables_graph()
    assert_same(nx.all_triangles, G, ["Marius", "Valjean", "absent", "Cosette"])
    assert nx.triangles(G, iter(["Marius"]), backend="fasttri") == nx.triangles(G, ["Marius"])


@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7), st.sampled_from([None, 0, 1, 3, 0.25, 40.0]))),
    st.sampled_from([nx.Graph, nx.DiGraph]),
)
def test_weights_and_direction_follow_networkxs_conventions(arcs, kind):
    """Loops, zeros and missing weights included."""
    G = kind([(0, 1, {"w": 2})])
    G.add_edges_from((u, v, {} if w is None else {"w": w}) for u, v, w in arcs if {u, v} != {0, 1})
    assert_same(nx.clustering, G)
    assert_same(nx.average_clustering, G, [0, 1, 2], count_zeros=False)
    for function in (nx.clustering, nx.average_clustering):
        ours, theirs = (function(G, None, "w", backend=name) for name in ("fasttri", "networkx"))
        assert ours == pytest.approx(theirs, rel=1e-12)


def test_follows_a_weight_that_changes_in_place():
    G = nx.complete_graph(3)
    assert nx.clustering(G, 0, "weight", backend="fasttri") == 1
    G[0][1]["weight"] = 8
    assert nx.clustering(G, 0, "weight", backend="fasttri") == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("function", "G"),
    [
        (nx.clustering, nx.complete_graph(4, nx.MultiGraph)),
        (nx.transitivity, nx.complete_graph(4, nx.DiGraph)),
    ],
)
def test_declines_what_it_does_not_do(function, G):
    with pytest.raises(NotImplementedError, match="fasttri"):
        function(G, backend="fasttri")


def test_negative_weights_are_left_to_networkx():
    G = nx.complete_graph(150)
    G[0][1]["weight"] = -1
    with pytest.raises(NotImplementedError, match="fasttri"):
        nx.clustering(G, weight="weight", backend="fasttri")
    G.remove_edges_from([edge for edge in G.edges if min(edge) > 1])
    G.add_edges_from(nx.path_graph(range(200, 10_300)).edges)
    with nx.config.backend_priority(algos=["fasttri"]):
        assert nx.clustering(G, weight="weight")[2] == -1


def test_a_users_pickle_holds_nothing_of_ours():
    G = nx.karate_club_graph()
    expected = nx.clustering(G, weight="weight", backend="fasttri"), nx.triangles(G, backend="fasttri")
    script = "import pickle, sys; pickle.load(sys.stdin.buffer); assert 'fasttri' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], input=pickle.dumps(G), check=True)
    copy = pickle.loads(pickle.dumps(G))
    assert (
        nx.clustering(copy, weight="weight", backend="fasttri"),
        nx.triangles(copy, backend="fasttri"),
    ) == expected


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


@pytest.mark.parametrize("name", ["reciprocity", "overall_reciprocity"])
def test_the_reciprocity_of_an_undirected_graph_is_networkx_s(name):
    G, function = nx.karate_club_graph(), getattr(nx, name)
    assert function(G, backend="fasttri") == function(G, backend="networkx")


@pytest.mark.parametrize(("priority", "is_ours"), [("algos", False), ("generators", True)])
def test_k_truss_follows_the_priority_for_functions_that_return_graphs(priority, is_ours):
    G = nx.gnm_random_graph(3000, 12_000, seed=0)
    with nx.config.backend_priority(**{priority: ["fasttri"]}):
        nx.k_truss(G, 3)
    assert bool(G.__networkx_cache__) == is_ours


@pytest.mark.parametrize("directed", [False, True])
def test_a_few_nodes_need_only_their_surroundings(directed):
    G = nx.relabel_nodes(nx.gnm_random_graph(200, 900, seed=0, directed=directed), str)
    G.add_edges_from([("0", "0"), ("0", "1"), ("1", "2"), ("2", "0")])
    for function in (nx.clustering,) if directed else (nx.clustering, nx.triangles):
        for nodes in ("0", ["2", "0", "absent"], []):
            assert function(G, nodes, backend="fasttri") == function(G, nodes)
    assert nx.clustering(G, iter(["1"]), backend="fasttri") == nx.clustering(G, ["1"])
