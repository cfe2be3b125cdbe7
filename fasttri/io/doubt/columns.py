"""Signs that the wrong columns were taken as the endpoints, or that the rows are no plain edges."""

from __future__ import annotations

import itertools
import math

import numpy as np

from fasttri.io.columns import is_time, is_weight_name, opposite_names, words_of
from fasttri.io.doubt.evidence import Column, Evidence
from fasttri.io.labels import sorted_distinct
from fasttri.io.tables.cells import NUMBER
from fasttri.io.weights import is_gap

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


def taken_by_position(seen: Evidence) -> str | None:
    """Nothing named the endpoints, and another column may be more than a weight or a time."""
    if not seen.ends:
        return None
    first, second = seen.ends
    others = list(itertools.takewhile(lambda column: "#" not in column.counts, seen.others))  # a remark
    others = [column for column in others if column.name or column.at or not seen.names]  # row numbers
    rivals = [column for column in others if _may_be_nodes(column, seen)]
    if not rivals:
        return None

    def fitness(pair: tuple[Column, Column]) -> tuple[bool, int, int]:
        x, y = pair
        is_sound = not (x.is_measure or y.is_measure) and 2 * x.equal_rows(y) < len(x.cells)
        return is_sound, x.shared(y), min(len(x.counts), len(y.counts))

    usable = sorted([first, second, *rivals], key=lambda column: column.at)
    named = [
        (seen.columns[x], seen.columns[y])
        for x, y in opposite_names(seen.names or ())
        if max(x, y) < len(seen.columns)
    ]
    x, y = max([(first, second), *named, *itertools.combinations(usable, 2)], key=fitness)
    cure = f"if they are, give source={x}, target={y}"
    if (x, y) != (first, second):
        cure = f"give source={x}, target={y} if those are meant, or else name the right ones"
    quote = ". If labels hold spaces, quote them" * (seen.options.delimiter == " " and rivals[0].is_text)
    return f"took the columns {first} and {second} as the endpoints, for their position alone; {cure}{quote}"


def _may_be_nodes(column: Column, seen: Evidence) -> bool:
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
    is_clock = first.steps and len(first.cells) > 3 and not seen.columns[seen.chosen.time or 0].steps
    ratio = 1 if is_clock else 4
    if seen.chosen.ends != (0, 1) or not (
        first.is_measure
        or (second.shared(third) > 2 and second.likeness(third) > ratio * second.likeness(first))
    ):
        return None
    cure = f"if so, give time=0, and if not, time={seen.chosen.time}"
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
                cure = f"if so, give source={x}, target={y}"
                return f"took the columns {first} and {second} as the endpoints, but {reason}; {cure}"
    return None


def _flaw(column: Column, partner: Column, seen: Evidence) -> tuple[str, str] | None:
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


def _would_serve(x: Column, y: Column, flaw: str, seen: Evidence) -> bool:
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
            return len(set(zip(*seen.cells[:3], strict=True))) == rows
    return len(y.counts) >= 20 and x in seen.ends and _are_wide_ids(x, y, flaw, seen)


def _are_wide_ids(x: Column, y: Column, flaw: str, seen: Evidence) -> bool:
    """Whether ``y`` ranges over the labels of ``x``, which are too many to meet in the first rows."""
    top = max(y.integers or [0])
    if top < 250 or _share_known(y, x, seen) < 0.5:
        return False
    highest = max(
        (int(label) for label in seen.labels_in(x) if label.isdecimal() and len(label) < 20), default=0
    )
    is_tree = flaw == "number" and len(seen.table) / 2.5 < highest < 1.5 * len(seen.table)
    return highest / 4 <= top <= 2 * highest and not is_tree


def _share_known(column: Column, other: Column, seen: Evidence) -> float:
    shared = len(column.counts.keys() & seen.labels_in(other))
    return shared / len(column.counts) if shared > 1 else 0


