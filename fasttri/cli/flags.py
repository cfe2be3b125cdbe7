"""The library's messages, with arguments spelled as flags."""

from __future__ import annotations

import re
import shlex

_READING = (
    "format|source|target|delimiter|header|weight|directed|repeats|missing|decimal|normalize|max_size|mmap"
    "|thousands|encoding|drop_missing|mirrored|split|time_format|timezone"
)
_OTHERS = "keep|sign|on|time|every|dayfirst|components|gamma|method|balance|steps|null|filled|matrix"
_ARGUMENT_IN_MESSAGE = re.compile(
    # A label or a cell is always quoted, and is left as it is.
    r"""(?P<quoted>(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w))|"""
    rf"(?<![^ ])(?P<name>{_READING}|{_OTHERS})="
    r"""(?:\['(?P<first>\w+)', '(?P<second>\w+)'\]|"""
    r"""\[?(?P<quote>['"])(?P<text>[^'"]*)(?P=quote)\]?|(?P<word>True|False|[\d.]*\d))?"""
    rf"(?=[ ,;.)]|$)(?P<comma>,(?= (?:{_READING})=))?|(?<![^ ])(?P<bare>max_iter|memory_limit)(?![^ .,])"
)


def with_flags(message: str) -> str:
    """A message of the library's, with the arguments that it recommends spelled as flags."""
    return _ARGUMENT_IN_MESSAGE.sub(_as_flag, message).replace("use g.positive()", "give --positive")


def _as_flag(match: re.Match[str]) -> str:
    if match["quoted"]:
        return match["quoted"]
    name = (match["name"] or match["bare"]).replace("_", "-")
    value = match["word"] if match["text"] is None else shlex.quote(match["text"])
    value = f"{match['first']},{match['second']}" if match["first"] else value
    if value is None:  # a list of arguments keeps its commas, but flags to be typed together do not
        return ("--header or --no-header" if name == "header" else f"--{name}") + (match["comma"] or "")
    return {"False": f"--no-{name}", "True": f"--{name}"}.get(match["word"], f"--{name} {value}")
