"""The kernels compiled for a processor without wide vectors and with bounds checks, in one slow compile."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parent


@pytest.mark.parametrize("script", sorted(path.name for path in FOLDER.glob("exercise*.py")))
def test_the_kernels_are_right(script, tmp_path):
    # One thread, because an IndexError cannot leave a parallel loop.
    environment = os.environ | {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_NUM_THREADS": "1",
    }
    words = [sys.executable, FOLDER / script]
    done = subprocess.run(words, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
