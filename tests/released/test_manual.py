"""What the last release's manual shows still works, but for the breaks in CHANGELOG.md."""

import doctest
import json
from pathlib import Path

import pytest
from released import manual

RELEASE = Path(__file__).parent / "bdb2bf2"
#: The names that have gone, and the upgrade steps, each as a page's text and what replaces it.
REMOVED = {"NullModelWarning"}
UPGRADES = {"link-prediction": {'pairs, method="learned")': 'pairs, method="learned", far=False)'}}
#: What a page showed for a seed, and what that seed's draws give now.
REDRAWN = {"197.33  12.19  22.12": "197.64  12.45  21.64", "degrees 70": "degrees 76"}


def each_recorded(kind):
    record = json.loads((RELEASE / f"{kind}.json").read_text())
    return pytest.mark.parametrize(("name", "shown"), record.items(), ids=list(record))


@pytest.fixture(scope="module")
def public():
    return manual.public_names()


@each_recorded("names")
def test_a_name_remains_with_its_arguments(public, name, shown):
    if name in REMOVED:
        assert name not in public
        assert name in (RELEASE.parents[2] / "CHANGELOG.md").read_text()
        return
    assert [argument for argument in manual.arguments(public[name]) if argument in shown] == shown


@each_recorded("flags")
def test_a_commands_flags_remain(name, shown):
    assert manual.flags(name) >= set(shown)


@pytest.mark.slow
@each_recorded("examples")
def test_a_pages_examples_give_what_it_showed(name, shown, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for old, new in UPGRADES.get(name, {}).items():
        assert any(old in source for source, _ in shown)
        shown = [(source.replace(old, new), want) for source, want in shown]
    for old, new in REDRAWN.items():
        shown = [(source, want.replace(old, new)) for source, want in shown]
    page = doctest.DocTest([doctest.Example(*example) for example in shown], {}, name, None, None, None)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    report = []
    assert runner.run(page, out=report.append) == (0, len(shown)), "".join(report)
