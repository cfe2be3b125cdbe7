"""The local form of the seeded diffusion, whose cost depends on the seed's surroundings alone."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util.arrays import Array, runs, spans
from fasttri._util.progress import Progress
from fasttri.cluster.spread import Workers
from fasttri.graph.graph import Graph
from fasttri.kernels.links import local
from fasttri.kernels.runtime.threads import Plan
from fasttri.links.scorer import PairScores
from fasttri.links.settings import Settings
from fasttri.measures.arcs import scaled_weights
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.model.tensors import TENSOR_KINDS
from fasttri.model.terms import Part

FIRST_ROOM = 2**14  # nodes for a seed. One that needs more starts again, with four times as many
_LISTED_PER_NODE = 16
_SLOTS_PER_CALL = 2**22
_SEEDS_PER_JOB = 256
_ROUNDING = 1e-14  # a step can move this much mass for ever


class LocalDiffusion:
    """A pickle holds only the graph and the settings."""

    def __init__(
        self, g: Graph, settings: Settings, memory_limit: int | None, progress: bool | None = False
    ) -> None:
        self.graph, self._settings, self._limit = g, settings, memory_limit
        self._progress = progress
        self._room = FIRST_ROOM
        self._workers: Workers | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return LocalDiffusion, (self.graph, self._settings, self._limit)

    def rows(self, seeds: Array, client: Any) -> Iterator[PairScores]:
        """The vector of each distinct seed, on the nodes that it reaches."""
        jobs = [seeds[first:end] for first, end in runs(np.ones(len(seeds), np.int64), _SEEDS_PER_JOB)]
        if jobs and client is not None and self._workers is None:
            self._workers = Workers(client, self.each)
        results = self.each(jobs) if self._workers is None else self._workers.map(jobs, 1)
        with Progress(self._progress, "diffusion", "seed", len(seeds)) as progress:
            for job, entries in zip(jobs, results, strict=True):
                yield entries
                progress.advance(len(job))

    def each(self, jobs: list[Array]) -> Iterator[PairScores]:
        return map(self._vectors, jobs)

    def _vectors(self, seeds: Array) -> PairScores:
        chunks = []
        while len(seeds):
            room = self._room
            now, seeds = np.split(seeds, [max(_SLOTS_PER_CALL // room, 2)])
            entries, cramped = self._diffuse(now, room)
            chunks.append(entries)
            if len(cramped):
                self._room, seeds = 4 * room, np.concatenate([cramped, seeds])
        return chunks[0] if len(chunks) == 1 else PairScores.join(chunks)

    def _diffuse(self, seeds: Array, room: int) -> tuple[PairScores, Array]:
        """The vectors of the seeds that had room enough, and the other seeds."""
        g, settings = self.graph, self._settings
        assert settings.epsilon is not None
        stop = (
            (max(settings.tol, _ROUNDING), settings.most_steps)
            if settings.steps is None
            else (-1.0, settings.steps - 1)
        )
        slots, plan = min(room, 2 * g.n_nodes + 2), Plan(len(seeds), 500_000 * len(seeds))
        nodes, masses = np.empty((len(seeds), slots), np.uint32), np.empty((len(seeds), slots))
        sizes, outcomes = np.empty((2, len(seeds)), np.int64)
        local.diffuse(
            plan,
            *(g._pattern.indptr, g._pattern.indices, *self._operator),
            *(
                TENSOR_KINDS[settings.tensor].by_edge_total,
                settings.p,
                1 - settings.damping,
                settings.epsilon,
                *stop,
            ),
            *(seeds, nodes, masses, sizes, outcomes),
            plan.scratch(g.n_nodes, np.uint32),
            plan.scratch(slots, np.uint32, rows=2),
            np.empty((plan.workers, 5, slots)),
            np.empty((plan.workers, 4, _LISTED_PER_NODE * room), np.uint32),
            np.empty((plan.workers, 2, _LISTED_PER_NODE * room)),
        )
        if settings.steps is None and (outcomes == local.UNSETTLED).any():
            row = int((outcomes == local.UNSETTLED).argmax())
            last_iterate = np.zeros(g.n_nodes)
            last_iterate[nodes[row, 1 : sizes[row] + 1]] = masses[row, 1 : sizes[row] + 1]
            raise settings.unsettled(g.nodes.item(seeds[row]), last_iterate)
        cramped = outcomes == local.OUT_OF_ROOM
        sizes[cramped] = 0
        filled = spans(np.arange(len(seeds)) * slots + 1, sizes)
        found = PairScores(np.repeat(seeds, sizes), nodes.take(filled).astype(np.int64), masses.take(filled))
        return found, seeds[cramped]

    @cached_property
    def _operator(self) -> tuple[Array, ...]:
        """The kernel's weights, cube roots, senders, outflows and receivers. The graph keeps the latest."""
        g, settings = self.graph, self._settings
        key = settings.alpha, settings.p, settings.damping, settings.tensor, settings.matrix, settings.balance
        latest: list[Any] = g._remember("local diffusion", lambda: [None])
        kept = latest[0]
        if kept is None or kept[0] != key:
            kept = latest[0] = key, self._build_operator()
        return kept[1]

    def _build_operator(self) -> tuple[Array, ...]:
        g, settings = self.graph, self._settings
        problem = Problem(
            g, settings.tensor, settings.matrix, memory_limit=self._limit, progress=self._progress
        )
        everything = Part(np.arange(g.n_nodes), g.n_nodes)
        terms = Equation(problem, settings.alpha, settings.p, settings.balance).weighted_terms(everything)
        senders, *receivers = (
            np.full(g.n_nodes, settings.damping * weight * term.row_factors) for term, weight in terms
        )
        if problem.matrix.column_factors is not None:
            senders *= problem.matrix.column_factors
        weights = scaled_weights(g).values.copy()
        strengths = np.bincount(g._pattern.indices, weights if g.is_weighted else None, g.n_nodes)
        # Below a damping of 1/2 the restart outweighs any trap, so what is withheld can simply be dropped.
        outflows = senders * strengths if settings.damping >= 0.5 else np.zeros(g.n_nodes)
        return weights, np.cbrt(weights), senders, outflows, receivers[0] if receivers else np.empty(0)
