"""What a command returns."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from fasttri.cli.terminal import Columns


class Outcome(NamedTuple):
    shown: Columns
    all_rows: Callable[[], Any]  # the frame for -o, built only if it is wanted
    converged: bool = True
    node_values: Callable[[], dict[str, Any]] = dict  # the attributes, if -o names a graph file


def columns_of(frame: Any) -> Columns:
    return {name: column.tolist() for name, column in frame.items()}
