"""What holds for the examples in docstrings and docs, as well as for the tests."""

import os
import sys

import pytest
from numba.core import event

from fasttri.kernels.runtime.sources import sources_digest


@pytest.fixture(autouse=True)
def _examples_in_a_temporary_folder(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        monkeypatch.chdir(request.getfixturevalue("tmp_path"))


@pytest.fixture(autouse=True)
def _nothing_compiles_after_fasttri_compile():
    with event.install_recorder("numba:compile") as recorder:
        yield
    if recorder.buffer and os.environ.get("FASTTRI_COMPILED"):
        modules = [name for name in list(sys.modules) if name.startswith("fasttri.kernels.")]
        ours = tuple(sources_digest(name) for name in modules if not hasattr(sys.modules[name], "__path__"))
        names = {compiled.data["dispatcher"].py_func.__qualname__ for _, compiled in recorder.buffer}
        assert not [name for name in names if name.endswith(ours)], "fasttri/cli/tour.py leaves these out"
