"""Fill the cache of kernels from several processes, as Numba compiles on one core."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from fasttri.cli.precompile import FEATURES
from fasttri.cli.terminal import notice
from fasttri.graph.data import counted
from fasttri.kernels.runtime.jit import can_cache
from fasttri.kernels.runtime.threads import default_threads

PURPOSE = "compile the kernels of every feature now, so that no later run waits for them"


def compile_everything() -> None:
    """``fasttri compile``."""
    if not can_cache():
        raise OSError(
            "compiled kernels cannot be kept; set NUMBA_CACHE_DIR to a folder that you can write to"
        )
    processes = min(default_threads(), len(FEATURES))
    start = time.monotonic()
    notice(f"compiling every feature on {counted(processes, 'core')}, which takes a few minutes")
    with contextlib.ExitStack() as stack:
        claims = stack.enter_context(tempfile.TemporaryDirectory())
        log = stack.enter_context(tempfile.TemporaryFile("w+", errors="replace"))
        workers = [stack.enter_context(_worker(claims, log)) for _ in range(processes)]
        for status in [process.wait() for process in workers]:
            if status:
                log.seek(0)
                cause = (log.read().strip() or "it may have run out of memory").splitlines()[-1]
                raise ChildProcessError(f"a compiling process ended with status {status}: {cause}")
    notice(f"every kernel is compiled, after {time.monotonic() - start:.0f} s")


@contextlib.contextmanager
def _worker(claims: str, log: IO[str]) -> Iterator[subprocess.Popen[bytes]]:
    """A process that runs ``precompile``. It outlives neither this block nor this process."""
    same_packages = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    environment = os.environ | {"PYTHONPATH": same_packages, "NUMBA_NUM_THREADS": "1"}
    if environment.get("NUMBA_CACHE_DIR"):  # it works in other folders
        environment["NUMBA_CACHE_DIR"] = os.path.abspath(environment["NUMBA_CACHE_DIR"])
    command = [sys.executable, "-P", "-m", "fasttri.cli.precompile", claims]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=environment) as process:
        try:
            yield process
        finally:
            process.kill()
