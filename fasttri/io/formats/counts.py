"""The whole numbers of line-based formats, with errors that name the line."""

from __future__ import annotations

from fasttri.io.building import BYTES_PER_NODE, check_node_count
from fasttri.io.content import LineError


def whole_numbers(line: int, words: list[str], meaning: str) -> list[int]:
    """Words as integers from 0 that fit int64."""
    for word in words:
        if not (word.isascii() and word.isdigit() and len(word) <= 18):
            raise LineError(line, f"expected {meaning}, not {word[:40]!r}; mend the line, or check format=")
    return list(map(int, words))


def node_numbers(line: int, words: list[str], n: int) -> list[int]:
    """Words as node numbers from 1 to ``n``."""
    numbers = whole_numbers(line, words, "a node number")
    if numbers and not 1 <= min(numbers) <= max(numbers) <= n:
        stranger = min(numbers) if min(numbers) < 1 else max(numbers)
        raise LineError(line, f"node {stranger} is outside the declared 1 to {n}; mend it or the count")
    return numbers


def declared_nodes(line: int, n: int, bytes_each: int = BYTES_PER_NODE) -> int:
    """A declared number of nodes, refused if it is too large."""
    try:
        check_node_count(n, bytes_each)
    except ValueError as error:
        raise LineError(line, str(error)) from None
    return n


def wrong_count(line: int, what: str, declared: int, found: int) -> LineError:
    """The error for a declared count that the file does not bear out."""
    cause = "it is cut short; download it again" if found < declared else "mend the count, or check format="
    return LineError(line, f"the file declares {declared:,} {what} and holds {found:,}: {cause}")
