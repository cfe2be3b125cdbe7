"""The options and value types that several commands share."""

from __future__ import annotations

import argparse
from typing import Any

import fasttri as ft
from fasttri.model.tensors import TENSOR_KINDS
from fasttri.triangle_store.entries import MOTIFS

TENSORS = ", ".join(TENSOR_KINDS)
ALPHA = "from 0, triangles only, to 1, edges only"
P = "the power mean's exponent: any number, -inf or inf"
GAMMA = "below 1, spread the score and put all components on one scale; auto chooses"


def add_filled(add: Any) -> None:
    add(
        "--filled",
        action=argparse.BooleanOptionalAction,
        help="with --format groups: take only the triangles within one group, or with --no-filled the others",
    )


def add_solving(add: Any) -> None:
    add("--motif", help=f"with --directed: {', '.join(MOTIFS)} (in; total for the clustering tensor)")
    add_filled(add)
    add("--matrix", help="adjacency, random_walk, pagerank (adjacency)")
    add("--damping", type=float, help="the PageRank matrix's chance of following an edge (0.85)")
    add("--balance", action=argparse.BooleanOptionalAction, help="divide each term by its spectral radius")
    add("--components", help="largest, each, raise (largest)")
    add("--norm", help="max, l1, l2 (max)")
    add("--method", help="auto, or power for the paper's iteration (auto)")
    add("--tol", type=float, help="the relative width to which the eigenvalue's bracket must close (1e-8)")
    add("--max-iter", type=int, help="the most steps to take")
    add("--verify", action="store_true", help="solve again from another start, and warn if the scores differ")


class Joined(argparse.Action):
    """Gather values that are separated by spaces or commas, or given by repeating the option."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        given = [value for group in values for value in group]
        setattr(namespace, self.dest, (getattr(namespace, self.dest, None) or []) + given)


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in names(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers, not {text!r}") from None


def number_or_auto(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number or auto, not {text!r}") from None


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number, at least 0, not {text!r}")
    return int(text)


def refuse(options: dict[str, Any], names: Any, reason: str) -> None:
    for name in options:
        if name in names:
            raise ValueError(f"{'-k' if name == 'k' else '--' + name} {reason}")


def labels_named(g: ft.Graph, words: list[str]) -> list[Any]:
    """The labels that print as these words. Any other word is left for the library to refuse."""
    wanted = set(words)
    found = {word: label for label in g.nodes.tolist() if (word := str(label)) in wanted}
    return [found.get(word, word) for word in words]
