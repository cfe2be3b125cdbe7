"""Counts of triangles by class."""

from __future__ import annotations

import numpy as np

from fasttri._util.arrays import Array
from fasttri.kernels.measures import classify
from fasttri.kernels.runtime.threads import Plan
from fasttri.triangle_store.counters import Counters
from fasttri.triangle_store.local import LocalStore


def count_classes(store: LocalStore, states: Array, classes: Array, by_node: bool) -> Array:
    """The triangles in each class, or a row of such counts for each node. No triangle is kept for it.

    ``states`` is uint8 by edge number, and ``classes`` is as ``kernels.measures.classify`` takes it.
    """
    edges = store.edges
    width = int(classes.max()) + 1
    widest_plan = Plan(edges.n, edges.work[-1])
    counts = Counters(widest_plan, width * (edges.n if by_node else 1), np.int64)
    for visit in store.visits(keep=False):
        visit.plan.workers = min(visit.plan.workers, widest_plan.workers)
        classify.count_classes(*visit, states, classes, width * by_node, *counts.arrays)
    return counts.total().reshape(-1, width).take(edges.rank, axis=0) if by_node else counts.total()
