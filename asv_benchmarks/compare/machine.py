"""Measurements of the machine and the process: memory bandwidth, start-up and busy cores."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np

from asv_benchmarks.compare.targets import Scoreboard
from asv_benchmarks.compare.timing import best, show

#: The release whose first run ours is set against.
_RELEASE = "e742190"


@contextlib.contextmanager
def busy_cores() -> Iterator[None]:
    """Within this block, another process spins for each core."""
    with contextlib.ExitStack() as stack:
        for _ in range(numba.config.NUMBA_DEFAULT_NUM_THREADS):
            spinner = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            stack.callback(spinner.kill)
        yield


def read_bandwidth(threads: int) -> float:
    """The bytes a second at which the threads together scan 1 GiB, far more than any cache holds."""
    array = np.ones(2**28, np.int32)
    with ThreadPoolExecutor(threads) as pool:
        return array.nbytes / best(lambda: list(pool.map(np.max, np.array_split(array, threads)))).seconds


def _launch(arguments: list[str], folder: str | None = None, **environment: str) -> tuple[float, str]:
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | environment,
        check=True,
        capture_output=True,
        text=True,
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
    compiler, fasttri, libraries, rank = seconds = np.min(rounds, axis=0)
    print("  " + ", ".join(f"{name} {show(value)}" for name, value in zip(commands, seconds, strict=True)))
    print(f"  the first run {'says' if 'compiling' in notices else 'DOES NOT say'} that it is compiling")
    board.record("startup: import fasttri / import numba", "karate", fasttri / compiler)
    board.record("startup: rank karate / importing its libraries", "karate", rank / libraries)
    board.record("startup: first run, in seconds", "karate", first)
    with tempfile.TemporaryDirectory() as cache:
        everything, _ = _launch(["-m", "fasttri", "compile"], NUMBA_CACHE_DIR=cache)
    print(f"  fasttri compile {show(everything)}")
    _against_release(board, commands["rank karate"])


def _against_release(board: Scoreboard, command: list[str]) -> None:
    """First runs, of this checkout and of the release in its history, by turns."""

    def first_run(folder: str) -> float:
        with tempfile.TemporaryDirectory() as cache:
            return _launch(command, folder, NUMBA_CACHE_DIR=cache)[0]

    checkout = str(Path(__file__).parents[2])
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", _RELEASE, "fasttri"], cwd=checkout)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
        ours, theirs = np.min([[first_run(checkout), first_run(release)] for _ in range(3)], axis=0)
    print(f"  a first run: {show(ours)}, and at {_RELEASE} {show(theirs)}")
    board.record("startup: first run / the release's", "karate", ours / theirs)
