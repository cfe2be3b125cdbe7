"""Who is told that kernels are being compiled."""

import os
import subprocess
import sys

import pytest

TWO_KERNELS = """
import numba, numpy as np
from fasttri.kernels import means, orient
numba.njit(lambda: 1)()
print("another library's kernel is done", file=sys.stderr)
means.positive_range(np.ones(3))
orient.rank_by_degree(np.zeros(1, int), np.zeros(1, int), np.zeros(1, np.uint32))
"""


def said(cache, setting=""):
    words = [sys.executable, "-c", f"import sys\n{setting}\n{TWO_KERNELS}"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run(words, env=environment, capture_output=True, text=True, check=True)
    assert done.stdout == "" and done.stderr.startswith("another library's")
    return done.stderr.splitlines()[1:]


@pytest.mark.slow
def test_a_prompt_is_told_once_and_not_when_the_cache_serves(tmp_path):
    [line] = said(tmp_path, "sys.ps1 = '>>> '")
    assert line.startswith("fasttri: compiling kernels, once") and "fasttri compile" in line
    assert said(tmp_path, "sys.ps1 = '>>> '") == []


@pytest.mark.slow
def test_a_script_is_not_told(tmp_path):
    assert said(tmp_path) == []


@pytest.mark.slow
def test_a_notebook_without_a_cache_is_not_told_that_it_happens_once(tmp_path):
    [line] = said(tmp_path, "sys.modules['ipykernel'] = sys.modules['fasttri.kernels.runtime.cache'] = None")
    assert "set NUMBA_CACHE_DIR" in line
