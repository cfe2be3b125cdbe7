"""What holds for the examples in docstrings and docs, as well as for the tests."""

import os

import pytest
from numba.core import event


@pytest.fixture(autouse=True)
def _examples_in_a_temporary_folder(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))


@pytest.fixture(autouse=True)
def _nothing_compiles_after_fasttri_compile():
    with event.install_recorder("numba:compile") as recorder:
        yield
    if recorder.buffer and os.environ.get("FASTTRI_COMPILED"):
        functions = [compiled.data["dispatcher"] for _, compiled in recorder.buffer]
        kernels = [one for one in functions if one.targetoptions.get("nogil")]  # helpers have no such option
        ours = [one.__name__ for one in kernels if one.__module__.startswith("fasttri.kernels.")]
        assert not ours, "fasttri/cli/precompile.py leaves these out"
