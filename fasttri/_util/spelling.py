"""How a message names an argument: as Python takes it, or as the command line's flag."""

from __future__ import annotations

import contextlib
import shlex
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

_as_flags = ContextVar("as_flags", default=False)


def argument(name: str, value: Any = ...) -> str:
    """Such as ``weight=True`` or ``--weight``; without a value, ``source=`` or ``--source``."""
    if not _as_flags.get():
        return f"{name}=" if value is ... else f"{name}={value!r}"
    flag = name.replace("_", "-")
    if value is ... or value is True:
        return f"--{flag}"
    if value is False:
        return f"--no-{flag}"
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return f"--{flag} {shlex.quote(text)}"


def bare(name: str) -> str:
    """An argument as the subject of a sentence: ``max_iter``, or ``--max-iter``."""
    return argument(name) if _as_flags.get() and "_" in name and name.isidentifier() else name


def arguments(**values: Any) -> str:
    """Several arguments that are to be given together."""
    separator = " " if _as_flags.get() else ", "
    return separator.join(argument(name, value) for name, value in values.items())


def worded(in_python: str, on_command_line: str) -> str:
    """For a cure that is no plain argument in one of the two."""
    return on_command_line if _as_flags.get() else in_python


@contextlib.contextmanager
def as_flags() -> Iterator[None]:
    """Within this block, messages name flags."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)
