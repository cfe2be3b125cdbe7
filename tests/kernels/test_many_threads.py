"""Every parallel kernel gives the bits of one thread on 64."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SCRIPT = Path(__file__).with_name("on_many_threads.py")


def test_every_kernel_gives_the_bits_of_one_thread_on_64(tmp_path):
    # Threads that spin would crawl, with so few cores.
    environment = os.environ | {"NUMBA_NUM_THREADS": "64", "OMP_WAIT_POLICY": "passive"}
    done = subprocess.run(
        [sys.executable, SCRIPT], env=environment, cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["results that differ"] == []
    assert found["kernels never shared"] == []
    assert found["passes never logged"] == []
    assert found["most workers"] == 64
    assert found["threads started"] >= 63 or sys.platform != "linux"
    assert found["most tasks in a contraction"] >= 200
