"""Signs that a text table is not a list of edges at all."""

from __future__ import annotations

import re

from fasttri.io.doubt.evidence import Evidence

_LGL_HEAD = re.compile(rb"(?:\A|[\r\n])# (\S+)[ \t]*(?=[\r\n])")


def two_long_rows(seen: Evidence) -> str | None:
    """Two rows of node numbers, as ``edge_index`` arrays are saved."""
    if not _is_open(seen) or seen.names or len(seen.table) != 2 or len(seen.columns) < 4:
        return None
    ids = {number for column in seen.columns for number in column.integers or [-1]}
    loops = sum(len(column.counts) == 1 for column in seen.columns)
    if min(ids) < 0 or (len(seen.columns) < 8 and (loops or max(ids) > len(ids))):
        return None
    return "took two long rows as two edges; if each column is an edge, give format='edge_index'"


def lists_under_comments(seen: Evidence) -> str | None:
    """Comments that name a node, each above that node's neighbours."""
    if not _is_open(seen) or len(seen.columns) != 2 or not seen.text.startswith(b"# "):
        return None
    heads = {head.decode(errors="replace") for head in _LGL_HEAD.findall(seen.text[: 1 << 16])}
    if len(heads) < 2 or heads.isdisjoint(seen.columns[0].counts) or not seen.columns[1].numbers:
        return None
    return "skipped lines such as '# name' as comments, but they name nodes; if it is LGL, give format='lgl'"


def two_mode_matrix(seen: Evidence) -> str | None:
    """Rows of zeros and ones, or of counts, under columns that stand for other things."""
    if not _is_open(seen) or len(seen.columns) < 3 or len(seen.table) < 3 or not seen.columns[1].numbers:
        return None
    first, *rest = seen.columns
    values = [number for column in rest for number in column.numbers or [-1]]
    named = len(first.counts) == len(first.cells)
    if set(values) == {0, 1} and len(rest[0].counts) == 2:
        alike = set(first.numbers or [-1]) <= {0, 1} or (named and (len(rest) > 2 or first.is_text))
    else:
        zeros = min(values.count(0) / len(values), rest[0].cells.count("0") / len(first.cells) * 2)
        alike = (
            named and len(rest) > 2 and min(values) == 0 and zeros >= 0.3 and (first.is_text or len(rest) > 5)
        )
    if not alike:
        return None
    return "took rows as edges, but they look like a two-mode matrix; if so, give format='biadjacency'"


def _is_open(seen: Evidence) -> bool:
    return seen.in_cells and bool(seen.ends)
