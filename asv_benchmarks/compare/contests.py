"""Each work on one graph. Answers are checked before any time is printed."""

from __future__ import annotations

import contextlib
import gc
import itertools
import math
import pickle
import time
import tracemalloc
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.testing import assert_allclose

import fasttri as ft
from asv_benchmarks import graphs, suite
from asv_benchmarks.compare import baseline, machine, scaling
from asv_benchmarks.compare.grid import ALLOWED, Residuals
from asv_benchmarks.compare.peers import Peer
from asv_benchmarks.compare.targets import POWER_METHOD_GRAPHS, SCALING_GRAPHS, Scoreboard
from asv_benchmarks.compare.timing import Timing, best, show

GENERAL_P = 0.3
_MOST_EDGES_FOR_NETWORKX = 100_000
_LONGEST_BASELINE_SECONDS = 3
_BUSY_SECONDS = 8
_bandwidth = cache(machine.read_bandwidth)


def _stop_after(seconds: float) -> Callable[[Any], None]:
    end = time.perf_counter() + seconds

    def callback(state: Any) -> None:
        if time.perf_counter() > end:
            raise StopIteration

    return callback


def _check_some_equations(g: ft.Graph, x: np.ndarray, eigenvalue: float) -> None:
    """The default solve's equation, at the ten best nodes and a hundred others."""
    for node in [*np.argsort(-x)[:10], *np.random.default_rng(0).integers(0, len(x), 100)]:
        near = g.adjacency[[node]].indices
        roots = np.sqrt(x[near])
        image = (x[near].sum() + roots @ (g.adjacency[near][:, near] @ roots)) / 2
        assert_allclose(image, eigenvalue * x[node], rtol=1.1e-8, atol=1e-110)


