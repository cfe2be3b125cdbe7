"""What the plots share: their axes, and text that stays text."""

from __future__ import annotations

import re
from typing import Any

from fasttri._util.extras import require

# Otherwise matplotlib reads a label with dollar signs as a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_LABEL = 28
_UNDRAWABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def axes(ax: Any) -> Any:
    """The caller's axes, or those of a new figure."""
    if ax is None:
        return require("matplotlib.pyplot", "plot", "Plotting").subplots(layout="constrained")[1]
    if not isinstance(ax, require("matplotlib.axes", "plot", "Plotting").Axes):
        raise TypeError(f"ax must be one matplotlib Axes or None, not {type(ax).__name__}")
    return ax


def short(label: Any, longest: int = _LONGEST_LABEL) -> str:
    text = _plain(" ".join(str(label).split()))
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _plain(text: str) -> str:
    """With escapes for the characters that no font draws, and that would make an SVG file ill-formed."""
    return _UNDRAWABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def name_axes(ax: Any, x: str, y: str) -> None:
    ax.set_xlabel(_plain(str(x)), **PLAIN)
    ax.set_ylabel(_plain(str(y)), **PLAIN)


def legend(ax: Any, handles: list[Any], labels: list[str]) -> None:
    # Set afterwards, as a legend may skip labels that start with an underscore.
    box = ax.legend(handles, ["-"] * len(handles), frameon=False, fontsize="small")
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **PLAIN)


def footnote(ax: Any, text: str) -> None:
    """Say, in a corner, what the plot leaves out."""
    ax.text(0.99, 0.01, text, transform=ax.transAxes, ha="right", va="bottom", fontsize="small", color="0.35")
