"""Tell a person who is waiting that kernels are being compiled."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from numba.core import event

_ONCE = "compiling kernels, once for each feature that you use; `fasttri compile` does them all ahead of time"
_EVERY_RUN = "compiling kernels; to do so only once, set NUMBA_CACHE_DIR to a folder that you can write to"


def _tell_if_interactive(message: str) -> None:
    """A script's logs are left alone."""
    is_interactive = hasattr(sys, "ps1") or sys.flags.interactive or "ipykernel" in sys.modules
    with contextlib.suppress(AttributeError, OSError, ValueError):  # there may be no stream, or a closed one
        if is_interactive or sys.stderr.isatty():
            sys.stderr.write(f"fasttri: {message}\n")
            sys.stderr.flush()


class _Announcer(event.Listener):
    """Announces the first compilation. Loading a kernel from the cache raises no event."""

    tell: Callable[[str], None] | None = staticmethod(_tell_if_interactive)

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if self.tell and str(getattr(dispatcher, "__module__", "")).startswith("fasttri."):
            tell = self.tell
            self.tell = None
            tell(_ONCE if dispatcher.stats.cache_path else _EVERY_RUN)

    def on_end(self, ended: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)


@contextlib.contextmanager
def announced_by(tell: Callable[[str], None] | None) -> Iterator[None]:
    """Within this block, the news of the first compilation goes to ``tell``, or to nobody."""
    before = _announcer.tell
    _announcer.tell = tell
    try:
        yield
    finally:
        _announcer.tell = before
