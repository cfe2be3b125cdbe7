"""Other libraries' readers fail on damaged files in many ways; users get one."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from fasttri.errors import InputError


@contextlib.contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever a library raises inside the block into a ValueError."""
    try:
        yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"it is cut short, damaged or not {kind} ({reason})", cure="download or save it again"
        ) from None
