"""The library's messages, with arguments spelled as flags."""

from __future__ import annotations

import re

_ARGUMENT_IN_MESSAGE = re.compile(
    r"(?<= )(format|source|target|delimiter|header|components|gamma|method|balance|steps)="
    r"""(?:(['"])(\w+)\2|(True|False|[\d.]*\d))?(?=[ ,;.)]|$)|(?<![^ ])(max_iter|memory_limit)(?![^ .,])"""
)


def with_flags(message: str) -> str:
    """A message of the library's, with the arguments that it recommends spelled as flags."""

    def as_flag(match: re.Match[str]) -> str:
        name, value = (match[1] or match[5]).replace("_", "-"), match[3] or match[4]
        if value == "False":
            return f"--no-{name}"
        if value is None and name == "header":
            return "--header or --no-header"
        return f"--{name}" if value in (None, "True") else f"--{name} {value}"

    return _ARGUMENT_IN_MESSAGE.sub(as_flag, message)
