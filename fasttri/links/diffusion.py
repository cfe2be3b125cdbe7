"""The seeded diffusion of a whole graph: its jobs, run here or on a cluster."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.progress import Progress
from fasttri.cluster.spread import Workers
from fasttri.graph.graph import Graph
from fasttri.links.iteration import Iteration
from fasttri.links.layout import ComponentLayout, Job
from fasttri.links.notices import SlowNotice
from fasttri.links.scorer import PairScores
from fasttri.links.settings import Settings
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.model.terms import Part, Term

_PLAIN_STEPS = 1000
_JOBS_PER_TASK = 8
_NODES_PER_TASK = 2**18  # bounds the size of a cluster task's result


class Diffusion:
    """Finds what it needs on first use. A pickle holds only the graph and the settings."""

    def __init__(
        self, g: Graph, settings: Settings, memory_limit: int | None, progress: bool | None = False
    ) -> None:
        self.graph, self._settings, self._limit = g, settings, memory_limit
        self._problem = Problem(
            g, settings.tensor, settings.matrix, memory_limit=memory_limit, progress=progress
        )
        self._progress = progress
        self._iterations: dict[tuple[int, int], Iteration] = {}
        self._max_iter = settings.most_steps
        self._lock = threading.Lock()
        self._workers: Workers | None = None
        self.notice = SlowNotice()

    def __reduce__(self) -> tuple[Any, ...]:
        return Diffusion, (self.graph, self._settings, self._limit)

    @cached_property
    def layout(self) -> ComponentLayout:
        return ComponentLayout(self._labels)

    @cached_property
    def _labels(self) -> Array:
        """Each node's component."""
        settings = self._settings
        if settings.alpha > 0 and isinstance(settings.matrix, str) and isinstance(settings.tensor, str):
            return self.graph._pattern.components  # spares a cluster's client the triangles
        return Equation(self._problem, settings.alpha, settings.p).components.labels

    def rows(self, seeds: Array, client: Any) -> Iterator[PairScores]:
        """The vector of each distinct seed, on its component."""
        if not len(seeds):
            return
        layout = self.layout
        alone = layout.is_alone(seeds)
        yield PairScores(seeds[alone], seeds[alone], np.ones(alone.sum()))
        jobs = list(layout.jobs(seeds[~alone], self._problem.has_lanes))
        if client is not None and self._workers is None:
            self._workers = Workers(client, self.each)
        most_per_task = min(_JOBS_PER_TASK, _NODES_PER_TASK // self.graph.n_nodes)
        results = self.each(jobs) if self._workers is None else self._workers.map(jobs, most_per_task)
        left, batch = Counter(job.batch for job in jobs), None
        with Progress(self._progress, "diffusion", "seed", int((~alone).sum())) as progress:
            for job in jobs:
                vectors = next(results)
                left[job.batch] -= 1
                (self.notice.advance if job.batch == batch else self.notice.start)(left[job.batch])
                batch = job.batch
                yield layout.entries(job, vectors)
                del vectors  # before the next job needs room
                progress.advance(int((job.seeds >= 0).sum()))

    def each(self, jobs: list[Job]) -> Iterator[Array]:
        return map(self._vectors, jobs)

    def from_shares(self, shares: Array) -> Array:
        """The one vector that returns to several seeds, in shares that sum to 1, on their components."""
        labels, settings = self._labels, self._settings
        part = Part(np.flatnonzero(np.isin(labels, labels[shares > 0])), len(shares))
        offsets, own = np.array([0, len(part.nodes)]), part.take(shares)
        iteration = Iteration(self._terms(part), offsets, settings.p, settings.damping, own)
        vectors, unsettled = self._limits(iteration, np.array([[own.argmax()]]))
        if (unsettled >= 0).any():
            vectors[:, 0] = self._finish(iteration, part.nodes, int(own.argmax()), vectors[:, 0].copy())
        y = np.zeros(len(shares))
        y[part.nodes] = vectors[:, 0]
        return y

    def _vectors(self, job: Job) -> Array:
        """A job's vectors, as columns over its batch's nodes."""
        part, offsets = self.layout.part(job.batch)
        vectors, unsettled = self._limits(self._iteration(part, offsets), job.seeds)
        for row, lane in np.argwhere(unsettled >= 0):
            span, seed = slice(offsets[row], offsets[row + 1]), unsettled[row, lane] - offsets[row]
            nodes = part.nodes[span]
            alone = self._iteration(Part(nodes, self.graph.n_nodes), np.array([0, len(nodes)]))
            vectors[span, lane] = self._finish(alone, nodes, seed, vectors[span, lane].copy())
        return vectors

    def _limits(self, iteration: Iteration, seeds: Array) -> tuple[Array, Array]:
        """The vectors after plain steps, and the seeds that those have not settled."""
        settings = self._settings
        if settings.steps is not None:
            vectors, unsettled = iteration.take_steps(seeds, settings.steps), seeds[:0]
        else:
            # Where edges alone lead everywhere, the limit is the same from any start.
            from_seeds = (
                settings.alpha > 0 and isinstance(settings.matrix, str) and isinstance(settings.tensor, str)
            )
            steps = min(self._max_iter, _PLAIN_STEPS)
            vectors, unsettled = iteration.converge(seeds, settings.tol, steps, from_seeds)
        if not np.isfinite(vectors).all():
            raise ValueError(
                "the entries of matrix or tensor are so large that sums overflow; scale them down"
            )
        return vectors, unsettled

    def _terms(self, part: Part) -> list[tuple[Term, Array | float]]:
        settings = self._settings
        return Equation(self._problem, settings.alpha, settings.p, settings.balance).weighted_terms(part)

    def _iteration(self, part: Part, offsets: Array) -> Iteration:
        key, settings = (int(part.nodes[0]), len(part.nodes)), self._settings
        with self._lock:  # a worker's threads share this object
            if key not in self._iterations:
                self._iterations[key] = Iteration(self._terms(part), offsets, settings.p, settings.damping)
            return self._iterations[key]

    def _finish(self, iteration: Iteration, component: Array, seed: int, y: Array) -> Array:
        """Hand a seed that plain steps have not settled to the eigenvector solver."""
        settings, g = self._settings, self.graph
        if self._max_iter > _PLAIN_STEPS:
            limit = iteration.solve(seed, y, settings.tol, self._max_iter - _PLAIN_STEPS)
            if limit is not None:
                return limit
        last_iterate = np.zeros(g.n_nodes)
        last_iterate[component] = y
        raise settings.unsettled(g.nodes.item(component[seed]), last_iterate)
