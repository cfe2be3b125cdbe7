"""Names for points, kept off each other. Importing this module imports matplotlib.

Text has a fixed size while the axes do not, so the places are chosen afresh each time the figure is drawn.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection
from matplotlib.transforms import Affine2D

from fasttri._util.arrays import Array
from fasttri.plot import _canvas

# Lengths are in points, and costs in points of distance from the named node.
_DISTANCES = np.array([2, 7, 13, 20, 28, 37, 47, 58, 70, 85, 100, 120, 145, 175, 210])
_ANGLES = np.radians(np.arange(180, -180, -15))
_PAD = 1.5
_COLLISION, _ON_MARK, _ON_LINE, _BY_RIVAL, _ON_POINT = 1e6, 1e4, 400.0, 40.0, 25.0
_BESIDE = 7.0  # a label this near another marker could be taken for that one's
_MOST_TO_REORDER = 30
_CELLS = 120
_ALONG_A_LINE = np.linspace(0, 1, 24)[:, None]


def name_points(
    ax: Any, names: list[str], points: Array, radii: Array, others: Array, colours: list[Any] | None = None
) -> None:
    """Name each of ``points``. Labels shun ``others`` too, if there is room.

    ``radii`` are those of the points' markers. A name goes inside a marker that has room for it.
    """
    backing = {"boxstyle": "square,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    place = {"xytext": (0, 0), "textcoords": "offset points", "ha": "center", "va": "center", "zorder": 4}
    labels = [
        ax.annotate(
            name, point, size=8, color=colour, bbox=backing, in_layout=False, **place, **_canvas.PLAIN
        )
        for name, point, colour in zip(names, points, colours or [None] * len(names), strict=True)
    ]
    if labels:
        ax.add_artist(_Arranger(labels, points, radii, others))


class _Arranger(Artist):
    """Is drawn just before the labels: it moves them, and draws a line to each that is far from its point."""

    def __init__(self, labels: list[Any], points: Array, radii: Array, others: Array) -> None:
        super().__init__()
        self._labels, self._points, self._radii, self._others = labels, points, radii, others
        self.set(in_layout=False, zorder=3)

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        unit = renderer.points_to_pixels(1.0)
        points, frame = ax.transData.transform(self._points) / unit, ax.bbox.get_points() / unit
        counts = _running_counts(ax.transData.transform(self._others) / unit, frame)
        fixed = [text for text in ax.texts if text not in self._labels and text.get_visible()]
        taken = (
            np.reshape([text.get_window_extent(renderer).get_points() for text in fixed], (-1, 2, 2)) / unit
        )
        in_view = ((points >= frame[0]) & (points <= frame[1])).all(axis=1)
        shown = np.flatnonzero(
            in_view & [label.axes is not None and label.get_visible() for label in self._labels]
        )
        labels, points, radii = [self._labels[at] for at in shown], points[shown], self._radii[shown]
        measure = renderer.get_text_width_height_descent
        widths = [measure(label.get_text(), label.get_fontproperties(), False)[0] / unit for label in labels]
        halves = np.stack([widths, [label.get_fontsize() for label in labels]], axis=1) / 2
        boards = (
            _Board(frame, points, radii, counts, taken).filled(order, halves) for order in _orders(points)
        )
        best, lines = min(boards, key=lambda board: board.cost), []
        for at, label in enumerate(labels):
            offset, distance = best.places[at]
            label.xyann = tuple(offset)
            label.get_bbox_patch().set_visible(distance > 0)
            if distance > _DISTANCES[0]:
                end = np.clip(0, offset - halves[at], offset + halves[at])
                lines.append(points[at] + [end * radii[at] / np.hypot(*end), end])
        leaders = LineCollection(lines, colors="0.3", linewidths=0.5, transform=Affine2D().scale(unit))
        leaders.set_figure(ax.figure)
        leaders.draw(renderer)


def _running_counts(points: Array, frame: Array) -> Array:
    """On a grid over the frame, the points below and to the left of each corner; two a cell at most."""
    counts = np.histogramdd(points[np.isfinite(points).all(axis=1)], _CELLS, frame.T.tolist())[0]
    return np.pad(np.minimum(counts, 2).cumsum(0).cumsum(1), ((1, 0), (1, 0)))


def _orders(points: Array) -> list[Array]:
    """Orders in which to place the labels. An early one can take the only good place of a later one."""
    given = np.arange(len(points))
    if len(points) > _MOST_TO_REORDER:
        return [given]
    forwards = [given, *np.argsort(points, axis=0).T, np.argsort(points.sum(axis=1))]
    return forwards + [order[::-1] for order in forwards]


class _Board:
    """The axes, with what has been put on them so far."""

    def __init__(
        self, frame: Array, points: Array, radii: Array, running_counts: Array, taken: Array
    ) -> None:
        """``taken`` holds two opposite corners of each text that is there already."""
        self._frame, self._points, self._radii = frame, points, radii
        self._centres, self._halves, self._lines = (
            taken.mean(axis=1),
            np.ptp(taken, axis=1) / 2,
            np.empty((0, 2)),
        )
        self._running_counts = running_counts
        #: Each label's offset from its point, and its distance from the marker.
        self.places: dict[int, tuple[Array, float]] = {}
        self.cost = 0.0

    def filled(self, order: Array, halves: Array) -> _Board:
        """Put each label, of these half-sizes, in the cheapest place that is left."""
        for at in order:
            self._place(at, halves[at])
        return self

    def _place(self, at: int, half: Array) -> None:
        point, radius = self._points[at], self._radii[at]
        distances = np.repeat(_DISTANCES, len(_ANGLES))
        headings = np.tile(np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1), (len(_DISTANCES), 1))
        offsets = headings * (radius + distances)[:, None] + half * np.clip(3 * headings, -1, 1)
        if half[0] <= radius + _PAD and half[1] <= radius + _PAD:
            offsets[-1], distances[-1] = 0, 0
        centres, padded = point + offsets, half + _PAD
        lines = point + _ALONG_A_LINE * np.clip(0, offsets - half, offsets + half)[:, None]
        others = np.arange(len(self._points)) != at
        outside = ((centres - padded < self._frame[0]) | (centres + padded > self._frame[1])).any(axis=1)
        costs = (
            distances
            + _COLLISION * (outside + _overlaps(centres, padded, self._centres, self._halves))
            + _ON_MARK * _overlaps(centres, half, self._points[others], self._radii[others, None])
            + _BY_RIVAL
            * _overlaps(centres, half + _BESIDE, self._points[others], self._radii[others, None])
            * (distances > 0)
            + _ON_LINE * _overlaps(centres, padded, self._lines, 0.0).clip(max=1)
            + _ON_LINE * _overlaps(lines, 0.0, self._centres, self._halves).any(axis=1)
            + _ON_POINT * self._points_under(centres, padded) * (distances > 0)
        )
        best = costs.argmin()
        self._centres, self._halves = (
            np.vstack([self._centres, centres[best]]),
            np.vstack([self._halves, half]),
        )
        self._lines = np.vstack([self._lines, lines[best]]) if distances[best] else self._lines
        self.places[at] = offsets[best], float(distances[best])
        self.cost += costs[best]

    def _points_under(self, centres: Array, half: Array) -> Array:
        corner, cell = self._frame[0], (self._frame[1] - self._frame[0]) / _CELLS
        left, bottom = np.floor((centres - half - corner) / cell).clip(0, _CELLS).astype(int).T
        right, top = np.ceil((centres + half - corner) / cell).clip(0, _CELLS).astype(int).T
        counts = self._running_counts
        return counts[right, top] - counts[left, top] - counts[right, bottom] + counts[left, bottom]


def _overlaps(centres: Array, half: Array | float, others: Array, their_halves: Array | float) -> Array:
    """How many of the other boxes each box meets."""
    reach = np.broadcast_to(half + their_halves, others.shape)
    across, up = (np.abs(centres[..., axis, None] - others[:, axis]) < reach[:, axis] for axis in (0, 1))
    return (across & up).sum(axis=-1)
