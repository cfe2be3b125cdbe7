"""The compiled table of texts, against Python's own sort and dictionary."""

import numpy as np
import pyarrow as pa
import pytest

import fasttri as ft
from fasttri.io import distinct_texts, sorting
from fasttri.io.texts import Texts


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("longest", [3, 8, 9, 40, 300])
@pytest.mark.parametrize("letters", ["ab", "a\0é", "xyz字"])
def test_cells_get_the_places_of_their_texts(monkeypatch, threads, longest, letters):
    monkeypatch.setattr(distinct_texts, "WORTH_A_KERNEL", 0)
    monkeypatch.setattr(distinct_texts, "_BATCH", 50)
    monkeypatch.setattr(distinct_texts, "default_threads", lambda: threads)
    rng = np.random.default_rng(longest)
    pool = [
        "".join(letters[at] for at in rng.integers(len(letters), size=size))
        for size in rng.integers(longest + 1, size=700)
    ]
    cells = [pool[at] for at in rng.integers(len(pool), size=2000)]
    whole = pa.array(["skipped", *cells], pa.large_string())
    codes, distinct = Texts.of(
        pa.chunked_array([whole[1:2], whole[2:2], whole[2:777], whole[777:]])
    ).factorize()
    assert distinct.tolist() == sorted(set(cells))
    assert distinct[codes].tolist() == cells


def test_a_table_with_names_is_the_same_through_the_kernel(monkeypatch, tmp_path):
    rows = np.random.default_rng(0).integers(300, size=(3000, 2)).tolist()
    pairs = [(f"n{u}", f"member number {v}") for u, v in rows]
    path = tmp_path / "names.csv"
    path.write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in pairs))
    monkeypatch.setattr(distinct_texts, "WORTH_A_KERNEL", 0)
    g = ft.read_graph(path)
    assert g.nodes.tolist() == sorted({name for pair in pairs for name in pair})
    assert set(map(frozenset, g.nodes[g.edges].tolist())) == set(map(frozenset, pairs))


@pytest.mark.parametrize("threads", [1, 2, 3, 8])
def test_threads_sort_as_one_does(monkeypatch, threads):
    monkeypatch.setattr(sorting, "_WORTH_HALVING", 10)
    values = np.random.default_rng(threads).integers(-50, 50, size=1001)
    expected = sorted(values.tolist())
    sorting.sort_on_threads(values, threads)
    assert values.tolist() == expected
