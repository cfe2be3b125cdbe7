"""What the asv suite covers, and that it would see a fault. `.ci/run` runs the benchmarks themselves."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest
from asv_runner.discovery import disc_benchmarks

import fasttri as ft
from asv_benchmarks.figures.triangles import Clustering
from asv_benchmarks.quality.links import AgainstNonEdges
from asv_benchmarks.work import Timed

ROOT = Path(__file__).parents[2]
#: These look something up, set something or download something.
NO_WORK = {"datasets.karate", "datasets.load", "datasets.names", "set_num_threads", "SweepResult.result"}


@pytest.fixture(scope="module")
def benchmarks():
    return list(disc_benchmarks(str(ROOT / "asv_benchmarks")))


@pytest.fixture(autouse=True)
def _threads_restored():
    with ft.set_num_threads(1):
        yield


def public_calls():
    for prefix, module in (("", ft), ("datasets.", ft.datasets), ("plot.", ft.plot)):
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item):
                yield prefix + name
            elif inspect.isclass(item) and not issubclass(item, BaseException):
                methods = inspect.getmembers(
                    item, lambda one: inspect.isfunction(one) or inspect.ismethod(one)
                )
                yield from (f"{name}.{method}" for method, _ in methods if method[0] != "_")


def test_every_public_call_is_timed_on_a_small_and_a_large_graph(benchmarks):
    timed = set()
    for benchmark in benchmarks:
        suite = benchmark.func.__self__
        if benchmark.type == "time" and {"small", "large"} <= {graph.split()[0] for graph in suite.graphs}:
            named = ((label.split()[0], call.__code__.co_names) for label, call in suite.calls.items())
            timed |= {name for name, used in named if name.split(".")[-1] in used}
    assert set(public_calls()) - timed <= NO_WORK


def test_the_suite_uses_only_public_names():
    sources = "\n".join(path.read_text() for path in (ROOT / "asv_benchmarks").rglob("*.py"))
    assert not re.findall(r"(?:from fasttri|import fasttri\.).*", sources)
    assert set(re.findall(r"\bft\.(\w+)", sources)) <= {*ft.__all__, "__all__"}


def test_each_command_in_the_manual_selects_a_benchmark(benchmarks):
    manual = "\n".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    patterns = re.findall(r"--bench '?([a-z][^\s'`]*)", manual)
    names = [f"{benchmark.name}{benchmark.params}" for benchmark in benchmarks]
    assert len(patterns) > 20
    assert [pattern for pattern in patterns if not any(re.search(pattern, name) for name in names)] == []


@pytest.mark.parametrize(
    ("call", "raised"),
    [
        (lambda given: ft.not_written_yet(given.graph), NotImplementedError),
        (lambda given: given.graph.not_written_yet(), NotImplementedError),
        (lambda given: given.graph._private, AttributeError),
        (lambda given: given.misspelt, AttributeError),
        (lambda given: __import__("no_such_library"), ModuleNotFoundError),
    ],
)
def test_only_a_missing_public_name_is_skipped(call, raised):
    suite = type("Suite", (Timed,), {"calls": {"call": call}})
    with pytest.raises(raised):
        suite().setup("call", "small")


def test_no_time_is_recorded_where_we_and_a_peer_disagree(monkeypatch):
    Clustering().setup("igraph", "small")
    monkeypatch.setattr(ft, "clustering", ft.closure)
    with pytest.raises(AssertionError):
        Clustering().setup("igraph", "small")


def test_inverted_link_scores_raise_the_tracked_figures(monkeypatch):
    def figures():
        suite, case = AgainstNonEdges(), ("learned", "small")
        suite.setup(*case)
        return np.array([suite.track_auc(*case), suite.track_hits_at_20(*case)])

    right, similarity = figures(), ft.similarity
    monkeypatch.setattr(ft, "similarity", lambda *arguments, **options: -similarity(*arguments, **options))
    assert (figures() > 2 * right).all()
