"""Refusing a table that was read on a guess and gives an unlikely graph.

Each check looks at the ``Evidence`` and returns None, or what is odd and the argument that settles it. A
check must stay silent on ordinary edge lists, however small, and once its argument is given.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument, arguments
from fasttri.errors import GraphFormatError, InputError
from fasttri.io.column_names import is_time, is_weight_name, opposite_names, spelled_names, words_of
from fasttri.io.labels import is_plain_integer, label_shape, normal_spelling, odd_spellings
from fasttri.io.numbers import INTEGER, NUMBER, is_gap
from fasttri.io.options import Options
from fasttri.io.roles import Roles, first_cells, kept_columns
from fasttri.io.sorting import sorted_distinct
from fasttri.io.table import Row, Table, filled_width

_SAMPLE_ROWS, _SAMPLE_CELLS = 2000, 200_000
_FEWEST_ROWS_UNDER_COUNTS = 10
_LGL_HEAD = re.compile(rb"(?:\A|[\r\n])# (\S+)[ \t]*(?=[\r\n])")
# So many coincidences fail to happen by chance once in e**12, or 160,000, tables.
_BEYOND_CHANCE = 12
_SMALL_COUNT = 10  # weights, ratings and layers mostly start below this
_UNIX_TIMES = 10**9
_KINDS = {  # members come first, and the groups that they form later
    word: kind
    for kind, words in enumerate((
        "author actor user person people member customer student director employee inventor player voter",
        "gene protein pollinator ingredient word term keyword tag",
        "item product movie film song book artist",
        "paper article publication document patent bill post thread recipe disease drug plant pathway",
        "group event club board company firm project team course meeting order basket trip repo committee",
    ))
    for word in words.split()
}  # fmt: skip


def refuse_doubts(table: Table, roles: Roles, options: Options) -> None:
    """Name every reason to think that a table with clean endpoints was misread."""
    if not table.size or table.has_attributes or not roles.ends or not (table.is_text or table.names):
        return
    seen = Evidence(table, roles, options)
    _refuse_a_second_header(seen)
    _refuse_a_row_of_counts(seen)
    if doubts := [doubt for check in _CHECKS if (doubt := check(seen))]:
        problem, _, cure = doubts[0].partition("; ")
        raise GraphFormatError(problem, cure=". Also, it ".join([cure, *doubts[1:]]))


def refuse_uneven_rows(table: Table, roles: Roles, options: Options) -> None:
    """Refuse a row whose width suggests an adjacency list, or a delimiter inside a label or a number."""
    weight = None if options.weight is None else roles.weight
    for row in table.uneven:
        first = table.uneven[0].cells
        if not all(end < len(row.cells) and row.cells[end] for end in roles.ends):
            continue  # it gets the error that says so, as does a row without its weight
        if (
            weight is not None
            and table.report.delimiter == ","
            and len(row.cells) > len(table.names or row.cells)
        ):
            spelled = ",".join(row.cells[weight : weight + 2])
            if re.fullmatch(r"[0-9]+,[0-9]+", spelled):
                raise InputError(
                    f"the weight may be {spelled}, cut at its comma",
                    line=row.line,
                    cure="quote it, or write a point",
                )
        if options.format != "edgelist" and (
            weight is None or min(map(filled_width, (row.cells, first))) > weight
        ):
            _check_width(row, first, table, roles)


def _check_width(row: Row, first: list[str], table: Table, roles: Roles) -> None:
    cells, first = _without_remark(row.cells), _without_remark(first)
    width, first_width = filled_width(cells), filled_width(first)
    named_width = filled_width(table.names or [])
    formats = (
        f"give {argument('format', 'adjlist')} if each row is a node and its neighbours, "
        f"{argument('format', 'groups')} if it is a group, or {argument('format', 'edgelist')}"
    )
    is_ragged = width != first_width and max(width, first_width) > named_width
    if is_ragged and all(map(INTEGER.fullmatch, cells[:width] + first[:first_width])):
        raise InputError(
            f"rows of integers differ in length ({width}, {first_width})", line=row.line, cure=formats
        )
    in_front = max(roles.ends) == 1
    if table.names is None:
        if len(cells) == len(first):
            return
        longer = max(cells, first, key=len)
    elif width > len(table.names) or (
        table.report.delimiter == " " and width != named_width and not in_front
    ):
        longer = cells
    else:
        return
    extras_are_values = all(not cell or cell[0] == "{" or NUMBER.fullmatch(cell) for cell in longer[2:])
    if not (in_front and (extras_are_values or all(map(INTEGER.fullmatch, cells[:2] + first[:2])))):
        raise InputError(
            f"the row has {len(cells)} cells, where {named_width or len(first)} were expected",
            line=row.line,
            cure=f"quote labels that hold the delimiter, check {argument('delimiter')} "
            f"and {argument('header')}, or {formats}",
        )


def _without_remark(cells: list[str]) -> list[str]:
    return cells[: cells.index("#", 2)] if "#" in cells[2:] else cells


class Sample:
    """The first cells of one column. ``name`` is empty if there is no header."""

    def __init__(self, at: int, name: str, read: Callable[[], list[str]]) -> None:
        self.at, self.name, self._read = at, name, read

    @cached_property
    def cells(self) -> list[str]:
        return self._read()

    def __str__(self) -> str:
        return repr(self.key)

    @property
    def key(self) -> str | int:
        """What an argument would call it."""
        return self.name or self.at

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(self.cells)

    @cached_property
    def numbers(self) -> list[float] | None:
        """The cells as numbers, if all are."""
        if not all(map(NUMBER.fullmatch, self.counts)):
            return None
        return [float(cell.replace(",", ".")) for cell in self.cells]

    @cached_property
    def integers(self) -> list[int] | None:
        """The cells as integers, if all are written so."""
        plain = all(len(cell) < 20 and INTEGER.fullmatch(cell) for cell in self.counts)
        return list(map(int, self.cells)) if plain else None

    @cached_property
    def is_text(self) -> bool:
        """Whether it holds names, rather than numbers, dates or gaps."""
        return not self.numbers and all(self.cells) and not self.is_measure

    @cached_property
    def is_measure(self) -> bool:
        """Whether it holds dates or fractions, or is named as a time."""
        if is_time(self.name, "") or all(is_time("", cell) for cell in self.counts):
            return True
        return not self.integers and not all(number.is_integer() for number in self.numbers or ())

    @cached_property
    def steps(self) -> set[int] | None:
        """The differences between one row and the next, if it holds integers that never fall."""
        steps = {later - earlier for earlier, later in itertools.pairwise(self.integers or ())}
        return steps if steps and min(steps) >= 0 else None

    def equal_rows(self, other: Sample) -> int:
        """The rows that would be loops."""
        return sum(map(operator.eq, self.cells, other.cells))

    def repeated_rows(self, other: Sample) -> int:
        """The rows that would be repeats."""
        return len(self.cells) - len(set(zip(self.cells, other.cells, strict=True)))

    def overlap(self, other: Sample) -> float:
        """The share of the shorter list of values that both hold; 0 for a single value."""
        shared = self.shared(other)
        return shared / min(len(self.counts), len(other.counts)) if shared > 1 else 0

    def shared(self, other: Sample) -> int:
        """The number of values that both hold."""
        return len(self.counts.keys() & other.counts.keys())

    def likeness(self, other: Sample) -> float:
        """The share of all their values that both hold."""
        return self.shared(other) / len(self.counts.keys() | other.counts.keys())

    def avoided_loops(self, other: Sample) -> float:
        """How many loops chance would give, if there are none. Endpoints avoid each other; weights do not."""
        by_chance = sum(count * other.counts[cell] for cell, count in self.counts.items()) / len(self.cells)
        return 0 if self.equal_rows(other) else by_chance

    def avoided_repeats(self, other: Sample) -> float:
        """How many repeats chance would give, if there are none."""
        mine, theirs = (sum(math.comb(count, 2) for count in one.counts.values()) for one in (self, other))
        return 0 if self.repeated_rows(other) else mine * theirs / max(1, math.comb(len(self.cells), 2))


class Evidence:
    """A table with its endpoints, and the first rows of its columns as text."""

    def __init__(self, table: Table, roles: Roles, options: Options) -> None:
        assert table.ends is not None
        self.table, self.roles, self.options = table, roles, options
        self.names = None if table.names is None else list(map(str, table.names))
        self.pairs, self.labels = table.ends, table.ends.labels
        #: Whether the table's shape was a guess, which ``format`` would settle.
        self.may_be_other_format = table.is_text and roles.guessed and options.format is None

    @cached_property
    def columns(self) -> list[Sample]:
        fields = self.table.fields
        # Two columns can go wrong in few ways, which are seen sooner.
        rows = (
            max(4, min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(fields))) if len(fields) > 2 else _SAMPLE_ROWS // 10
        )
        return [
            Sample(at, str(name), functools.partial(_first_texts, fields, at, rows))
            for at, name in enumerate(fields.names)
        ]

    @cached_property
    def ends(self) -> list[Sample]:
        """The two endpoint columns if they were a guess, or else none."""
        return [self.columns[end] for end in self.roles.ends] if self.roles.guessed else []

    @cached_property
    def others(self) -> list[Sample]:
        """The first few columns that no argument accounts for."""
        roles, options = self.roles, self.options
        used = [*roles.ends, *roles.times, roles.sign, roles.direction]
        used += kept_columns(spelled_names(self.table.fields.names), options.kept_names)
        if options.weight is not None or (options.sign is True and roles.sign is None):
            used.append(roles.weight)
        return [column for column in self.columns[:12] if column.at not in used]

    @cached_property
    def uses(self) -> list[Array]:
        """For each endpoint column, how often the whole table names each node in it."""
        return [np.bincount(end, minlength=len(self.labels)) for end in self.pairs.positions()]

    def labels_in(self, column: Sample) -> set[str]:
        """An endpoint column's labels in the whole table, or another column's in the first rows."""
        if column.at not in self.roles.ends:
            return set(column.counts)
        return set(map(str, self.labels[self.uses[self.roles.ends.index(column.at)] > 0].tolist()))


def _first_texts(fields: Any, at: int, rows: int) -> list[str]:
    return ["" if cell is None else str(cell) for cell in first_cells(fields[at], rows)]


def _endpoints(source: Sample, target: Sample) -> str:
    return arguments(source=source.key, target=target.key)


def _or_edges(format: str) -> str:
    return f"{argument('format', format)}, and if not, {argument('format', 'edgelist')}"


def _refuse_a_second_header(seen: Evidence) -> None:
    if not seen.names or not seen.table.line_of or seen.labels.dtype != object or seen.options.header:
        return
    names = [seen.names[end] for end in seen.roles.ends]
    places = np.searchsorted(seen.labels, names).clip(max=len(seen.labels) - 1)
    if seen.labels[places].tolist() == names:
        first, second = seen.pairs.positions()
        rows = np.flatnonzero((first == places[0]) & (second == places[1]))
        if len(rows) and np.add(*seen.uses)[places].sum() == 2 * len(rows):
            line = seen.table.line_of(int(rows[0]))
            raise InputError("the header occurs again, as in joined files", line=line, cure="remove this row")


def _refuse_a_row_of_counts(seen: Evidence) -> None:
    """Many files open with "n m" or "n n m", which would pass for an edge."""
    table, n_nodes = seen.table, len(seen.labels)
    if not seen.may_be_other_format or seen.names or seen.options.header is not None or seen.roles.times:
        return
    line, cells = table.uneven[0]
    if (
        table.size <= _FEWEST_ROWS_UNDER_COUNTS
        or len(cells) not in (2, 3)
        or not all(map(is_plain_integer, cells))
    ):
        return
    counts = list(map(int, cells))
    as_pair = len(counts) == 2 and n_nodes - 2 <= counts[0] < counts[1] and counts[1] > n_nodes
    if counts[-1] == table.size - 1 and (as_pair or (len(counts) == 3 and counts[0] == counts[1])):
        cure = f"{argument('header', True)} skips it, {argument('header', False)} keeps it"
        raise InputError("this may be an edge or the graph's counts", line=line, cure=cure)


def taken_by_position(seen: Evidence) -> str | None:
    """Nothing named the endpoints, and another column may be more than a weight or a time."""
    if not seen.ends:
        return None
    first, second = seen.ends
    others = list(itertools.takewhile(lambda column: "#" not in column.counts, seen.others))  # a remark
    others = [column for column in others if column.name or column.at or not seen.names]  # row numbers
    alternatives = [column for column in others if _may_be_nodes(column, seen)]
    if not alternatives or _share_their_labels(seen):
        return None

    def fitness(pair: tuple[Sample, Sample]) -> tuple[bool, int, int]:
        x, y = pair
        is_sound = not (x.is_measure or y.is_measure) and 2 * x.equal_rows(y) < len(x.cells)
        return is_sound, x.shared(y), min(len(x.counts), len(y.counts))

    usable = sorted([first, second, *alternatives], key=lambda column: column.at)
    named = [
        (seen.columns[x], seen.columns[y])
        for x, y in opposite_names(seen.names or ())
        if max(x, y) < len(seen.columns)
    ]
    x, y = max([(first, second), *named, *itertools.combinations(usable, 2)], key=fitness)
    cure = f"if they are, give {_endpoints(x, y)}"
    if (x, y) != (first, second):
        cure = f"give {_endpoints(x, y)} if those are meant, or else name the right ones"
    if seen.table.report.delimiter == " " and alternatives[0].is_text:
        cure += ". If labels hold spaces, quote them"
    return f"took the columns {first} and {second} as the endpoints, for their position alone; {cure}"


def _share_their_labels(seen: Evidence) -> bool:
    """Whether the endpoint columns name the same things. Small integers do by chance, so they need more."""
    first, second = (uses > 0 for uses in seen.uses)
    shared = np.count_nonzero(first & second) / min(np.count_nonzero(first), np.count_nonzero(second))
    if seen.labels.dtype == object:
        return bool(shared >= 0.1)
    is_id = any(len(end.counts) == len(end.cells) > 4 for end in seen.ends)
    return bool(shared >= 0.5 and not is_id and np.count_nonzero(first & second) >= 0.25 * len(seen.labels))


def _may_be_nodes(column: Sample, seen: Evidence) -> bool:
    cells = [cell for cell in column.counts if not is_gap(cell)]
    if not cells or cells[0].startswith("{") or is_weight_name(column.name) or column.is_measure:
        return False
    if not all(map(NUMBER.fullmatch, cells)):
        return not all(is_time("", cell) for cell in cells)
    # Bare rows of integers are mostly weighted edges, so likelier_numbers asks for evidence against that.
    first, second = seen.ends
    if not column.integers or (seen.names is None and bool(first.integers) == bool(second.integers)):
        return False
    return len(cells) > 1 and any(other.integers for other in seen.columns[:12] if other is not column)


def time_first(seen: Evidence) -> str | None:
    """The last column was taken for the times, but the first is likelier."""
    if seen.options.time is not True or seen.names or not seen.ends or len(seen.columns) < 3:
        return None
    first, second, third = seen.columns[:3]
    is_clock = first.steps and len(first.cells) > 3 and not seen.columns[seen.roles.times[0]].steps
    ratio = 1 if is_clock else 4
    if seen.roles.ends != (0, 1) or not (
        first.is_measure
        or (second.shared(third) > 2 and second.likeness(third) > ratio * second.likeness(first))
    ):
        return None
    cure = f"if so, give {argument('time', 0)}, and if not, {argument('time', seen.roles.times[0])}"
    return f"took the last column as the times, but the first may hold them; {cure}"


def likelier_numbers(seen: Evidence) -> str | None:
    """An endpoint column is unlike nodes, and two other columns of integers name the same things."""
    if not seen.ends or not any(column.integers for column in seen.others):
        return None
    first, second = seen.ends
    flaws = {first: _flaw(first, second, seen), second: _flaw(second, first, seen)}
    usable = [column for column in (*seen.ends, *seen.others) if column.integers]
    for x, y in itertools.combinations(sorted(usable, key=lambda column: column.at), 2):
        dropped = [flaws[end] for end in seen.ends if end not in (x, y)]
        for reason, kind in filter(None, dropped):
            if (len(dropped) == 1 or kind == "plain") and _would_serve(x, y, kind, seen):
                cure = f"if so, give {_endpoints(x, y)}, and if not, {_endpoints(first, second)}"
                return f"took the columns {first} and {second} as the endpoints, but {reason}; {cure}"
    return None


def _flaw(column: Sample, partner: Sample, seen: Evidence) -> tuple[str, str] | None:
    """Why an endpoint column may be none, and the kind of that flaw."""
    rows, values, steps = len(column.cells), len(column.counts), column.steps
    if rows > 2 and column.equal_rows(partner) >= 0.8 * rows:
        return "most rows are loops, and others may be meant", "plain"
    if rows > 2 and steps and column.integers:
        low, high = column.integers[0], column.integers[-1]
        spacing = math.gcd(*(abs(b - a) for a, b in itertools.pairwise(partner.integers or ()))) or 1
        clock = _UNIX_TIMES <= low < high < 2 * low or (len(steps) > 1 and math.gcd(*steps) >= 10 * spacing)
    else:
        clock = False
    if (clock or column.is_measure) and column.overlap(partner) < 0.25:
        return f"{column} may be a time or a measurement", "plain"
    if rows > 2 and steps and 0 not in steps:
        return f"{column} may be the number of the row", "number"
    few = values <= min(rows / 2, 30)
    twin = any(column.equal_rows(other) >= 0.8 * rows for other in seen.others)
    if few and column.integers and (twin or (steps and column.repeated_rows(partner) >= rows / 10)):
        return f"{column} may number the layers", "layer"
    return (f"{column} may be a rising time", "rising") if steps else None


def _would_serve(x: Sample, y: Sample, flaw: str, seen: Evidence) -> bool:
    """Whether two columns look like endpoints. The slighter the flaw, the more it takes."""
    rows = len(x.cells)
    if x.is_measure or y.is_measure or x.equal_rows(y) > rows / 20 or min(len(x.counts), len(y.counts)) < 2:
        return False
    if flaw == "plain":
        return x.overlap(y) >= 0.5 or (len(y.counts) >= 20 and _share_known(y, x, seen) >= 0.5)
    if flaw == "rising":
        alike = x.likeness(y) >= 0.7 and seen.ends[0].likeness(seen.ends[1]) < 0.5
        return alike and x.avoided_loops(y) >= _BEYOND_CHANCE
    if x.likeness(y) >= 0.4 and not x.equal_rows(y):
        if x.avoided_loops(y) + x.avoided_repeats(y) >= _BEYOND_CHANCE:
            return True
        if (
            min(map(int, x.counts | y.counts)) > _SMALL_COUNT
            and x.likeness(y) >= 0.5
            and not (x.steps and y.steps)
        ):
            return True
        if flaw == "layer" and len(seen.columns) > 3 and len(seen.columns[3].counts) <= rows / 2:
            return len(set(zip(*(column.cells for column in seen.columns[:3]), strict=True))) == rows
    return len(y.counts) >= 20 and x in seen.ends and _are_wide_ids(x, y, flaw, seen)


def _are_wide_ids(x: Sample, y: Sample, flaw: str, seen: Evidence) -> bool:
    """Whether ``y`` ranges over the labels of ``x``, which are too many to meet in the first rows."""
    top = max(y.integers or [0])
    if top < 250 or _share_known(y, x, seen) < 0.5:
        return False
    highest = max(
        (int(label) for label in seen.labels_in(x) if label.isdecimal() and len(label) < 20), default=0
    )
    is_tree = flaw == "number" and seen.table.size / 2.5 < highest < 1.5 * seen.table.size
    return highest / 4 <= top <= 2 * highest and not is_tree


def _share_known(column: Sample, other: Sample, seen: Evidence) -> float:
    shared = len(column.counts.keys() & seen.labels_in(other))
    return shared / len(column.counts) if shared > 1 else 0


def third_member(seen: Evidence) -> str | None:
    """An ignored column holds the same labels as the endpoints."""
    if (
        not seen.others
        or seen.others[0].at != 2
        or seen.roles.ends != (0, 1)
        or seen.options.source is not None
        or seen.options.format is not None
    ):
        return None
    first, second, third = seen.columns[:3]
    if not (seen.roles.guessed or (first.name[:-1] == third.name[:-1] and third.name.endswith("3"))):
        return None
    if third.integers:
        alike = third.likeness(first) >= 0.8 and third.likeness(second) >= 0.8
        alike = alike and min(third.avoided_loops(first), third.avoided_loops(second)) >= _BEYOND_CHANCE / 2
    elif third.numbers or third.is_measure or first.integers:
        alike = False
    else:
        named = third.counts.keys() - {""}
        alike = len(shared := named & set(seen.labels.tolist())) > 1 and 2 * len(shared) >= len(named)
        linked = first.shared(second) or (first.shared(third) and second.shared(third))
        alike = alike and bool(linked or not seen.roles.guessed or first.name[:-1] == third.name[:-1] != "")
        alike = alike and 2 * (third.equal_rows(first) + third.equal_rows(second)) < len(third.cells)
    if not alike:
        return None
    cure = "use Graph.from_groups"
    if seen.table.is_text:
        cure = (
            f"give {arguments(format='groups', header=True) if seen.names else argument('format', 'groups')}"
        )
    cure += f", and if not, {_endpoints(first, second)}"
    return f"ignored the column {third}, but it holds nodes too; if each row is a group, {cure}"


def mostly_loops(seen: Evidence) -> str | None:
    """Nearly every row joins a node to itself."""
    if not seen.ends or len(seen.ends[0].counts) < 4:
        return None
    first, second = seen.ends
    if first.equal_rows(second) < 0.9 * len(first.cells):
        return None
    if np.count_nonzero(seen.pairs.first == seen.pairs.second) < 0.9 * seen.table.size:
        return None
    cure = f"name the right ones with {argument('source')} and {argument('target')}"
    return f"took the columns {first} and {second} as the endpoints, but nearly all rows are loops; {cure}"


def two_kinds(seen: Evidence) -> str | None:
    """The header names two kinds of thing, whose numbers collide."""
    words = ([word.removesuffix("s") for word in words_of(end.name)] for end in seen.ends)
    kinds = [next((_KINDS[word] for word in name if word in _KINDS), None) for name in words]
    if not kinds or kinds[0] is None or kinds[1] is None or kinds[0] == kinds[1]:
        return None
    if not all(end.integers for end in seen.ends) or not np.minimum(*seen.uses).any():
        return None
    member, group = seen.ends[:: 1 if kinds[0] < kinds[1] else -1]
    cure = f"use Graph.from_groups with group={group}, member={member}"
    if seen.table.is_text or seen.table.report.format == "parquet":
        cure = f"give {arguments(format='groups', source=group.key, target=member.key)}"
    cure += f". If they are one kind, give {_endpoints(*seen.ends)}"
    return (
        f"took {group} and {member} as one kind of node, so equal numbers in the two were merged; "
        f"to join those that share a group, {cure}"
    )


def zeros_for_absent_ties(seen: Evidence) -> str | None:
    """The table lists every pair, and a column says with a 0 that a pair has no tie."""
    n = len(seen.labels)
    if seen.options.weight is not None or len(seen.others) != 1 or n < 3 or seen.table.size < n:
        return None
    if seen.options.format is not None or seen.options.sign is not None:
        return None
    (column,) = seen.others
    if not column.numbers or min(column.numbers) != 0 or "time" in column.name.lower():
        return None
    first, second = (seen.columns[end].cells for end in seen.roles.ends)
    zeros = sum(number == 0 and u != v for number, u, v in zip(column.numbers, first, second, strict=True))
    binary = set(column.numbers) <= {0, 1}
    if not (zeros > (n == 3) if binary else zeros >= max(3, len(first) / 3)):
        return None
    u, v = seen.pairs.positions()
    pairs = len(sorted_distinct((np.minimum(u, v, dtype=np.int64) << 32 | np.maximum(u, v))[u != v]))
    sides = [int(np.count_nonzero(uses)) for uses in seen.uses]
    if pairs < math.comb(n, 2) and not (sum(sides) == n and min(sides) > 2 and pairs == math.prod(sides)):
        return None
    cure = (
        f"if 0 means no edge, give {argument('weight', column.key)}, "
        f"and if not, {argument('keep', [str(column.key)])}"
    )
    return f"took every row as an edge, but they list all pairs; {cure}"


def head_before_tail(seen: Evidence) -> str | None:
    """An arc runs from its tail to its head, but some write head and tail for first and second."""
    source, target = seen.roles.ends
    if not seen.options.directed or seen.options.source is not None or not seen.names or source < target:
        return None
    tail, head = seen.names[source], seen.names[target]
    if tail.lower() != "tail":
        return None
    cure = f"if that is right, give {arguments(source=tail, target=head)}, and if not, the reverse"
    return f"took each arc to run from {tail!r} to {head!r}; {cure}"


def negative_ties(seen: Evidence) -> str | None:
    """An ignored column of 1 and -1 may say that some ties are hostile."""
    if seen.options.sign is not None or seen.roles.sign is not None:
        return None
    for column in seen.others:
        if column.at != seen.roles.weight and {"-1", "1"} <= set(column.counts) <= {"-1", "0", "1"}:
            cure = (
                f"if it holds signs, give {argument('sign', column.key)}, "
                f"and if not, {argument('sign', False)}"
            )
            return f"ignored the column {column} of 1 and -1; {cure}"
    return None


def two_long_rows(seen: Evidence) -> str | None:
    """Two rows of node numbers, as ``edge_index`` arrays are saved."""
    if not seen.may_be_other_format or seen.names or seen.table.size != 2 or len(seen.columns) < 4:
        return None
    ids = {number for column in seen.columns for number in column.integers or [-1]}
    loops = sum(len(column.counts) == 1 for column in seen.columns)
    if min(ids) < 0 or (len(seen.columns) < 8 and (loops or max(ids) > len(ids))):
        return None
    return f"took two long rows as two edges; if each column is an edge, give {_or_edges('edge_index')}"


def lists_under_comments(seen: Evidence) -> str | None:
    """Comments that name a node, each above that node's neighbours."""
    if not seen.may_be_other_format or len(seen.columns) != 2 or not seen.table.start.startswith(b"# "):
        return None
    heads = {head.decode(errors="replace") for head in _LGL_HEAD.findall(seen.table.start[: 1 << 16])}
    if len(heads) < 2 or heads.isdisjoint(seen.columns[0].counts) or not seen.columns[1].numbers:
        return None
    return (
        "skipped lines such as '# name' as comments, but they name "
        f"nodes; if it is LGL, give {_or_edges('lgl')}"
    )


