"""The flags for reading, and that each cure in a notice can be typed as it stands."""

import re
import shlex

import pytest

from fasttri.cli import main, reading

CALLS = "from,to,weight,km\na,b,2,1\nb,a,3,1\na,b,1,5\nb,c,4,1\nNA,c,1,1\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the graph that ``fasttri stats`` reads from a text, and its notices."""
    monkeypatch.chdir(tmp_path)
    graphs, read = [], reading.read
    monkeypatch.setattr(reading, "read", lambda *given: graphs.append(read(*given)) or graphs[-1].simple())

    def run(text, flags=""):
        (tmp_path / "g.txt").write_text(text)
        status = main(["stats", "g.txt", *shlex.split(flags)])
        return graphs[-1] if status == 0 else None, capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("flags", "weights"),
    [
        ("--weight", [6, 6, 4, 4]),
        ("--weight km --directed", [6, 1, 1]),
        ("--weight 3 --repeats max", [5, 5, 1, 1]),
        ("--repeats count --directed", [2, 1, 1]),
    ],
)
def test_weights_and_direction(run, flags, weights):
    g, _ = run(CALLS, f"{flags} --missing NA")
    assert g.adjacency.data.tolist() == weights


def test_groups(run):
    g, notices = run("a b c\na b\nb c d e\n", "--format groups --weight newman --max-size 3")
    assert g.adjacency[0, 1] == 1.5
    assert "1 large group" in notices


@pytest.mark.parametrize(
    ("text", "flags", "size"),
    [
        ("1 2 2\n2 3 3\n", "--weight", (3, 2)),
        ("a is b\nb is c\nc is a\n", "--source 0 --target 2", (3, 3)),
        (
            "no,kind,Symbol A,Symbol B\n7,1,a,b\n3,2,b,c\n9,4,c,a\n",
            "--source 'Symbol A' --target 'Symbol B'",
            (3, 3),
        ),
        ("paper,author\n1,1\n1,2\n2,2\n2,3\n", "--format groups --source paper --target author", (3, 2)),
        ("from,to\n1,2\n2,\n", "--missing ''", (2, 1)),
        ("1,2.0\n2,3.0\n", "--normalize", (3, 2)),
    ],
)
def test_a_notice_names_flags_that_work(run, text, flags, size):
    _, notices = run(text)
    assert re.search(rf"(give|with) {re.escape(flags)}", notices)
    g, notices = run(text, flags)
    assert (g.n_nodes, g.n_edges) == size
    assert "--" not in notices