class Contests:
    """One graph of the suite. Each method named in ``WORKS`` measures, prints and records one work."""

    WORKS = (
        "clustering",
        "count",
        "contraction",
        "weighted",
        "first_order",
        "spectral",
        "minimum",
        "solve",
        "auto",
        "threads",
        "busy",
        "scaling",
        "memory",
        "sweep",
    )

    def __init__(self, name: str, peers: dict[str, Peer], threads: int, board: Scoreboard) -> None:
        self._name, self._peers, self._threads, self._board = name, peers, threads, board
        g = suite.load(name)
        self._pickled, self._n, self._edges = pickle.dumps(g), g.n_nodes, g.edges
        self._triangles = ft.count_triangles(g)
        self._x = np.random.default_rng(0).uniform(0.1, 1, g.n_nodes)
        print(f"\n{name}: {g.n_nodes:,} nodes, {g.n_edges:,} edges, {self._triangles:,} triangles")

    def clustering(self) -> None:
        ours = self._cold(ft.clustering)
        self._against(ours, "clustering", "igraph", "NetworkX")
        self._record("clustering: NetworKit turbo / ours", self._networkit_clustering / ours.seconds)

    def count(self) -> None:
        ours = self._cold(ft.count_triangles)
        fastest = self._against(ours, "count", "NetworKit", "igraph", "GraphBLAS", "NetworkX")
        self._record("count: fastest peer / ours", fastest / ours.seconds)

    def contraction(self) -> None:
        tensor, ours, stored = ft.TriangleTensor(self._fresh()), {}, {}
        for p in (0, GENERAL_P):
            ours[p], stored[p] = self._contract(tensor, p), tensor.nbytes
        triples = baseline.Triples(self._fresh())
        theirs = best(lambda: triples.contract(self._x))
        assert_allclose(ours[0].answer, theirs.answer, rtol=1e-9)
        assert_allclose(ours[GENERAL_P].answer, triples.contract_at(self._x, GENERAL_P), rtol=1e-9)
        print(f"  contraction: NumPy {show(theirs.seconds)} at p=0")
        bandwidth = _bandwidth(self._threads)
        for p, (seconds, _) in ours.items():
            # The least that a pass must move: what is stored for the triangles, x, and the result.
            rate = (stored[p] + 16 * self._n) / seconds
            print(
                f"  contraction: ours {show(seconds)} at p={p}; "
                f"{stored[p] / self._triangles:.2f} bytes a triangle; "
                f"{rate / 1e9:.1f} GB/s, {rate / bandwidth:.0%} of the measured {bandwidth / 1e9:.1f} GB/s"
            )
        self._record("contraction: NumPy / ours at p=0", theirs.seconds / ours[0].seconds)
        self._record("contraction: general p / p=0", ours[GENERAL_P].seconds / ours[0].seconds)

    def weighted(self) -> None:
        if self._name not in suite.REAL:
            return
        g = graphs.weighted(self._fresh())
        ours = self._contract(ft.TriangleTensor(g), 0)
        plain = self._contract(ft.TriangleTensor(self._fresh()), GENERAL_P)
        factors, roots = g.adjacency.power(1 / 3), np.sqrt(self._x)
        near = (factors * roots).tocsr()
        assert_allclose(ours.answer[:2000], ((near[:2000] @ factors) * near[:2000]).sum(axis=1), rtol=1e-9)
        print(f"  weighted: p=0 {show(ours.seconds)}; unweighted at p={GENERAL_P} {show(plain.seconds)}")
        self._record("weighted: contraction at p=0 / unweighted at general p", ours.seconds / plain.seconds)
        if len(self._edges) <= _MOST_EDGES_FOR_NETWORKX:
            import networkx as nx

            pickled, theirs_graph = pickle.dumps(g), nx.from_scipy_sparse_array(g.adjacency)
            ours = best(ft.clustering, lambda: pickle.loads(pickled))
            theirs = best(lambda: nx.clustering(theirs_graph, weight="weight", backend="networkx"))
            assert_allclose(ours.answer, list(theirs.answer.values()), rtol=1e-10)
            print(f"  weighted clustering: ours {show(ours.seconds)}; NetworkX {show(theirs.seconds)}")
            self._record("weighted: NetworkX clustering / ours", theirs.seconds / ours.seconds)

    def first_order(self) -> None:
        """The default solve, against igraph's eigenvector centrality of the largest component."""
        ours, g = self._default_solve, self._fresh().largest_component()
        x = ours.answer.scores[ours.answer.component == 0]
        if self._name in suite.LARGE:
            _check_some_equations(g, x, ours.answer.eigenvalue)
        else:
            image = (g.adjacency @ x + baseline.Triples(g).contract(x)) / 2
            assert_allclose(image, ours.answer.eigenvalue * x, rtol=1.1e-8, atol=1e-110)
        with ft.set_num_threads(1):
            alone = self._cold(ft.centrality)
        [theirs] = self._peers["igraph"].timings("eigenvector", g.n_nodes, g.edges).values()
        if theirs.answer is not None:
            image = g.adjacency @ theirs.answer
            assert_allclose(image / image.max(), theirs.answer, atol=1e-6)
        stopped = "STOPPED after " if theirs.answer is None else ""
        print(
            f"  first order: ours {show(ours.seconds)}, {ours.answer.iterations} iterations; "
            f"on one thread {show(alone.seconds)}; igraph {stopped}{show(theirs.seconds)}"
        )
        self._record("first order: igraph / our default solve", theirs.seconds / ours.seconds)
        self._record("first order: igraph / our default solve on one thread", theirs.seconds / alone.seconds)

    def minimum(self) -> None:
        """The hardest setting of the grid, in which the mean is the minimum and there is no matrix."""
        if self._name not in suite.REAL:
            return
        residuals = Residuals(self._fresh().adjacency)
        for tensor in ("binary", "clustering"):
            ours = self._cold(partial(ft.centrality, alpha=0, p=-math.inf, tensor=tensor))
            assert residuals.worst(ours.answer, tensor, 0, -math.inf) <= ALLOWED
            print(f"  minimum: {tensor} {show(ours.seconds)}, {ours.answer.iterations} iterations")
            ratio = ours.seconds / self._default_solve.seconds
            self._record(f"minimum: alpha=0, p=-inf, {tensor} / default solve", ratio)

    def spectral(self) -> None:
        ours, g = self._cold(ft.spectral_clustering_coefficient), self._fresh()
        x = ours.answer.scores
        image = baseline.Triples(g).contract(x) / np.maximum(g.degree * (g.degree - 1), 1)
        assert_allclose(image, ours.answer.eigenvalue * x, rtol=1.1e-8, atol=1e-110)
        print(f"  spectral clustering: {show(ours.seconds)}, {ours.answer.iterations} iterations")

    def solve(self) -> None:
        if self._name not in POWER_METHOD_GRAPHS:
            return
        ours = self._default_solve
        g = self._fresh().largest_component()
        adjacency, triples = g.adjacency, baseline.Triples(g)
        x = ours.answer.scores[ours.answer.component == 0]
        image = (adjacency @ x + triples.contract(x)) / 2
        assert_allclose(image, ours.answer.eigenvalue * x, rtol=1.1e-8, atol=1e-110)
        # The same loop over the faster contraction counts the steps that NumPy needs.
        counted = baseline.power_method(adjacency, ft.TriangleTensor(g).contract)
        step = best(lambda: baseline.power_method(adjacency, triples.contract, 1)).seconds
        seconds, how = step * counted.steps, f"ESTIMATED as {show(step)} a step times"
        if not counted.converged:
            how = f"AT LEAST: {show(step)} a step, and unconverged after"
        elif seconds < _LONGEST_BASELINE_SECONDS:
            seconds, counted = best(lambda: baseline.power_method(adjacency, triples.contract))
            how = "run in full,"
        if counted.converged:
            assert_allclose(counted.eigenvalue, ours.answer.eigenvalue, rtol=3e-8)
        print(f"  solve: ours {show(ours.seconds)}, {ours.answer.iterations} iterations")
        print(f"  solve: NumPy {show(seconds)} ({how} {counted.steps} steps)")
        self._record("solve: NumPy power method / ours", seconds / ours.seconds)
        if self._name == "rmat18":
            self._record("solve: NetworKit clustering / our solve", self._networkit_clustering / ours.seconds)

    def auto(self) -> None:
        auto = self._default_solve
        patience = max(1.0, auto.seconds)
        power = self._cold(
            lambda g: ft.centrality(g, method="power", max_iter=10**9, callback=_stop_after(patience))
        )
        if power.answer.converged:
            assert_allclose(power.answer.eigenvalue, auto.answer.eigenvalue, rtol=3e-8)
        outcome = "" if power.answer.converged else ", STOPPED unconverged, so the ratio is an upper bound"
        print(
            f"  auto: {show(auto.seconds)}; power: {show(power.seconds)}, "
            f"{power.answer.iterations} steps{outcome}"
        )
        self._record("auto: auto / power", auto.seconds / power.seconds)

    def threads(self) -> None:
        if self._name not in suite.GENERATED:
            return
        tensor = ft.TriangleTensor(self._fresh())
        works = {
            "count": lambda: self._cold(ft.count_triangles),
            "clustering": lambda: self._cold(ft.clustering),
            "p=0": lambda: self._contract(tensor, 0),
            "general p": lambda: self._contract(tensor, GENERAL_P),
        }
        works["solve"] = lambda: self._cold(ft.centrality)
        for work, measure in works.items():
            many = self._default_solve if work == "solve" else measure()
            with ft.set_num_threads(1):
                one = measure()
            np.testing.assert_array_equal(np.asarray(one.answer), np.asarray(many.answer))
            print(f"  threads: {work} {show(one.seconds)} on 1, {show(many.seconds)} on {self._threads}")
            self._record(f"threads: one / many, {work}", one.seconds / many.seconds)

    def busy(self) -> None:
        """Total times, by turns: the best of several runs would hide the waits for a core."""
        totals, rounds = np.zeros(2), 0
        ft.centrality(self._fresh())
        with machine.busy_cores():
            while rounds < 2 or totals.sum() < _BUSY_SECONDS:
                for side, threads in enumerate((1, self._threads)):
                    with ft.set_num_threads(threads):
                        g, start = self._fresh(), time.perf_counter()
                        ft.centrality(g)
                        totals[side] += time.perf_counter() - start
                rounds += 1
        one, many = totals / rounds
        print(f"  busy: {show(one)} on 1, {show(many)} on {self._threads}, in the mean of {rounds}")
        self._record("busy: default threads / one thread", many / one)

    def scaling(self) -> None:
        if not (ratios := [ratio for ratio, names in SCALING_GRAPHS.items() if self._name in names]):
            return
        one, *many = scaling.forecasts(ft.centrality, self._fresh, [1, 16, 64]).values()
        share = one[scaling.OUTSIDE] / one.total()
        bounds = [one.total() / seconds.total() for seconds in many]
        print(f"  scaling: {show(one.total())} on one thread, {share:.1%} of it outside parallel kernels")
        print(f"  scaling: a speed-up of at most {bounds[0]:.1f} on 16 cores, and {bounds[1]:.1f} on 64")
        print("  scaling: on 64,", ", ".join(f"{name} {show(time)}" for name, time in many[1].most_common(6)))
        self._record(ratios[0], bounds[1])
        for tensor in ("binary", "random_walk"):
            solve = partial(ft.centrality, tensor=tensor)
            *_, two, most = (
                scaling.peak_allocated(solve, self._fresh(), cores) for cores in (64, 2, 64)
            )  # the first compiles
            self._record(f"scaling: memory at 64 threads / at 2, {tensor}", most / two)

    def memory(self) -> None:
        """What the graph and a tensor hold after use, against 6 bytes a triangle and 32 an edge."""
        allowance = 6 * self._triangles + 32 * len(self._edges)
        g, held = self._fresh(), []
        tracemalloc.start()
        for kind in ("binary", "clustering", "closure", "random_walk"):
            tensor = ft.TriangleTensor(g, kind)
            for p in (0, GENERAL_P):
                tensor.contract(self._x, p)
            if kind == "random_walk":  # without the matrix, the graph also keeps which edges are in triangles
                with contextlib.suppress(ft.ConvergenceError):
                    ft.centrality(g, 0, tensor=tensor, max_iter=1)
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
        tracemalloc.stop()
        print(
            f"  memory: {held[0] / 1e6:.1f} MB for the binary tensor at any p; "
            f"{max(held) / 1e6:.1f} MB after all four and a solve; allowance {allowance / 1e6:.1f} MB"
        )
        self._record("memory: binary tensor / allowance", held[0] / allowance)
        self._record("memory: all four tensors / allowance", max(held) / allowance)

    def sweep(self) -> None:
        if self._name != "Cornell5":
            return
        g, alphas, exponents = self._fresh(), np.linspace(0, 1, 11), [-1, 0, 0.5, 1, 2]
        settings = list(itertools.product(alphas, exponents))
        ft.sweep(g, alphas, exponents)  # both sides start with the triangles found
        singles = best(lambda: [ft.centrality(g, *setting) for setting in settings])
        swept = best(lambda: ft.sweep(g, alphas, exponents))
        for setting, single in zip(settings, singles.answer, strict=True):
            assert_allclose(swept.answer.result(*setting).eigenvalue, single.eigenvalue, rtol=3e-8)
            assert_allclose(swept.answer.result(*setting).scores, single.scores, atol=1e-5)
        print(f"  sweep: 11 x 5 in {show(swept.seconds)}; 55 single solves in {show(singles.seconds)}")
        self._record("sweep: sweep / single solves", swept.seconds / singles.seconds)

    def _fresh(self) -> ft.Graph:
        return pickle.loads(self._pickled)

    def _cold(self, function: Callable[[ft.Graph], Any]) -> Timing:
        """Time a function on a graph that has found nothing yet."""
        return best(function, self._fresh)

    def _contract(self, tensor: ft.TriangleTensor, p: float) -> Timing:
        tensor.contract(self._x, p)
        return best(lambda: tensor.contract(self._x, p))

    @cached_property
    def _default_solve(self) -> Timing:
        return self._cold(ft.centrality)

    @cached_property
    def _networkit_clustering(self) -> float:
        return self._fastest_peer(ft.clustering(self._fresh()), "clustering", "NetworKit")

    def _against(self, ours: Timing, work: str, *names: str) -> float:
        small = len(self._edges) <= _MOST_EDGES_FOR_NETWORKX
        fastest = self._fastest_peer(
            ours.answer, work, *(name for name in names if small or name != "NetworkX")
        )
        print(f"  {work}: ours {show(ours.seconds)}")
        return fastest

    def _fastest_peer(self, answer: Any, work: str, *names: str) -> float:
        fastest = math.inf
        for name in names:
            for way, theirs in self._peers[name].timings(work, self._n, self._edges).items():
                if theirs.answer is not None:
                    assert_allclose(theirs.answer, answer, rtol=1e-12, err_msg=f"{name} disagrees on {work}")
                stopped = "STOPPED after " if theirs.answer is None else ""
                print(f"  {work}: {name} ({way}) {stopped}{show(theirs.seconds)}")
                fastest = min(fastest, theirs.seconds)
        return fastest

    def _record(self, ratio: str, value: float) -> None:
        self._board.record(ratio, self._name, value)


