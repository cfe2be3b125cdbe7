"""What the plots share: their axes, and text that stays text."""

from __future__ import annotations

from typing import Any

from fasttri._util.extras import require

# Otherwise matplotlib reads a label with dollar signs as a formula.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_LABEL = 28


def axes(ax: Any) -> Any:
    """The caller's axes, or those of a new figure."""
    if ax is None:
        return require("matplotlib.pyplot", "plot", "Plotting").subplots(layout="constrained")[1]
    if not isinstance(ax, require("matplotlib.axes", "plot", "Plotting").Axes):
        raise TypeError(f"ax must be one matplotlib Axes or None, not {type(ax).__name__}")
    return ax


def short(label: Any, longest: int = _LONGEST_LABEL) -> str:
    text = " ".join(str(label).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"


def name_axes(ax: Any, x: str, y: str) -> None:
    ax.set_xlabel(x, **PLAIN)
    ax.set_ylabel(y, **PLAIN)


def legend(ax: Any, handles: list[Any], labels: list[str]) -> None:
    # Set afterwards, as a legend may skip labels that start with an underscore.
    box = ax.legend(handles, ["-"] * len(handles), frameon=False, fontsize="small")
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(text=label, **PLAIN)


def footnote(ax: Any, text: str) -> None:
    """Say, in a corner, what the plot leaves out."""
    ax.text(0.99, 0.01, text, transform=ax.transAxes, ha="right", va="bottom", fontsize="small", color="0.35")
