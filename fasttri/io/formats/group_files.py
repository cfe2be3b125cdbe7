"""Files of groups: one a line, or a table with a row for each member of each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from fasttri.io.edge_table import EdgeTable
from fasttri.io.groups import from_memberships
from fasttri.io.options import Options
from fasttri.io.tables.reader import read_text_table


def read_groups(
    content: bytes, options: Options, read_table: Callable[[bytes, Options], EdgeTable] = read_text_table
) -> EdgeTable:
    """The pairs within the groups. ``source`` and ``target`` may name the columns of group and member."""
    if options.source is None and options.target is None:
        return read_table(content, options)
    columns = replace(options, format="edgelist", weight=None, keep=None)
    if options.source is None or options.target is None:
        raise ValueError("give the columns of both the group and the member")
    return from_memberships(read_table(content, columns), options)