def third_member(seen: Evidence) -> str | None:
    """An ignored column holds the same labels as the endpoints."""
    if (
        not seen.others
        or seen.others[0].at != 2
        or seen.chosen.ends != (0, 1)
        or seen.options.source is not None
    ):
        return None
    first, second, third = seen.columns[:3]
    if not (seen.chosen.guessed or (first.name[:-1] == third.name[:-1] and third.name.endswith("3"))):
        return None
    if third.integers:
        alike = third.likeness(first) >= 0.8 and third.likeness(second) >= 0.8
        alike = alike and min(third.avoided_loops(first), third.avoided_loops(second)) >= _BEYOND_CHANCE / 2
    elif third.numbers or third.is_measure or first.integers:
        alike = False
    else:
        named = third.counts.keys() - {""}
        alike = len(shared := named & set(seen.table.labels.tolist())) > 1 and 2 * len(shared) >= len(named)
        linked = first.shared(second) or (first.shared(third) and second.shared(third))
        alike = alike and bool(linked or not seen.chosen.guessed or first.name[:-1] == third.name[:-1] != "")
        alike = alike and 2 * (third.equal_rows(first) + third.equal_rows(second)) < len(third.cells)
    if not alike:
        return None
    cure = (
        "give format='groups'" + ", header=True" * bool(seen.names)
        if seen.in_cells
        else "use Graph.from_groups"
    )
    return f"ignored the column {third}, but it holds nodes too; if each row is a group, {cure}"


def mostly_loops(seen: Evidence) -> str | None:
    """Nearly every row joins a node to itself."""
    if not seen.ends or len(seen.ends[0].counts) < 4:
        return None
    first, second = seen.ends
    if first.equal_rows(second) < 0.9 * len(first.cells):
        return None
    if np.count_nonzero(seen.table.first == seen.table.second) < 0.9 * len(seen.table):
        return None
    cure = "name the right ones with source= and target="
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
    if seen.in_cells or seen.table.report.format == "parquet":
        cure = f"give format='groups', source={group}, target={member}"
    return (
        f"took {group} and {member} as one kind of node, so equal numbers in the two were merged; "
        f"to join those that share a group, {cure}"
    )


def zeros_for_absent_ties(seen: Evidence) -> str | None:
    """The table lists every pair, and a column says with a 0 that a pair has no tie."""
    table, n = seen.table, len(seen.table.labels)
    if seen.options.weight is not None or len(seen.others) != 1 or n < 3 or len(table) < n:
        return None
    (column,) = seen.others
    if not column.numbers or min(column.numbers) != 0 or "time" in column.name.lower():
        return None
    first, second = (seen.columns[end].cells for end in seen.chosen.ends)
    zeros = sum(number == 0 and u != v for number, u, v in zip(column.numbers, first, second, strict=True))
    binary = set(column.numbers) <= {0, 1}
    if not (zeros > (n == 3) if binary else zeros >= max(3, len(first) / 3)):
        return None
    u, v = table.positions()
    pairs = len(sorted_distinct((np.minimum(u, v, dtype=np.int64) << 32 | np.maximum(u, v))[u != v]))
    sides = [int(np.count_nonzero(uses)) for uses in seen.uses]
    if pairs < math.comb(n, 2) and not (sum(sides) == n and min(sides) > 2 and pairs == math.prod(sides)):
        return None
    return f"took every row as an edge, but they list all pairs; if 0 means no edge, give weight={column}"


def head_before_tail(seen: Evidence) -> str | None:
    """An arc runs from its tail to its head, but some write head and tail for first and second."""
    source, target = seen.chosen.ends
    if not seen.options.directed or seen.options.source is not None or not seen.names or source < target:
        return None
    tail, head = seen.names[source], seen.names[target]
    if tail.lower() != "tail":
        return None
    cure = f"if that is right, give source={tail!r}, target={head!r}, and if not, the reverse"
    return f"took each arc to run from {tail!r} to {head!r}; {cure}"


def negative_ties(seen: Evidence) -> str | None:
    """An ignored column of signs or weights says that some ties are hostile."""
    if seen.options.sign is not None or seen.options.unsigned or seen.options.of_groups:
        return None
    for column in seen.others:
        is_named = column.name.lower() == "sign" or {"-1", "1"} <= set(column.cells) <= {"-1", "0", "1"}
        if column.at in seen.chosen.kept or not (is_named or column.at == seen.chosen.weight):
            continue
        starts = ("-", "\N{MINUS SIGN}", "neg", "Neg", "NEG")
        if any(cell.startswith(starts) and (is_named or cell != "-") for cell in column.counts):
            return f"took negative ties as ordinary edges; to tell them apart, give sign={column}"
    return None
