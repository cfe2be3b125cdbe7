"""Driving the peeling kernels: their memory, and which stretches of the queue the threads share."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.measures import peel
from fasttri.kernels.measures.peel import LEVEL, QUEUED, TASK_EDGES, TURN, UNQUEUED, Peeling
from fasttri.kernels.runtime.threads import Plan
from fasttri.triangle_store.orientation import OrientedEdges

_UNIT_NS = 10  # listing an edge's losses takes about (level + 4) of these
_WORTH_A_ROUND_NS = 200_000
_ROUND_LOSSES = 2**18  # few enough to be still in the cache when they are applied
_WORK_BETWEEN_INTERRUPTS = 2**25


def peeling_levels(edges: OrientedEdges, support: Array) -> Array:
    """For each edge, the most triangles that every edge of some subgraph around it can have."""
    p = _start(edges, support)
    whole_job = Plan(edges.m // TASK_EDGES + 1, _UNIT_NS * edges.m)
    widest = int(p.rows[:, UNQUEUED].max(initial=0))
    marks, matches = whole_job.scratch(edges.n, np.uint32), whole_job.scratch(widest, np.int64, rows=2)
    losses = np.empty(2 * widest + 1, np.uint32)
    worth_sharing = _worth_sharing(whole_job.workers)
    # Once every edge is queued, every level is known.
    while p.state[QUEUED] < len(p.turns):
        turn, queued, level = (int(p.state[field]) for field in (TURN, QUEUED, LEVEL))
        if (queued - turn) * (level + 4) < worth_sharing:
            peel.peel_alone(p, _WORK_BETWEEN_INTERRUPTS, worth_sharing, marks[0], matches[0], losses)
            continue
        room = 2 * level * TASK_EDGES + 2
        end = min(queued, turn + TASK_EDGES * max(_ROUND_LOSSES // room, 4 * whole_job.workers))
        plan = Plan(-((turn - end) // TASK_EDGES), _UNIT_NS * (end - turn) * (level + 4))
        plan.workers = min(plan.workers, whole_job.workers)
        lists = np.empty((plan.tasks, room), np.uint32)
        peel.list_round(plan, p, end, marks, matches, lists)
        peel.apply_round(p, end, lists)
    return p.turns[:, 2][p.keys[: edges.m]]


def _worth_sharing(workers: int) -> int:
    """The units of queued work that repay waking the threads."""
    return _WORTH_A_ROUND_NS // _UNIT_NS if workers > 1 else 2**62


def _start(edges: OrientedEdges, support: Array) -> Peeling:
    n_chunks = -(-edges.m // peel.CHUNK)
    keys, rows = np.zeros(n_chunks * peel.CHUNK, np.uint32), np.zeros((edges.n, 4), np.uint32)
    peel.count_entries(edges.tails, edges.heads, support, keys, rows)
    in_triangles = int(np.count_nonzero(support))
    p = Peeling(
        edges.tails,
        edges.heads,
        keys,
        rows,
        entries=np.empty(2 * in_triangles, np.int64),
        turns=np.zeros((1 + in_triangles, 3), np.uint32),
        chunks=np.arange(n_chunks, dtype=np.uint32),
        least=np.empty(n_chunks, np.uint32),
        state=np.array([1, 1, 0, n_chunks], np.int64),
    )
    peel.fill_entries(p)
    return p