def directed(board: Scoreboard) -> None:
    """The default solve with direction, against that without."""
    for name in suite.DIRECTED:
        g = suite.load_directed(name)
        ours, simple = (best(ft.centrality, partial(pickle.loads, pickle.dumps(h))) for h in (g, g.simple()))
        x, inward = ours.answer.scores, g.adjacency.T.tocsr()
        for node in np.argsort(-x)[:100]:
            senders = inward[[node]].indices
            roots = np.sqrt(x[senders])
            image = (x[senders].sum() + roots @ (inward[senders][:, senders] @ roots)) / 2
            assert_allclose(image, ours.answer.eigenvalue * x[node], rtol=1.1e-8)
        print(f"  {name}: directed {show(ours.seconds)}; simple {show(simple.seconds)}")
        board.record("directed: default solve / its simple graph's", name, ours.seconds / simple.seconds)


def growth(board: Scoreboard) -> None:
    """The default solve's time at ten times the nodes."""
    for family, recipe in graphs.LONG.items():
        pickles = [pickle.dumps(recipe(n)) for n in (20_000, 200_000)]
        small, large = (best(ft.centrality, partial(pickle.loads, pickled)) for pickled in pickles)
        print(f"  {family}: {show(small.seconds)} at 20,000 nodes, {show(large.seconds)} at 200,000")
        ratio = "growth: ten times the nodes" + (", grid" if family == "triangulated_grid" else "")
        board.record(ratio, family, large.seconds / small.seconds)


def against_xgi(peer: Peer) -> None:
    """The H-eigenvector, on a graph of its own: those of the suite are far beyond XGI."""
    g = graphs.rmat(7)
    inside = np.flatnonzero(ft.centrality(g, 0).component == 0)
    g = ft.Graph(g.adjacency[inside][:, inside])
    ours = best(lambda fresh: ft.centrality(fresh, 0), lambda: ft.Graph(g))
    (theirs,) = peer.timings("eigenvector", g.n_nodes, ft.list_triangles(g)).values()
    if theirs.answer is not None:
        assert_allclose((theirs.answer / theirs.answer.max()) ** 2, ours.answer.scores, atol=1e-5)
    stopped = "STOPPED after " if theirs.answer is None else ""
    print(
        f"  {ft.count_triangles(g):,} triangles: ours {show(ours.seconds)}, "
        f"XGI {stopped}{show(theirs.seconds)}"
    )
