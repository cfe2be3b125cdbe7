"""Measurements that need no graph of the suite: memory bandwidth and start-up."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from asv_benchmarks.compare.targets import Scoreboard
from asv_benchmarks.compare.timing import best, show


def read_bandwidth(threads: int) -> float:
    """The bytes a second at which the threads together scan 1 GiB, far more than any cache holds."""
    array = np.ones(2**28, np.int32)
    with ThreadPoolExecutor(threads) as pool:
        return array.nbytes / best(lambda: list(pool.map(np.max, np.array_split(array, threads)))).seconds


def _launch(arguments: list[str], **environment: str) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, check=True, capture_output=True, text=True
    )
    return time.perf_counter() - start, done.stderr


def startup(board: Scoreboard) -> None:
    commands = {
        "import numba": ["-c", "import numba"],
        "import fasttri": ["-c", "import fasttri"],
        "import its libraries": ["-c", "import numba, scipy.sparse.linalg, pandas"],
        "rank karate": ["-m", "fasttri", "rank", "karate"],
    }
    with tempfile.TemporaryDirectory() as cache:
        first, notices = _launch(commands["rank karate"], NUMBA_CACHE_DIR=cache)
        # Taking turns spreads any drift in the machine's speed over all four.
        rounds = [
            [_launch(command, NUMBA_CACHE_DIR=cache)[0] for command in commands.values()] for _ in range(5)
        ]
    numba, fasttri, libraries, rank = seconds = np.min(rounds, axis=0)
    print("  " + ", ".join(f"{name} {show(value)}" for name, value in zip(commands, seconds, strict=True)))
    print(f"  the first run {'says' if 'compiling' in notices else 'DOES NOT say'} that it is compiling")
    board.record("startup: import fasttri / import numba", "karate", fasttri / numba)
    board.record("startup: rank karate / importing its libraries", "karate", rank / libraries)
    board.record("startup: first run, in seconds", "karate", first)
