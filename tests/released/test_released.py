"""What was stored with the first release still opens, and what was written against it still runs."""

import importlib
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from released import program

import fasttri as ft

FIXTURES = Path(__file__).parent / "fixtures"
CONTENTS, RESULTS, COMMANDS, SIGNATURES, FLAGS = (
    json.loads((FIXTURES / f"{name}.json").read_text())
    for name in ("contents", "results", "commands", "signatures", "flags")
)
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


@pytest.mark.parametrize("name", CONTENTS)
def test_a_pickle_opens_whole_and_can_be_pickled_again(name):
    item = pickle.loads((FIXTURES / f"{name}.pickle").read_bytes())
    tolerance = 1e-6 if name.endswith("tensor") else 1e-14  # a tensor is solved afresh
    assert_holds(program.contents(item), CONTENTS[name], tolerance)
    assert_holds(program.contents(pickle.loads(pickle.dumps(item))), CONTENTS[name], tolerance)
    assert repr(item)
    assert getattr(item, "_repr_html_", lambda: "no display")()


def test_pickles_open_in_a_process_that_has_not_imported_fasttri():
    script = "import pickle, sys; print(len([pickle.load(open(path, 'rb')) for path in sys.argv[1:]]))"
    words = [sys.executable, "-c", script, *FIXTURES.glob("*.pickle")]
    assert subprocess.run(words, capture_output=True, text=True).stdout == f"{len(CONTENTS)}\n"


@pytest.mark.parametrize("name", ["graph", "labelled_graph"])
def test_a_saved_graph_opens_whole(name):
    assert program.contents(ft.read_graph(FIXTURES / f"{name}.fasttri")) == CONTENTS[name]


@pytest.mark.parametrize("module", OLD_IMPORTS)
def test_old_imports_give_the_same_objects(module):
    imported = importlib.import_module(f"fasttri.{module}")
    for name in OLD_IMPORTS[module].split():
        assert getattr(imported, name) is getattr(ft, name)
    assert eval(f"fasttri.{module}", {"fasttri": ft}) is imported


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_released_call_is_still_valid(name):
    found, released = program.signatures()[name], SIGNATURES[name]
    if released is None:
        return
    positional = [parameter for parameter in released if parameter[1].startswith("POSITIONAL")]
    assert found[: len(positional)] == positional
    assert all(parameter in found for parameter in released)
    added = [parameter for parameter in found if parameter not in released]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in added)


@pytest.mark.parametrize("command", FLAGS)
def test_every_released_flag_remains(command):
    assert set(program.flags(command)) >= set(FLAGS[command])


def test_the_program_gives_the_released_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert_holds(program.results(), RESULTS, 1e-6)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_prints_the_released_table(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = program.printed(command)
    assert list(found[1]) == list(COMMANDS[command][1])
    assert_holds(found, COMMANDS[command], 2e-5)  # six digits are printed
