"""The kernels under other compile options: for a processor without wide vectors, and with bounds checks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

EXERCISE = Path(__file__).with_name("exercise.py")


@pytest.mark.parametrize("option", [{"NUMBA_CPU_NAME": "generic"}, {"NUMBA_BOUNDSCHECK": "1"}], ids=str)
def test_the_kernels_are_right(option, tmp_path):
    # One thread, because an IndexError cannot leave a parallel loop.
    environment = os.environ | option | {"NUMBA_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, EXERCISE], env=environment, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