def two_mode_matrix(seen: Evidence) -> str | None:
    """Rows of zeros and ones, or of counts, under columns that stand for other things."""
    if (
        not seen.may_be_other_format
        or len(seen.columns) < 3
        or seen.table.size < 3
        or not seen.columns[1].numbers
    ):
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
    return f"took rows as edges, but they look like a two-mode matrix; if so, give {_or_edges('biadjacency')}"


def several_spellings(seen: Evidence) -> str | None:
    """Labels such as 2 and 2.0, or that differ by a no-break space."""
    if not seen.table.is_text or seen.options.normalize is not None or seen.labels.dtype != object:
        return None
    labels = seen.labels.tolist()
    odd = odd_spellings(labels)
    spelled = {label: label for label in set(labels).difference(odd)} if odd else {}
    for label in odd:
        if (other := spelled.setdefault(normal_spelling(label), label)) != label:
            cure = (
                f"if they are one, give {argument('normalize', True)}, "
                f"and if not, {argument('normalize', False)}"
            )
            return f"took {other!a} and {label!a} as two nodes; {cure}"
    return None


def many_integers(seen: Evidence) -> str | None:
    """Five or more columns of bare integers are more often groups or lists of neighbours."""
    if not seen.may_be_other_format or seen.names or len(seen.columns) < 5:
        return None
    if not all(column.integers for column in seen.columns[:100]):
        return None
    return (
        f"took the first two of {len(seen.columns):,} columns of "
        "integers as the endpoints; if they are, give "
        f"{_endpoints(*seen.ends)}, and if each row is a group, {argument('format', 'groups')}, or "
        f"{argument('format', 'adjlist')} if it is a node and its neighbours"
    )


