"""Workers whose scratch arrays serve several calls of a kernel, as arrays over all nodes are dear."""

from __future__ import annotations

from fasttri._util.arrays import Array, offsets_of
from fasttri.kernels.runtime.threads import Plan, balanced


class ScratchPlan(Plan):
    """The plan for a whole job, from which ``scratch`` is taken. No call may then have more workers."""

    def __init__(self, nanoseconds: float, items: int = 2**31) -> None:
        super().__init__(items, nanoseconds)

    def plan(self, tasks: int, nanoseconds: float) -> Plan:
        return self._limited(Plan(tasks, nanoseconds))

    def share(self, nanoseconds: Array) -> tuple[Plan, Array]:
        """Tasks of about equal time for items that take this long each, and where they are cut."""
        cumulative = offsets_of(nanoseconds)
        plan, cuts = balanced(cumulative, cumulative[-1])
        return self._limited(plan), cuts

    def _limited(self, plan: Plan) -> Plan:
        plan.workers = min(plan.workers, self.workers)
        return plan
