"""Colours from a column: a legend for categories, and a colour bar for numbers."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri.graph.data import Column
from fasttri.plot import _canvas

_MISSING, _OTHERS = "#ffffff", "#9a9a9a"
_PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#6a3d9a", "#8c564b")
# How bright red, green and blue look, and how much the eye makes of a change in each.
_BRIGHTNESS, _SENSITIVITY = (0.3, 0.59, 0.11), (3, 4, 2)
_MOST_CODES = 6  # so few whole numbers are likelier to name classes than to measure anything


def distinct_colours(count: int) -> list[str]:
    """The style's own colours and then, one by one, whichever is least like all those before it."""
    from matplotlib import rcParams
    from matplotlib.colors import to_hex, to_rgba_array

    chosen = list(dict.fromkeys(map(to_hex, rcParams["axes.prop_cycle"].by_key().get("color", []))))[:count]
    levels = np.linspace(0.05, 0.85, max(12, int(np.cbrt(4 * count)) + 1))
    cube = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3)
    cube = cube[(cube @ _BRIGHTNESS > 0.12) & (cube @ _BRIGHTNESS < 0.62)]  # names must stay readable
    nearest = np.full(len(cube), np.inf)
    for at in range(count):
        if at == len(chosen):
            chosen.append(to_hex(cube[nearest.argmax()]))
        nearest = np.minimum(nearest, (cube - to_rgba_array(chosen[at])[0, :3]) ** 2 @ _SENSITIVITY)
    return chosen


def colours_of(ax: Any, name: str, column: Column) -> Array:
    """An RGBA row for each value, whose key is added to the axes. A gap is white."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize, to_rgba_array

    values, kind = column.values, column.values.dtype.kind
    known = column.present & np.isfinite(values) if kind == "f" else column.present
    colours, key = to_rgba_array(_MISSING).repeat(len(values), axis=0), []
    is_measure = known.any() and (
        kind == "f" or (kind == "i" and len(np.unique(values[known])) > _MOST_CODES)
    )
    if is_measure:
        scale = ScalarMappable(Normalize(float(values[known].min()), float(values[known].max())), "viridis")
        ax.figure.colorbar(scale, ax=ax, shrink=0.7).set_label(_canvas.short(name), **_canvas.PLAIN)
        colours[known] = scale.to_rgba(values[known].astype(float))
    else:
        texts = np.array(list(map(str, column.tolist())), object)
        counts = Counter(texts[known].tolist())
        shown = [text for text, _ in counts.most_common(len(_PALETTE))]
        shown.sort(key=int if kind == "i" else str)
        colours[known] = to_rgba_array(_OTHERS)
        for text, colour in zip(shown, _PALETTE, strict=False):
            colours[known & (texts == text)] = to_rgba_array(colour)
            key.append((_canvas.short(text), colour))
        if len(counts) > len(shown):
            key.append((f"{len(counts) - len(shown):,} more", _OTHERS))
    if not known.all():
        key.append(("missing", _MISSING))
    if key:
        _add_legend(ax, key, None if is_measure else name)
    return colours


def _add_legend(ax: Any, key: list[tuple[str, str]], title: str | None) -> None:
    from matplotlib.lines import Line2D

    style: dict[str, Any] = {"marker": "o", "linestyle": "", "markeredgecolor": "0.4", "markeredgewidth": 0.6}
    handles = [Line2D([], [], color=colour, **style) for _, colour in key]
    _canvas.legend(ax, handles, [text for text, _ in key])
    # Outside the drawing: beside it, or below it if a colour bar is there.
    legend = ax.get_legend()
    legend.set_loc("upper left" if title else "upper right")
    legend.set_bbox_to_anchor((1, 1) if title else (1, 0))
    if title:
        legend.set_title(_canvas.short(title))
        legend.get_title().set(**_canvas.PLAIN)
