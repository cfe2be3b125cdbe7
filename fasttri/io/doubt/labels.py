"""Signs that some labels of a text table are no nodes, or are one node twice."""

from __future__ import annotations

import re

from fasttri.io.doubt.evidence import Evidence
from fasttri.io.labels import is_plain_integer, normal_spelling, odd_spellings

_COLUMN_NAME = re.compile(
    r"(?i)(v|x|var|col|column|field)[ ._]?[012]|ego|alter|who|whom|name|actor|character|person|user|friend"
    r"|employee|manager|student|author|subject|object|caller|callee|winner|loser|predator|prey|left|right"
)
_NO_NODE = ("NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "None", "<NA>", "\\N", "?", "-", ".")


def header_as_edge(seen: Evidence) -> str | None:
    """The first row's labels never recur, and are unlike the others."""
    table = seen.table
    if not seen.in_cells or seen.names or seen.options.header is not None or table.labels.dtype != object:
        return None
    pair = [seen.columns[end].cells[0] for end in seen.chosen.ends]
    below = [cell for end in seen.chosen.ends for cell in seen.columns[end].cells[1:]]
    if len(table) < 3 or pair[0] == pair[1] or not set(pair).isdisjoint(below):
        return None
    uses, (u, v) = sum(seen.uses), table.positions()
    alone = (uses[u] == 1) & (uses[v] == 1)  # type: ignore[index]
    if not alone[0]:
        return None
    shapes = set(map(_shape, below))
    among_numbers = sum(map(str.isdigit, below)) >= 0.8 * len(below) and not any(map(str.isdigit, pair))
    fresh = among_numbers or not shapes.intersection(map(_shape, pair))
    named = all(map(_COLUMN_NAME.fullmatch, pair)) and not any(map(_COLUMN_NAME.fullmatch, below))
    numbered = not fresh and (any(map(str.isdigit, pair[0])) or len(pair[0]) == 1)
    crowded = len(table) >= max(20, 2 * len(table.labels)) and alone.sum() == 1
    if not ((fresh and (len(shapes) <= 2 or named)) or ((named or crowded) and not numbered)):
        return None
    return (
        f"took the first row, {pair[0]!r} and {pair[1]!r}, as an edge, but neither occurs again; "
        "if it names the columns, give header=True, and if not, header=False"
    )


def several_spellings(seen: Evidence) -> str | None:
    """Labels such as 2 and 2.0, or that differ by a no-break space."""
    if not seen.in_cells or seen.options.normalize is not None or seen.table.labels.dtype != object:
        return None
    labels = seen.table.labels.tolist()
    odd = odd_spellings(labels)
    spelled = {label: label for label in set(labels).difference(odd)} if odd else {}
    for label in odd:
        if (other := spelled.setdefault(normal_spelling(label), label)) != label:
            cure = "if they are one, give normalize=True, and if not, normalize=False"
            return f"took {other!a} and {label!a} as two nodes; {cure}"
    return None


def missing_as_node(seen: Evidence) -> str | None:
    """All labels are integers, but for one such as NA."""
    if not seen.in_cells or seen.options.missing or seen.table.labels.dtype != object:
        return None
    words = (label for label in seen.table.labels if not is_plain_integer(label))
    word = next(words, None)
    if word not in _NO_NODE or next(words, None) is not None or len(seen.table.labels) < 3:
        return None
    return f"took {word!r} as a node among integers; if it marks a gap, give missing=[{word!r}]"


def _shape(label: str) -> str:
    """A label without its particulars: n17 and n4 are alike, and so are Ann and Bo."""
    if re.fullmatch(r"\D{0,8}\d+", label):
        return re.sub(r"\d+", "9", label)
    return "9" if any(map(str.isdigit, label)) else "A" if label[0].isupper() else "a" * min(len(label), 2)
