"""What was stored with any release still opens, whole."""

import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
from released.stored import RELEASES

import fasttri as ft

HERE = Path(__file__).parent


def recorded(release):
    return json.loads((HERE / release / "contents.json").read_text())


def each_recorded(wanted=lambda name: True):
    cases = [
        pytest.param(release, name, released, id=f"{release}-{name}")
        for release in RELEASES
        for name, released in recorded(release).items()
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


@each_recorded()
def test_a_pickle_opens_whole_and_can_be_pickled_again(release, name, released):
    item, contents = pickle.loads((HERE / release / f"{name}.pickle").read_bytes()), RELEASES[release]
    tolerance = 1e-6 if name.endswith("tensor") else 1e-14  # a tensor is solved afresh
    assert_holds(contents(item), released, tolerance)
    assert_holds(contents(pickle.loads(pickle.dumps(item))), released, tolerance)
    assert repr(item)
    assert getattr(item, "_repr_html_", lambda: "no display")()


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_pickles_open_in_a_process_that_has_not_imported_fasttri(release):
    script = "import pickle, sys; print(len([pickle.load(open(path, 'rb')) for path in sys.argv[1:]]))"
    words = [sys.executable, "-c", script, *(HERE / release).glob("*.pickle")]
    opened = subprocess.run(words, capture_output=True, text=True).stdout
    assert opened == f"{len(recorded(release))}\n"


@each_recorded(lambda name: name.endswith("graph") and name != "networkx_graph")
def test_a_saved_graph_opens_whole(release, name, released):
    assert_holds(RELEASES[release](ft.read_graph(HERE / release / f"{name}.fasttri")), released, 0)


@each_recorded()
def test_a_new_pickle_names_nothing_of_ours_but_the_loader(release, name, released):
    named = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    item = pickle.loads((HERE / release / f"{name}.pickle").read_bytes())
    assert type(Watcher(io.BytesIO(pickle.dumps(item))).load()) is type(item)
    assert {name for name in named if name.startswith("fasttri")} <= {"fasttri.pickles.load"}


class Tagged(ft.Graph):
    pass


def test_a_users_subclass_comes_back_as_itself():
    g = pickle.loads(pickle.dumps(Tagged([[0, 1], [1, 0]])))
    assert (type(g), g.n_edges) == (Tagged, 1)
