"""Notebook displays. Everything shown is escaped, so that labels stay text."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any


def card(title: str, notes: Iterable[str], frame: Any = None) -> str:
    """A heading, some lines under it, and perhaps a table."""
    lines = "".join(f"<br>{escape(note)}" for note in notes if note)
    # MathJax would read dollar signs in labels as formulas.
    table = "" if frame is None else frame.to_html(index=False, escape=True, border=0)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b>{lines}</p>{table}</div>'
