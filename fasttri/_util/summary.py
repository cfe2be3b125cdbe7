"""Saying once what many solves have to say."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any


class Summary:
    """Messages from a series of solves, of which each kind is said once."""

    def __init__(self, total: int, solves: str) -> None:
        """``solves`` is their name in a sentence, with its preposition, as in "periods, first in"."""
        self._total, self._solves = total, solves
        self.counts: Counter[Any] = Counter()
        self._firsts: dict[Any, str] = {}

    def add(self, where: str, by_kind: Mapping[Any, str]) -> None:
        for kind, message in by_kind.items():
            self.counts[kind] += 1
            self._firsts.setdefault(kind, f"{where}: {message}")

    def sentences(self) -> dict[Any, str]:
        return {
            kind: f"In {self.counts[kind]:,} of {self._total:,} {self._solves} {first}"
            for kind, first in self._firsts.items()
        }
