"""Progress bars that stay out of the way of quick work."""

from __future__ import annotations

import sys
import time
import warnings
from typing import Any

_PATIENCE_SECONDS = 2.0


class Progress:
    """A bar on standard error: at once if ``show``, and if it is None, once someone has waited for it."""

    def __init__(self, show: bool | None, description: str, unit: str, total: int | None = None) -> None:
        if show is not None and not isinstance(show, bool):
            raise TypeError(f"progress must be True, False or None, not {show!r}")
        self._settings: dict[str, Any] = {"desc": description, "unit": unit, "total": total}
        self.is_wanted = _someone_watches() if show is None else show
        self._due = time.monotonic() + (0 if show else _PATIENCE_SECONDS)
        self._done = 0
        self._bar: Any = None

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def extend(self, count: int) -> None:
        """Add to the total, for work that has grown."""
        self._settings["total"] += count
        if self._bar is not None:
            self._bar.total += count

    def advance(self, count: int = 1, status: str = "") -> None:
        if self._bar is None and self.is_wanted and time.monotonic() >= self._due:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # without ipywidgets it warns, and draws text
                from tqdm.auto import tqdm
            self._bar = tqdm(initial=self._done, leave=False, **self._settings)
        self._done += count
        if self._bar is not None:
            self._bar.set_postfix_str(status, refresh=False)
            self._bar.update(count)


def _someone_watches() -> bool:
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())
