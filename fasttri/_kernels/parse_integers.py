"""The fast lane for edge tables whose endpoints are plain integers.

It gives up on anything irregular. The general reader then takes over, and words the error if there is one.
"""

from __future__ import annotations

from fasttri._runtime.jit import kernel
from fasttri._util.arrays import Array

IRREGULAR = -1
_TAB, _LF, _CR, _SPACE, _QUOTE, _HASH, _PERCENT, _MINUS, _ZERO, _NINE = b'\t\n\r "#%-09'
_TENTH_OF_LIMIT = (2**63 - 1) // 10


@kernel
def parse_rows(
    text: Array,
    delimiter: int,
    width: int,
    source: int,
    target: int,
    weight: int,
    first_weight: Array,
    other_weight: Array,
    edges: Array,
) -> int:
    """Parse ``text``, which ends with a line end, into ``edges``; return the rows or IRREGULAR.

    Every row has ``width`` cells. A ``delimiter`` of space stands for any run of blanks. ``other_weight``
    receives the span of a cell in the column ``weight`` that is not spelled as ``first_weight``.
    """
    at = rows = 0
    tab_is_blank = delimiter != _TAB
    while at < text.size:
        byte = text[at]
        if byte in (_LF, _CR):
            at += 1
            continue
        if byte == _HASH:
            while text[at] != _LF and text[at] != _CR:
                at += 1
            continue
        if byte == _PERCENT or rows == edges.shape[0]:
            return IRREGULAR
        for column in range(width):
            while text[at] == _SPACE or (tab_is_blank and text[at] == _TAB):
                at += 1
            start = at
            if column == source or column == target:  # noqa: SIM109
                negative = text[at] == _MINUS
                if negative:
                    at += 1
                digits = at
                value = 0
                while _ZERO <= text[at] <= _NINE:
                    if value >= _TENTH_OF_LIMIT:
                        return IRREGULAR
                    value = value * 10 + (text[at] - _ZERO)
                    at += 1
                if at == digits or (text[digits] == _ZERO and at - start > 1):
                    return IRREGULAR
                edges[rows, 0 if column == source else 1] = -value if negative else value
            else:
                while text[at] > _SPACE and text[at] != delimiter and text[at] != _QUOTE:
                    at += 1
                if at == start or text[start] == _HASH:
                    return IRREGULAR
                if column == weight and other_weight[1] == 0:
                    same = at - start == first_weight.size
                    for k in range(at - start):
                        same = same and text[start + k] == first_weight[k]
                    if not same:
                        other_weight[0], other_weight[1] = start, at
            end = at
            while text[at] == _SPACE or (tab_is_blank and text[at] == _TAB):
                at += 1
            if column == width - 1:
                if text[at] != _LF and text[at] != _CR:
                    return IRREGULAR
            elif delimiter == _SPACE:
                if at == end:
                    return IRREGULAR
            elif text[at] == delimiter:
                at += 1
            else:
                return IRREGULAR
        rows += 1
    return rows
