"""An output never destroys an input, and a file that is replaced keeps its readers."""

import os

import pytest

import fasttri as ft
from fasttri.cli import main

TEXT = "from,to,amount\na,b,3\nb,c,5\nc,d,1\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("g.csv", "other.csv"):
        (tmp_path / name).write_text(TEXT)
    os.symlink("other.csv", "link.csv")


@pytest.mark.parametrize(
    "words", ["links g.csv --test other.csv", "rank g.csv --node-data other.csv", "rank link.csv"]
)
def test_a_command_refuses_to_write_over_what_it_reads(tmp_path, capsys, words):
    assert main([*words.split(), "-o", "other.csv"]) == 2
    assert "would overwrite" in capsys.readouterr().err and (tmp_path / "other.csv").read_text() == TEXT


def test_so_does_write_graph(tmp_path):
    with pytest.raises(ValueError, match="would overwrite the graph itself"):
        ft.write_graph("other.csv", "link.csv")
    assert (tmp_path / "other.csv").read_text() == TEXT


def another_group():
    others = [group for group in os.getgroups() if group != os.getegid()]
    if not others and os.geteuid():
        pytest.skip("this user has one group")
    return others[0] if others else 4242


@pytest.mark.parametrize("may_change_group", [True, False])
def test_no_other_group_gains_access_to_a_replaced_file(monkeypatch, may_change_group):
    os.chown("g.csv", -1, group := another_group())
    os.chmod("g.csv", 0o664)

    def refuse(*arguments):
        raise PermissionError

    if not may_change_group:
        monkeypatch.setattr(os, "chown", refuse)
    ft.write_graph(ft.datasets.karate(), "g.csv")
    status = os.stat("g.csv")
    assert (status.st_gid == group, status.st_mode & 0o777) == (
        may_change_group,
        0o664 if may_change_group else 0o644,
    )


def test_a_failure_names_the_user_s_file_and_leaves_no_draft(tmp_path, monkeypatch):
    def locked(source, target):
        raise PermissionError(13, "Access is denied", str(source), None, str(target))

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(PermissionError) as caught:
        ft.write_graph(ft.datasets.karate(), "g.csv")
    assert caught.value.filename == "g.csv" and len(list(tmp_path.iterdir())) == 3
