"""What was stored with any release still opens, and what was written against it still runs."""

import importlib
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from released import program, second_program

import fasttri as ft

HERE = Path(__file__).parent
RELEASES = {program: HERE / "fixtures", second_program: HERE / "second_fixtures"}
OLD_IMPORTS = {
    "centralities": "centrality spectral_closure_coefficient spectral_clustering_coefficient",
    "coefficients": "average_clustering closure clustering count_triangles edge_triangles iter_triangles "
    "list_triangles node_table transitivity triangles",
    "errors": "ComponentWarning ConvergenceError GraphFormatError IllDeterminedWarning InputWarning",
    "graph": "Graph read_graph",
    "links": "evaluate_links predict_links seeded_diffusion similarity split_edges suggest_links",
    "result": "CentralityResult",
    "summaries": "summary",
    "sweep_result": "SweepResult",
    "sweeps": "sweep",
    "tensors": "SparseTensor TriangleTensor",
    "tensors.sparse": "SparseTensor",
    "tensors.triangle": "TriangleTensor",
}


def recorded(release, kind):
    return json.loads((RELEASES[release] / f"{kind}.json").read_text())


def each_recorded(kind, wanted=lambda name: True):
    cases = [
        pytest.param(release, name, released, id=f"{folder.name}-{name}")
        for release, folder in RELEASES.items()
        for name, released in recorded(release, kind).items()
        if wanted(name)
    ]
    return pytest.mark.parametrize(("release", "name", "released"), cases)


def assert_holds(found, released, tolerance):
    """Equal, but for rounding and for keys that a later release has added."""
    if isinstance(released, dict):
        for name in released:
            assert_holds(found[name], released[name], tolerance)
    elif isinstance(released, list):
        for found_part, released_part in zip(found, released, strict=True):
            assert_holds(found_part, released_part, tolerance)
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=tolerance, abs=1e-300, nan_ok=True)
    else:
        assert found == released


@each_recorded("contents")
def test_a_pickle_opens_whole_and_can_be_pickled_again(release, name, released):
    item = pickle.loads((RELEASES[release] / f"{name}.pickle").read_bytes())
    tolerance = 1e-6 if name.endswith("tensor") else 1e-14  # a tensor is solved afresh
    assert_holds(release.contents(item), released, tolerance)
    assert_holds(release.contents(pickle.loads(pickle.dumps(item))), released, tolerance)
    assert repr(item)
    assert getattr(item, "_repr_html_", lambda: "no display")()


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.__name__)
def test_pickles_open_in_a_process_that_has_not_imported_fasttri(release):
    script = "import pickle, sys; print(len([pickle.load(open(path, 'rb')) for path in sys.argv[1:]]))"
    words = [sys.executable, "-c", script, *RELEASES[release].glob("*.pickle")]
    opened = subprocess.run(words, capture_output=True, text=True).stdout
    assert opened == f"{len(recorded(release, 'contents'))}\n"


@each_recorded("contents", lambda name: name.endswith("graph") and name != "networkx_graph")
def test_a_saved_graph_opens_whole(release, name, released):
    assert_holds(release.contents(ft.read_graph(RELEASES[release] / f"{name}.fasttri")), released, 0)


@pytest.mark.parametrize("module", OLD_IMPORTS)
def test_old_imports_give_the_same_objects(module):
    imported = importlib.import_module(f"fasttri.{module}")
    for name in OLD_IMPORTS[module].split():
        assert getattr(imported, name) is getattr(ft, name)
    assert eval(f"fasttri.{module}", {"fasttri": ft}) is imported


@pytest.fixture(scope="module")
def signatures():
    return program.signatures()


@each_recorded("signatures")
def test_every_released_call_is_still_valid(signatures, release, name, released):
    found = signatures[name]
    if released is None:
        return
    positional = [parameter for parameter in released if parameter[1].startswith("POSITIONAL")]
    assert found[: len(positional)] == positional
    assert all(parameter in found for parameter in released)
    added = [parameter for parameter in found if parameter not in released]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in added)


@each_recorded("flags")
def test_every_released_flag_remains(release, name, released):
    assert set(release.flags(name)) >= set(released)


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.__name__)
def test_the_program_gives_the_released_results(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_holds(release.results(), recorded(release, "results"), 1e-6)


@each_recorded("commands")
def test_a_command_prints_the_released_table(release, name, released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = release.printed(name)
    assert list(found[1]) == list(released[1])
    assert_holds(found, released, 2e-5)  # six digits are printed
