"""The methods by name, and the options that each takes."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection
from typing import Any

from fasttri._util import checks
from fasttri._util.memory import parse_limit
from fasttri.cluster.dispatch import check_client
from fasttri.graph.graph import Graph
from fasttri.links.attachment import PreferentialAttachment
from fasttri.links.diffusion import Diffusion
from fasttri.links.learned import LearnedScorer
from fasttri.links.local import LocalDiffusion
from fasttri.links.neighbors import NEIGHBOR_WEIGHTS, SharedNeighbors
from fasttri.links.scorer import Scorer
from fasttri.links.settings import Settings
from fasttri.links.symmetric import ExactScorer, LocalScorer
from fasttri.measures.signs import refuse_hostile_ties

#: Each method's options, besides ``progress``, ``memory_limit`` and ``client``.
METHODS: dict[str, tuple[str, ...]] = {
    "second_order": tuple(field.name for field in dataclasses.fields(Settings)),
    "pagerank": ("damping", "steps", "tol", "max_iter", "epsilon", "scale"),
    **dict.fromkeys(NEIGHBOR_WEIGHTS, ()),
    "preferential_attachment": (),
    "learned": ("seed", "far"),
}


def default_method(options: Collection[str]) -> str:
    """The diffusion if one of its options is given, and otherwise the learned method."""
    return "second_order" if any(name in options for name in METHODS["second_order"]) else "learned"


def make_scorer(
    g: Graph,
    /,
    method: str | None,
    *,
    progress: bool | None = None,
    memory_limit: float | str | None = None,
    client: Any = None,
    **options: Any,
) -> Scorer:
    """Check the options, and do no heavy work yet."""
    refuse_hostile_ties(g, "link prediction")
    if method is None:
        method = default_method(options)
    allowed = METHODS[checks.choice("method", method, METHODS)]
    for name in options:
        if name not in allowed:
            names = ", ".join([*allowed, "progress", "memory_limit", "client"])
            raise TypeError(f"method {method!r} has no option {name!r}; it takes {names}")
    if progress is not None:
        progress = checks.flag("progress (unless None)", progress)
    limit = parse_limit(memory_limit)
    if client is not None:
        check_client(client)
    if method == "learned":
        return LearnedScorer(g.simple(), progress, **options)
    if method == "preferential_attachment":
        return PreferentialAttachment(g)
    if method in NEIGHBOR_WEIGHTS:
        return SharedNeighbors(g.simple(), method, progress)
    if method == "pagerank":
        options.update(alpha=1.0, balance=False)
    settings = Settings(**options)
    if settings.epsilon is None:
        return ExactScorer(Diffusion(g, settings, limit, progress), settings, client)
    return LocalScorer(LocalDiffusion(g, settings, limit, progress), settings, client)
