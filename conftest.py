"""Examples in docstrings and docs run in a folder of their own, as some write files."""

import pytest


@pytest.fixture(autouse=True)
def _examples_in_a_temporary_folder(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))
