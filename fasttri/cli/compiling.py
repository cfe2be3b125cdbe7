"""Fill the cache of kernels from several processes, as Numba compiles on one core."""

from __future__ import annotations

import atexit
import contextlib
import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from fasttri.cli.terminal import notice
from fasttri.kernels.runtime.jit import can_cache
from fasttri.kernels.runtime.threads import default_threads

PURPOSE = "compile the kernels of every feature now, so that no later run waits for them"


def compile_everything() -> None:
    """``fasttri compile``."""
    from fasttri.cli.tour import STOPS

    if not can_cache():
        raise OSError(
            "compiled kernels cannot be kept; set NUMBA_CACHE_DIR to a folder that you can write to"
        )
    processes, start = min(default_threads(), len(STOPS)), time.monotonic()
    notice(f"compiling every feature on {processes} core{'s' * (processes > 1)}, which takes a few minutes")
    with contextlib.ExitStack() as stack:
        claims = stack.enter_context(tempfile.TemporaryDirectory())
        log = stack.enter_context(tempfile.TemporaryFile("w+", errors="replace"))
        crew = [stack.enter_context(_running(["fasttri.cli.tour", claims], log)) for _ in range(processes)]
        for status in [process.wait() for process in crew]:
            if status:
                log.seek(0)
                cause = (log.read().strip() or "it may have run out of memory").splitlines()[-1]
                raise ChildProcessError(f"a compiling process ended with status {status}: {cause}")
    notice(f"every kernel is compiled, after {time.monotonic() - start:.0f} s")


def collect_garbage_seldom() -> None:
    """The compiler makes millions of objects, and searching those for cycles takes a tenth of its time."""
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)


@contextlib.contextmanager
def solver_compiled_beside() -> Iterator[None]:
    """Within this block, a second core compiles the kernels that a ranking needs last."""
    with contextlib.ExitStack() as stack:
        if default_threads() > 1 and can_cache():
            with contextlib.suppress(OSError):  # the ranking can do without
                stack.enter_context(_running(["fasttri.cli.companion"], subprocess.DEVNULL))
        yield


@contextlib.contextmanager
def _running(arguments: list[str], log: IO[str] | int) -> Iterator[subprocess.Popen[bytes]]:
    """A process that runs a module, and does not outlive the block."""
    same_packages = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    environment = os.environ | {"PYTHONPATH": same_packages, "NUMBA_NUM_THREADS": "1"}
    if environment.get("NUMBA_CACHE_DIR"):  # the tour works in other folders
        environment["NUMBA_CACHE_DIR"] = os.path.abspath(environment["NUMBA_CACHE_DIR"])
    command = [sys.executable, "-P", "-m", *arguments]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment
    ) as process:
        try:
            yield process
        finally:
            process.kill()