def header_as_edge(seen: Evidence) -> str | None:
    """The first row's labels never recur, though most labels do."""
    if not seen.table.uneven or seen.names or seen.options.header is not None or seen.labels.dtype != object:
        return None
    cells = seen.table.uneven[0].cells
    pair = [seen.columns[end].cells[0] for end in seen.roles.ends]
    # No header holds a number or a date. Nor does it hold ids such as n17, unless it numbers its two columns.
    if any(NUMBER.fullmatch(cell) or is_time("", cell) or cell.startswith("{") for cell in cells):
        return None
    if all("9" in label_shape(label) for label in pair) and [label[-1] for label in pair] not in (
        ["0", "1"],
        ["1", "2"],
    ):
        return None
    uses = np.add(*seen.uses)
    if any(uses[end[0]] > 1 for end in seen.pairs.positions([0])) or 2 * np.count_nonzero(uses > 1) <= len(
        uses
    ):
        return None
    return (
        f"took the first row, {pair[0]!r} and {pair[1]!r}, as an edge, but neither occurs again; if it names "
        f"the columns, give {argument('header', True)}, and if not, {argument('header', False)}"
    )


def missing_as_node(seen: Evidence) -> str | None:
    """One label such as NA stands among integers, or without quotes among quoted names, as R writes a gap."""
    if not seen.table.is_text or seen.options.missing or seen.labels.dtype != object or len(seen.labels) < 3:
        return None
    words = (label for label in seen.labels if not is_plain_integer(label))
    word, start = next(words, ""), seen.table.start
    if is_gap(word) and next(words, None) is None:
        return (
            f"took {word!r} as a node among integers; if it marks a gap, give {argument('missing', [word])}"
        )
    if b'"' not in start or b'"NA"' in start or "NA" not in seen.labels:
        return None
    plain = [
        label for label in seen.columns[seen.roles.ends[0]].cells[:5] if label.isalnum() and label != "NA"
    ]
    if not plain or not all(b'"%s"' % label.encode() in start for label in plain):
        return None
    return (
        "took NA, which has no quotes, as a node among quoted names; if "
        f"it marks a gap, give {argument('missing', ['NA'])}"
    )


_CHECKS = (
    two_long_rows,
    lists_under_comments,
    two_mode_matrix,
    time_first,
    likelier_numbers,
    third_member,
    many_integers,
    mostly_loops,
    two_kinds,
    zeros_for_absent_ties,
    taken_by_position,
    header_as_edge,
    several_spellings,
    missing_as_node,
    head_before_tail,
    negative_ties,
)
