"""Slow, plain versions of the method, written from its definitions, and small graphs to try them on."""

import decimal
import itertools
import math

import numpy as np
from hypothesis import strategies as st

KINDS = ("binary", "random_walk", "clustering", "closure")
MATRICES = ("adjacency", "random_walk", "pagerank")
#: One p for each way in which a mean can be computed.
P_CLASSES = (-math.inf, -1e4, -3.5, -1, -1e-9, 0, 1e-20, 1e-9, 2e-3, 0.3, 0.5, 1, 2, 7, 1e4, math.inf)


def exact_mean(a, b, p):
    """The power mean by its definition, in 60 digits."""
    if math.isinf(p):
        return max(a, b) if p > 0 else min(a, b)
    if max(a, b) == 0 or (p <= 0 and min(a, b) == 0):
        return 0.0
    with decimal.localcontext(prec=60, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN):
        a, b, p = (+decimal.Decimal(float(value)) for value in (a, b, p))
        return float((a * b).sqrt() if p == 0 else ((a**p + b**p) / 2) ** (1 / p))


def mean(a, b, p):
    """The power mean of two arrays."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    if math.isinf(p):
        return high if p > 0 else low
    if p == 0:
        return np.sqrt(a) * np.sqrt(b)
    with np.errstate(all="ignore"):
        factor = np.exp(np.log1p(np.expm1(abs(p) * (np.log(low) - np.log(high))) / 2) / p)
        base = high if p > 0 else low
        return np.where(base > 0, base * factor, 0.0)


def tensor(A, kind="binary"):
    """The dense n x n x n tensor."""
    T = np.einsum("ij,jk,ik->ijk", A, A, A)
    d = A.sum(axis=1)
    divisors = {
        "binary": 1,
        "random_walk": T.sum(axis=0)[None],
        "clustering": (d * (d - 1))[:, None, None],
        "closure": (A @ d - d)[:, None, None],
    }
    return T / np.maximum(divisors[kind], 1)


MOTIFS = ("total", "cycle", "middleman", "in", "out")


def arc_tensor(W, kind="binary", motif=None):
    """The dense tensor of a weighted, directed graph, in which W[u, v] weighs the arc from u to v."""
    motif = motif or ("total" if kind == "clustering" else "in")
    a, arcs = np.cbrt(W), (W > 0) * 1.0
    d_in, d_out, both = arcs.sum(axis=0), arcs.sum(axis=1), (arcs * arcs.T).sum(axis=1)
    shapes = {
        "cycle": ("ij,jk,ki", d_in * d_out - both),
        "middleman": ("ij,kj,ki", d_in * d_out - both),
        "in": ("ji,jk,ki", d_in * (d_in - 1)),
        "out": ("ij,jk,ik", d_out * (d_out - 1)),
    }
    chosen = list(shapes.values()) if motif == "total" else [shapes[motif]]
    B = np.mean([np.einsum(f"{pattern}->ijk", a, a, a) for pattern, _ in chosen], axis=0)
    B = (B + B.transpose(0, 2, 1)) / 2
    divisors = {
        "binary": np.ones(1),
        "random_walk": B.sum(axis=0)[None],
        "clustering": np.mean([possible for _, possible in chosen], axis=0)[:, None, None] * W.max(),
        "closure": (arcs @ d_out - d_out)[:, None, None] * W.max(),
    }[kind]
    return B / np.where(divisors > 0, divisors, 1)


def random_weights(n, density, seed, directed, decades=1):
    rng = np.random.default_rng(seed)
    W = (rng.random((n, n)) < density) * 10.0 ** rng.uniform(-decades, decades, (n, n)) * (1 - np.eye(n))
    return W if directed else np.triu(W) + np.triu(W).T


def contract(T, x, p):
    return np.einsum("ijk,jk->i", T, mean(x[:, None], x[None, :], p))


def contract_sparse(A, kind, x, p):
    """T_p(x) as the diagonal of A W A, with W the means on the edges, for graphs too large for ``tensor``."""
    W = A.tocoo(copy=True)
    j, k = W.coords
    W.data = mean(x[j], x[k], p)
    if kind == "random_walk":
        W.data /= np.maximum((A @ A)[j, k], 1)
    d = A.sum(axis=1)
    divisors = {"clustering": d * (d - 1), "closure": A @ d - d}.get(kind, 1)
    return ((A @ W.tocsr()) * A).sum(axis=1) / np.maximum(divisors, 1)


def matrix(A, kind="adjacency", damping=0.85, personalization=None):
    if kind == "adjacency":
        return A
    d = A.sum(axis=0)
    walk = A / np.where(d > 0, d, 1)
    if kind == "random_walk":
        return walk
    v = np.ones(len(A)) if personalization is None else np.asarray(personalization, float)
    v = v / v.sum()
    return damping * (walk + np.outer(v, d == 0)) + (1 - damping) * v[:, None]


def operator(M, T, alpha, p):
    return lambda x: alpha * (M @ x) + (1 - alpha) * contract(T, x, p)


def eigenpair(F, n):
    """Shifted power steps, until nothing moves. The map must have a positive eigenvalue."""
    x = np.ones(n)
    for _ in range(50_000):
        y = F(x)
        step = (y / y.max() + x / 4) / (y / y.max() + x / 4).max()
        if np.abs(step - x).max() < 1e-14:
            return y.max(), x
        x = step
    raise AssertionError("the oracle did not converge")


def assert_solves(result, F, *, gamma=1.0, tol=1e-8):
    """The result is what ``converged`` promises, on each solved component. It must use the max norm."""
    x = result.scores
    assert result.converged
    assert np.isfinite(x).all()
    assert (x >= 0).all()
    assert not x[result.component < 0].any()
    image = F(x)
    for number, eigenvalue in enumerate(result.eigenvalues):
        inside = result.component == number
        assert x[inside].max() == 1
        # The neighbours of a smaller entry may have been returned as 0.
        np.testing.assert_allclose(
            image[inside], eigenvalue * x[inside] ** (1 / gamma), rtol=tol + 1e-12, atol=1e-110
        )
    assert result.eigenvalue == max(result.eigenvalues, default=0)
    assert result.bounds[0] <= result.eigenvalue <= result.bounds[1] <= result.bounds[0] * (1 + 2 * tol)


def clique(nodes):
    return list(itertools.combinations(nodes, 2))


def path(nodes):
    return list(itertools.pairwise(nodes))


def dense(edges, n=None):
    A = np.zeros((n or max(map(max, edges)) + 1,) * 2)
    for u, v in edges:
        A[u, v] = A[v, u] = u != v
    return A


def random_graph(n, density, seed):
    upper = np.triu(np.random.default_rng(seed).random((n, n)) < density, 1)
    return (upper | upper.T).astype(float)


def lumpy_edges(n=6000, seed=0):
    """Overlapping cliques, a dense lump, hubs and noise, with shuffled ids: every path of the kernels."""
    rng = np.random.default_rng(seed)
    edges = [rng.integers(0, n, (4 * n, 2)), np.argwhere(random_graph(200, 0.7, seed))]
    for size in [*rng.integers(3, 12, n // 4), 8, 9, 16, 17, 63, 64, 65, 66, 130]:
        edges.append(np.array(clique(rng.choice(n, size, replace=False))))
    edges += [np.stack([np.full(300, hub), rng.integers(0, n, 300)], axis=1) for hub in range(3)]
    return rng.permutation(n)[np.concatenate(edges)]


random_graphs = st.builds(random_graph, st.integers(1, 24), st.floats(0, 1), st.integers(0, 2**16))


@st.composite
def glued_graphs(draw):
    """Cliques, paths, stars and cycles, each apart from the rest, sharing a node or two, or bridged."""
    edges, n = [], 0
    for _ in range(draw(st.integers(1, 5))):
        shape, size = draw(st.sampled_from("KKKPSC")), draw(st.integers(1, 7))
        joint = draw(st.sampled_from(["node", "pair", "bridge", "apart"])) if n else "apart"
        anchor = draw(st.integers(0, max(n - 1, 0)))
        shared = {"node": [anchor], "pair": sorted({anchor, max(anchor - 1, 0)})}.get(joint, [])
        nodes = [*shared, *range(n, n + size)]
        edges += [(anchor, n)] * (joint == "bridge")
        star = [(nodes[0], leaf) for leaf in nodes[1:]]
        edges += {"K": clique(nodes), "P": path(nodes), "S": star, "C": path([*nodes, nodes[0]])}[shape]
        n += size
    return dense(edges, n)
