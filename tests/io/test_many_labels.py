"""Labels in a table long enough to be read in several chunks, and numbered on several threads."""

import numpy as np
import pytest

import fasttri as ft


@pytest.mark.slow
@pytest.mark.parametrize("last", ["z", "a label of many bytes"])
def test_each_label_keeps_its_edges(tmp_path, last):
    names = np.array([f"{first}{number}" for first in ("n", "é", "名") for number in range(2000)])
    rows = [*names[np.random.default_rng(0).integers(len(names), size=(400_000, 2))].tolist(), ["n1", last]]
    path = tmp_path / "edges.csv"
    path.write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in rows), encoding="utf-8")
    g = ft.read_graph(path)
    assert g.nodes.tolist() == sorted([*names, last])
    assert set(map(tuple, g.nodes[g.edges].tolist())) == {(min(u, v), max(u, v)) for u, v in rows if u != v}
