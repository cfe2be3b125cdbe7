"""Small formats that list nodes line by line: Cytoscape's SIF, LGL and the Trivial Graph Format."""

from __future__ import annotations

import itertools
import re

import numpy as np
import pyarrow.compute as pc

from fasttri._util.spelling import argument
from fasttri.errors import InputError
from fasttri.graph.data import Report
from fasttri.io.column_names import named_endpoints
from fasttri.io.content import LineError, numbered_lines
from fasttri.io.labels import factorize, names_or_ids
from fasttri.io.numbers import NUMBER, numbers_of
from fasttri.io.options import Reading
from fasttri.io.table import EDGE, Ends, Fields, Table, graph_table, objects, weighted_table
from fasttri.io.text.cells import WHITESPACE
from fasttri.io.text.sheets import TextSheet
from fasttri.io.text.tables import listed_ends
from fasttri.io.texts import Texts

EXTENDED_SIF = rb"(?i)PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B"
TGF_DIVIDER = re.compile(rb"[^\s#][ \t]*[\r\n]+#[ \t]*[\r\n]")
TGF = rb"(?:\d++[ \t]++[^\d\s][^\r\n]*+\s++)++#[ \t]*[\r\n]\s*+\d++[ \t]++\d"


def is_sif(text: bytes) -> bool:
    """Whether the second column may be relations, in a file that could also be a plain table."""
    try:
        sample, _ = _sif_sheet(text).sample()
    except InputError:
        return False
    rows = [filled for _, cells in sample if len(filled := list(filter(None, cells))) > 2]
    if not rows or named_endpoints(rows[0], weak=True):
        return False
    source, relation, target = (bool(NUMBER.fullmatch(cell)) for cell in rows[-1][:3])
    is_table = (source or target) if relation else (target and not source)  # u v, or a weight
    return not is_table and {cells[0] for cells in rows}.isdisjoint(cells[1] for cells in rows)


def read_sif(text: bytes, reading: Reading) -> Table:
    """Each row is a node, a relation and that node's partners, or a node alone."""
    rows = _sif_sheet(text).rows()
    rows = rows.with_cells(rows.is_filled)
    if len(rows) and [cell.upper() for cell in rows.listed(1)[0].cells[:2]] == [
        "PARTICIPANT_A",
        "INTERACTION_TYPE",
    ]:
        # In extended SIF, later columns are notes, and a table of nodes follows.
        is_edge = ~np.asarray(pc.equal(pc.utf8_upper(rows.strings(0)), "PARTICIPANT")).cumsum().astype(bool)
        is_edge[0] = False
        rows = rows.where(is_edge)
        rows = rows.with_cells(rows.places() < 3)
    if (is_short := rows.widths == 2).any():
        raise LineError(
            rows.line_of(int(is_short.argmax())),
            "expected a node, a relation and its partners",
            "complete or remove the row",
        )
    ends, owners = listed_ends(rows, skipped=1)
    fields = Fields.of({"relation": Texts.of(rows.strings(1))}).take(owners)
    return Table(Report("sif"), len(ends), fields, ends, has_attributes=True, is_text=True)


def _sif_sheet(text: bytes) -> TextSheet:
    return TextSheet(text, "\t" if b"\t" in text else WHITESPACE)  # one tab makes spaces part of the names


def is_lgl(text: bytes) -> bool:
    """Whether the first lines are as in LGL, in a file that could also be a table under a comment."""
    rows = [words for _, line in itertools.islice(numbered_lines(text), 200) if (words := line.split())]
    heads = sum(words[0].startswith("#") for words in rows)
    if not rows or not rows[0][0].startswith("#") or max(map(len, rows)) > 2:
        return False
    one_list = len({words[0] for words in rows}) == len(rows) and not any("," in words[0] for words in rows)
    return heads > 1 or (one_list and all(len(words) == 1 or words[1][-1].isdigit() for words in rows[1:2]))


def read_lgl(text: bytes, reading: Reading) -> Table:
    """``# name`` starts a node, and each row below it is a neighbour, with or without a weight."""
    names: list[str] = []
    first, second, weights, lines = [], [], [], []
    head = None
    for number, line in numbered_lines(text):
        if not (words := line.replace("#", "# ", line.lstrip().startswith("#")).split()):
            continue
        if len(words) > 2 or words == ["#"] or (head is None and words[0] != "#"):
            raise LineError(
                number,
                "expected '# name', or a neighbour and its weight",
                f"mend it, or check {argument('format')}",
            )
        if words[0] == "#":
            head = len(names)
        else:
            first.append(head)
            second.append(len(names))
            weights.append("".join(words[1:]))
            lines.append(number)
        names.append(words[1] if words[0] == "#" else words[0])
    codes, labels = factorize(names)
    return weighted_table(
        "lgl",
        Ends(codes[np.array(first, np.int64)], codes[second], labels),
        Texts.of(weights) if any(weights) else None,
        declares_nodes=False,
        is_text=True,
        direction=EDGE,
        line_of=lines.__getitem__,
    )


def read_tgf(text: bytes, reading: Reading) -> Table:
    """A node's id and name on each line, then a line ``#``, then the edges, whose labels may be weights."""
    rows = ((number, line.strip()) for number, line in numbered_lines(text) if line.strip())
    names: dict[str, str] = {}
    for number, line in rows:
        if line == "#":
            break
        node, *name = line.split(maxsplit=1)
        if node in names:
            raise LineError(
                number,
                f"two nodes have the id {node[:40]!r}",
                f"give each its own, or check {argument('format')}",
            )
        names[node] = "".join(name)
    position = {node: at for at, node in enumerate(names)}
    first, second, lines, weights = [], [], [], []
    for number, line in rows:
        u, v, label, *_ = *line.split(maxsplit=2), None, None
        if u not in position or v not in position:
            raise LineError(
                number,
                "the edge's ends are not among the nodes above",
                f"mend it, or check {argument('format')}",
            )
        first.append(position[u])
        second.append(position[v])
        weights.append(label or "")
        lines.append(number)
    ends, labels = Ends.at(first, second, names_or_ids(list(names.values()), list(names))), Texts.of(weights)
    if not any(weights) or numbers_of(objects(weights), None).unreadable is None:
        return weighted_table("tgf", ends, labels if any(weights) else None, line_of=lines.__getitem__)
    return graph_table("tgf", ends, Fields.of({"label": labels}), line_of=lines.__getitem__)
