"""The seeded diffusion of a whole graph: its settings, and the running of jobs here or on a cluster."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fasttri import _checks
from fasttri._kernels.jit import Array
from fasttri._progress import Progress
from fasttri.errors import ConvergenceError
from fasttri.graph import Graph
from fasttri.links.cluster import Workers
from fasttri.links.iteration import Iteration
from fasttri.links.layout import Job, Layout
from fasttri.links.scorer import Entries
from fasttri.problem import Problem, Terms
from fasttri.tensors import SparseTensor

_DEFAULT_MAX_ITER = 10_000


@dataclass
class Settings:
    """The arguments of ``seeded_diffusion`` that decide its result."""

    alpha: float = 0.5
    p: float = 0.0
    damping: float = 0.45
    tensor: Any = "random_walk"
    matrix: Any = "random_walk"
    balance: bool = True
    steps: int | None = None
    tol: float = 1e-8
    max_iter: int | None = None

    def __post_init__(self) -> None:
        self.alpha, self.p = _checks.fraction("alpha", self.alpha), _checks.real("p", self.p)
        self.damping = _checks.fraction("damping", self.damping, one=False)
        self.balance = _checks.flag("balance", self.balance)
        self.tol = _checks.fraction("tol", self.tol, zero=False, one=False)
        if self.steps is not None:
            self.steps = _checks.whole("steps", self.steps, 1)
        if self.max_iter is not None:
            self.max_iter = _checks.whole("max_iter", self.max_iter, 1)
        if isinstance(self.matrix, str) and self.matrix not in ("random_walk", "adjacency"):
            reason = "; the diffusion has its own teleportation" if self.matrix == "pagerank" else ""
            raise ValueError(
                "matrix must be 'random_walk', 'adjacency' or a square nonnegative matrix, "
                f"not {self.matrix!r}{reason}"
            )


class Diffusion:
    """Finds what it needs on first use. A pickle holds only the graph and the settings."""

    def __init__(self, g: Graph, settings: Settings, memory_limit: int | None) -> None:
        self.graph, self._settings, self._limit = g, settings, memory_limit
        self._problem = Problem(g, settings.tensor, settings.matrix, memory_limit=memory_limit)
        self._iterations: dict[int, Iteration] = {}
        self._lock = threading.Lock()
        self._workers: Workers | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Diffusion, (self.graph, self._settings, self._limit)

    @cached_property
    def layout(self) -> Layout:
        settings = self._settings
        if settings.alpha > 0 and isinstance(settings.matrix, str) and isinstance(settings.tensor, str):
            return Layout(self.graph._pattern.components)  # spares a cluster's client the triangles
        return Layout(self._problem.components(Terms.at(settings.alpha)).labels)

    def rows(self, seeds: Array, show_progress: bool | None, client: Any) -> Iterator[Entries]:
        """The vector of each distinct seed, on its component."""
        if not len(seeds):
            return
        layout = self.layout
        alone = layout.is_alone(seeds)
        yield Entries(seeds[alone], seeds[alone], np.ones(alone.sum()))
        jobs = list(layout.jobs(seeds[~alone], lanes=not isinstance(self._settings.tensor, SparseTensor)))
        if client is not None and self._workers is None:
            self._workers = Workers(client, self)
        results = map(self, jobs) if self._workers is None else self._workers.map(jobs, self.graph.n_nodes)
        with Progress(show_progress, "diffusion", "seed", int((~alone).sum())) as progress:
            for job, vectors in zip(jobs, results, strict=True):
                yield layout.entries(job, vectors)
                progress.advance(int((job.seeds >= 0).sum()))

    def __call__(self, job: Job) -> Array:
        """A job's vectors, as columns over its group's nodes."""
        settings, iteration = self._settings, self._iteration(job.group)
        if settings.steps is not None:
            vectors, unsettled = iteration.take_steps(job.seeds, settings.steps), job.seeds[:0]
        else:
            vectors, unsettled = iteration.converge(
                job.seeds, settings.tol, settings.max_iter or _DEFAULT_MAX_ITER
            )
        if not np.isfinite(vectors).all():
            raise ValueError(
                "the entries of matrix or tensor are so large that sums overflow; scale them down"
            )
        if (unsettled >= 0).any():
            raise self._failure(self.layout.entries(Job(job.group, unsettled), vectors))
        return vectors

    def _iteration(self, group: int) -> Iteration:
        with self._lock:  # a worker's threads share this object
            if group not in self._iterations:
                settings, (part, offsets) = self._settings, self.layout.part(group)
                terms = self._problem.weighted_terms(part, settings.alpha, settings.p, settings.balance)
                self._iterations[group] = Iteration(terms, offsets, settings.p, settings.damping)
            return self._iterations[group]

    def _failure(self, unsettled: Entries) -> ConvergenceError:
        first = unsettled.pick(unsettled.sources == unsettled.sources[0])
        last_iterate = np.zeros(self.graph.n_nodes)
        last_iterate[first.targets] = first.scores
        settings = self._settings
        return ConvergenceError(
            f"the diffusion from node {self.graph.nodes[first.sources[:1]].tolist()[0]!r} did not reach "
            f"tol={settings.tol:g} in {settings.max_iter or _DEFAULT_MAX_ITER:,} steps. "
            "Raise max_iter or tol, lower damping, "
            f"{'' if settings.balance else 'use balance=True, '}or fix the number of steps=.",
            last_iterate,
        )
