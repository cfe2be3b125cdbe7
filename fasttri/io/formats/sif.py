"""Cytoscape's SIF: each row is a node, a relation and that node's partners, or a node alone."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from fasttri.io.columns import named_endpoints
from fasttri.io.content import LineError
from fasttri.io.edge_table import EdgeTable
from fasttri.io.keeping import with_attributes
from fasttri.io.options import Options
from fasttri.io.tables.cells import NUMBER, text_rows
from fasttri.io.tables.layout import SAMPLE_ROWS
from fasttri.io.tables.lists import from_lists

EXTENDED = rb"(?i)PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B"


def is_sif(text: bytes) -> bool:
    """Whether the second column may be relations, in a file that could also be a plain table."""
    try:
        rows = [cells for _, cells in itertools.islice(_rows(text), SAMPLE_ROWS) if len(cells) > 2]
    except LineError:
        return False
    if not rows or named_endpoints(rows[0], weak=True):
        return False
    source, relation, target = (bool(NUMBER.fullmatch(cell)) for cell in rows[-1][:3])
    is_table = (source or target) if relation else (target and not source)  # u v, or a weight
    return not is_table and {cells[0] for cells in rows}.isdisjoint(cells[1] for cells in rows)


def read_sif(text: bytes, options: Options) -> EdgeTable:
    """The edges of all relations together. Each edge's own is its attribute "relation"."""
    relations: list[dict[str, str]] = []

    def lists() -> Iterator[list[str]]:
        width = None
        for line, cells in _rows(text):
            if [cell.upper() for cell in cells[:2]] == ["PARTICIPANT_A", "INTERACTION_TYPE"]:
                width = 3  # in extended SIF, later columns are notes, and a table of nodes follows
                continue
            if width and cells[0].upper() == "PARTICIPANT":
                return
            if len(cells) == 2:
                raise LineError(
                    line, "expected a node, a relation and its partners", "complete or remove the row"
                )
            partners = cells[2:width]
            if options.carries and partners and cells[0] not in options.missing:
                relations.extend({"relation": cells[1]} for end in partners if end not in options.missing)
            yield [cells[0], *partners]

    table = with_attributes(from_lists(lists(), "sif", options), [], relations, options)
    return table if table.edge_columns or table.report.sign else table.reported(ignored_columns=("relation",))


def _rows(text: bytes) -> Iterator[tuple[int, list[str]]]:
    # One tab anywhere makes spaces part of the names.
    rows = text_rows(text, "\t" if b"\t" in text else " ")
    return ((line, [cell for cell in cells if cell]) for line, cells in rows)
