"""Input that does not fit in memory is refused early, with its name and size."""

import gzip

import numpy as np
import pytest

import fasttri as ft
from fasttri.errors import InputTooLargeError
from fasttri.io import content, files, limits


@pytest.fixture
def small_machine(monkeypatch):
    for module in (content, limits):
        monkeypatch.setattr(module, "available_bytes", lambda: 20_000_000)


@pytest.mark.parametrize(
    ("block", "copies", "message"),
    [
        (b"1 2\n" * 2**18, 6000, r"over 68.2 MB, is too large for the 20 MB"),
        (b"1 2\n" * 2**18, 8, r"its 2,097,153 lines need 50.3 MB"),
        (
            b",".join([b"1"] * 2000) + b"\n",
            2000,
            r"4,000,000 or so entries of the 2,000 × 2,000 matrix need 192 MB",
        ),
    ],
    ids=["bomb", "rows", "matrix"],
)
def test_a_small_gzip_with_too_much_inside(tmp_path, small_machine, block, copies, message):
    (tmp_path / "g.gz").write_bytes(gzip.compress(block) * copies)
    with pytest.raises(InputTooLargeError, match=f"g.gz: .*{message}"):
        ft.read_graph(tmp_path / "g.gz")


def test_a_dense_array_with_too_many_entries(tmp_path, small_machine):
    np.savez_compressed(tmp_path / "g.npz", A=np.ones((4200, 4200), bool))
    with pytest.raises(InputTooLargeError, match=r"g\.npz: .*4,200 × 4,200"):
        ft.read_graph(tmp_path / "g.npz")


def test_an_unforeseen_shortage_names_the_file_too(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "as_utf8", lambda *text: bytes(2**62))
    (tmp_path / "g.txt").write_text("1 2\n")
    with pytest.raises(MemoryError, match=r"g\.txt: its 4 bytes of content") as caught:
        ft.read_graph(tmp_path / "g.txt")
    assert isinstance(caught.value, ft.GraphFormatError)
