"""The targets, and the table that sets the measured ratios against them."""

from __future__ import annotations

from collections import defaultdict
from statistics import geometric_mean
from typing import NamedTuple

from asv_benchmarks.suite import DIRECTED, GENERATED, LARGE, NAMES, REAL


class Target(NamedTuple):
    """``over`` is "worst", or the name of one of the geometric ``MEANS``."""

    ratio: str
    over: str
    bound: float | None  # None for a ratio that is only reported
    at_most: bool = False
    cases: int = len(NAMES) - len(LARGE)


#: Each mean's name in the table, and its graphs. On mdual igraph is so slow that it would flatter us.
MEANS = {
    "mean": ("geometric mean", NAMES),
    "real": ("geometric mean, real graphs", REAL),
    "no mdual": ("geometric mean without mdual", [name for name in NAMES if name != "mdual"]),
}
#: On the others, the power method does not converge in any useful time.
POWER_METHOD_GRAPHS = [*REAL, "rmat18", "teams"]
SCALING_GRAPHS = {
    "scaling: bound at 64 cores, by power steps": ["rmat18", "teams", "walmart-trips", "actor"],
    "scaling: bound at 64 cores, by Newton steps": ["web-NotreDame", "tech-RL-caida"],
}
TARGETS = [
    Target("clustering: NetworKit turbo / ours", "mean", 6),
    Target("clustering: NetworKit turbo / ours", "worst", 3),
    Target("count: fastest peer / ours", "mean", 3),
    Target("contraction: NumPy / ours at p=0", "mean", 30),
    Target("contraction: NumPy / ours at p=0", "real", 30, cases=len(REAL)),
    Target("contraction: general p / p=0", "mean", 4, at_most=True),
    Target("contraction: general p / p=0", "real", 4, at_most=True, cases=len(REAL)),
    Target(
        "weighted: contraction at p=0 / unweighted at general p", "real", 1.5, at_most=True, cases=len(REAL)
    ),
    Target("weighted: NetworkX clustering / ours", "worst", 1000, cases=1),
    Target("first order: igraph / our default solve", "no mdual", 1.8, cases=len(NAMES) - 1),
    Target("first order: igraph / our default solve", "worst", 0.8, cases=len(NAMES)),
    Target("first order: igraph / our default solve on one thread", "no mdual", None, cases=len(NAMES) - 1),
    Target("first order: igraph / our default solve on one thread", "worst", None, cases=len(NAMES)),
    Target("directed: default solve / its simple graph's", "worst", 4, at_most=True, cases=len(DIRECTED)),
    *(
        Target(f"minimum: alpha=0, p=-inf, {tensor} / default solve", "worst", 25, True, len(REAL))
        for tensor in ("binary", "clustering")
    ),
    Target("growth: ten times the nodes", "worst", 20, at_most=True, cases=4),
    Target("growth: ten times the nodes, grid", "worst", 40, at_most=True, cases=1),
    Target("solve: NumPy power method / ours", "mean", 25, cases=len(POWER_METHOD_GRAPHS)),
    Target("solve: NumPy power method / ours", "real", 25, cases=len(REAL)),
    Target("solve: NetworKit clustering / our solve", "worst", 1, cases=1),
    *(
        Target(f"threads: one / many, {work}", "mean", 1.7, cases=len(GENERATED))
        for work in ("count", "clustering", "p=0", "general p")
    ),
    Target("threads: one / many, solve", "mean", 1.75, cases=len(GENERATED)),
    Target("busy: default threads / one thread", "worst", 1.3, at_most=True),
    Target("scaling: bound at 64 cores, by power steps", "worst", 24, cases=4),
    Target("scaling: bound at 64 cores, by Newton steps", "worst", 12, cases=2),
    *(
        Target(f"scaling: memory at 64 threads / at 2, {tensor}", "worst", 1.5, at_most=True, cases=6)
        for tensor in ("binary", "random_walk")
    ),
    Target("memory: binary tensor / allowance", "worst", 1, at_most=True),
    Target("memory: all four tensors / allowance", "worst", 1, at_most=True),
    Target("auto: auto / power", "worst", 1.2, at_most=True),
    Target("sweep: sweep / single solves", "worst", 0.5, at_most=True, cases=1),
    Target("startup: import fasttri / import numba", "worst", 1.3, at_most=True, cases=1),
    Target("startup: rank karate / importing its libraries", "worst", 2, at_most=True, cases=1),
    Target("startup: first run, in seconds", "worst", 20, at_most=True, cases=1),
    Target("startup: first run / the release's", "worst", 0.55, at_most=True, cases=1),
]


class Scoreboard:
    """The ratios measured so far."""

    def __init__(self) -> None:
        self._ratios: dict[str, dict[str, float]] = defaultdict(dict)

    def record(self, ratio: str, graph: str, value: float) -> None:
        if all(ratio != target.ratio for target in TARGETS):
            raise KeyError(ratio)
        self._ratios[ratio][graph] = value
        print(f"    {ratio} = {value:.3g}")

    def print_table(self) -> None:
        print("\n| Ratio | Over | Cases | Measured | Target | Met |\n|---|---|---|---|---|---|")
        for target in TARGETS:
            ratios = self._ratios[target.ratio]
            values = {
                name: value
                for name, value in ratios.items()
                if target.over == "worst" or name in MEANS[target.over][1]
            }
            if not values:
                continue
            if target.over == "worst":
                name = (max if target.at_most else min)(values, key=values.__getitem__)
                value, over = values[name], f"worst: {name}" if target.cases > 1 else name
            else:
                value = geometric_mean(values.values())
                over = MEANS[target.over][0]
            verdict = "none | "
            if target.bound is not None:
                met = value <= target.bound if target.at_most else value >= target.bound
                verdict = f"{'≤' if target.at_most else '≥'} {target.bound:g} | {'yes' if met else 'NO'}"
            print(f"| {target.ratio} | {over} | {len(values)} of {target.cases} | {value:.3g} | {verdict} |")
