"""What users call to score and predict links."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri._util.memory import require_room
from fasttri.links.arguments import node_positions, pair_positions, seed_shares, undirected
from fasttri.links.methods import make_scorer
from fasttri.links.ranking import best_for_each, best_non_edges
from fasttri.links.scorer import PairScores, Scorer
from fasttri.links.symmetric import ExactScorer
from fasttri.links.two_modes import seeking_links
from fasttri.measures.tables import node_axis

_BYTES_PER_LINK = 200  # while the links are sorted and tabled
_BYTES_PER_SUGGESTION = 64
_COLUMNS = pd.Index(["source", "target", "score"])


def seeded_diffusion(
    g: Any,
    seeds: Any,
    alpha: float = 0.5,
    p: float = 0.0,
    *,
    damping: float = 0.45,
    tensor: Any = "random_walk",
    matrix: Any = "random_walk",
    balance: bool = True,
    steps: int | None = None,
    tol: float = 1e-8,
    max_iter: int | None = None,
    epsilon: float | None = None,
    scale: str | None = None,
    progress: bool | None = None,
    memory_limit: float | str | None = None,
    client: Any = None,
) -> Array | pd.Series:
    """Spread a unit of mass from each seed, along edges and through triangles.

    Iterates ``y ← normalise(c F(y) + (1 − c) e_seed)`` in the 1-norm on the seed's component, where
    ``F(y) = α M y + (1 − α) T_p(y)`` and c is the damping. At ``alpha=1`` this is seeded PageRank.
    Both terms use a weighted graph's weights.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    seeds : sequence of labels; or a mapping or Series from labels to shares
        A sequence gives a diffusion from each seed. Shares give one diffusion, which returns to all of the
        seeds in those proportions. That one is exact whatever ``epsilon`` is.
    alpha : float
        From 0, triangles only, to 1, edges only.
    p : float
        The power mean's exponent: any real number, or ±inf.
    damping : float
        The weight c of spreading against returning to the seed, below 1.
    tensor : {"random_walk", "binary", "clustering", "closure"}, TriangleTensor or SparseTensor
    matrix : {"random_walk", "adjacency"}, or a nonnegative n × n matrix
    balance : bool
        Divide each term by its spectral radius. False is the paper as written, whose limit all but
        forgets the seed.
    steps : int, optional
        Take exactly this many steps from the zero vector, instead of running to the limit.
    tol : float
        The relative accuracy sought for every entry above 1e-250. Smaller entries are returned as 0.
    max_iter : int, optional
        The most steps for a seed; by default 10,000. After 1,000, ``centrality``'s solver takes over.
    epsilon : float, optional
        Use the local form, in which a node passes mass on only once it has held ``epsilon`` × its degree.
        It is approximate, and its cost depends on the seed's surroundings alone; try 1e-6. It needs named,
        balanced terms, α > 0, and a damping below 1 / (2 − α). ``tol`` then bounds the mass moved in a step.
    scale : {None, "degree"}
        Multiply each row by its seed's degree; for shares, by the seeds' mean degree.
    progress : bool, optional
        By default a bar appears after two seconds, on a terminal or in a notebook.
    memory_limit : int or str, optional
        The most to store for triangles, such as ``"8GB"``. See ``TriangleTensor``.
    client : dask.distributed.Client, optional
        Spread the seeds over this cluster's workers. The limit then applies to each worker.

    Returns
    -------
    (len(seeds), n) array; or for shares, a Series by label
        A row for each seed, which sums to 1 unless scaled. The columns are in the order of ``g.nodes``.

    Raises
    ------
    ConvergenceError
        If a seed does not settle. Its ``result`` holds that seed's last iterate.

    References
    ----------
    F. Arrigo, D. J. Higham and F. Tudisco, "A framework for second-order eigenvector centralities
    and clustering coefficients", Proceedings of the Royal Society A 476 (2020).

    Examples
    --------
    >>> import fasttri as ft
    >>> y = ft.seeded_diffusion(ft.datasets.karate(), [1, 34])
    >>> y.shape, y.sum(axis=1), y.argmax(axis=1)
    ((2, 34), array([1., 1.]), array([ 0, 33]))
    >>> ft.seeded_diffusion(ft.datasets.karate(), {1: 1, 34: 9})[[1, 34]].round(2).to_dict()
    {1: 0.07, 34: 0.57}
    """
    g = undirected(g)
    shares = seed_shares(seeds, g)
    scorer = make_scorer(
        g,
        "second_order",
        alpha=alpha,
        p=p,
        damping=damping,
        tensor=tensor,
        matrix=matrix,
        balance=balance,
        steps=steps,
        tol=tol,
        max_iter=max_iter,
        epsilon=epsilon if shares is None else None,
        scale=scale,
        progress=progress,
        memory_limit=memory_limit,
        client=client,
    )
    if shares is not None:
        assert isinstance(scorer, ExactScorer)
        return pd.Series(scorer.from_shares(shares), node_axis(g), name="score")
    seeds = node_positions("seeds", seeds, g)
    require_room(
        8 * len(seeds) * g.n_nodes,
        f"the diffusion of {len(seeds):,} seeds over {g.n_nodes:,} nodes",
        "Pass fewer seeds at a time, or use suggest_links or predict_links.",
    )
    distinct, first_rows, inverse = np.unique(seeds, return_index=True, return_inverse=True)
    vectors = np.zeros((len(seeds), g.n_nodes))
    for sources, targets, scores in scorer.rows(distinct):
        vectors[first_rows[np.searchsorted(distinct, sources)], targets] = scores
        del sources, targets, scores  # before the next seeds need room
    for row in np.flatnonzero(first_rows[inverse] != np.arange(len(seeds))):
        vectors[row] = vectors[first_rows[inverse[row]]]
    return vectors


def similarity(g: Any, pairs: Any = None, *, method: str | None = None, **options: Any) -> Array:
    """Score pairs of nodes. For a diffusion y, the score of i and j is ``y^(i)_j + y^(j)_i``.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    pairs : label pairs, (m, 2) array, or data frame, optional
        A frame has two columns, or columns named source and target. The default is every pair.
    method : str, optional
        The default is "learned", which estimates the odds that a pair is an edge from the graph's other
        edges; or "second_order" if one of its options is given. The diffusions are "second_order" and
        "pagerank", and they alone use weights. The baselines are "common_neighbors", "jaccard",
        "adamic_adar", "resource_allocation" and "preferential_attachment".
    **options
        Every method takes ``progress``, ``memory_limit`` and ``client``. "second_order" takes all the options
        of ``seeded_diffusion``, and "pagerank" takes ``damping``, ``steps``, ``tol``, ``max_iter``,
        ``epsilon`` and ``scale``. "learned" takes ``seed=0``, and is fitted once for a ``Graph`` and seed.
        With ``far=False`` it saves time by scoring 0 for pairs more than three steps apart.

    Returns
    -------
    array
        A score for each pair; without ``pairs``, the n × n matrix, with edges and diagonal left in.

    Raises
    ------
    MemoryError
        At once, if the n × n matrix cannot fit.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.similarity(ft.datasets.karate(), [(1, 34), (1, 17)], method="common_neighbors")
    array([4., 2.])
    """
    g = undirected(g)
    scorer = make_scorer(g, method, **options)
    if pairs is not None:
        return scorer.pairs(*pair_positions(pairs, g))
    require_room(
        8 * g.n_nodes**2,
        f"the similarity matrix of {g.n_nodes:,} nodes",
        "Pass pairs=, or use predict_links or suggest_links, which never form it.",
    )
    matrix = np.zeros((g.n_nodes, g.n_nodes))
    scorer.fill(matrix)
    return matrix


def predict_links(g: Any, k: int, *, method: str | None = None, **options: Any) -> pd.DataFrame:
    """Find the k non-edges of highest ``similarity``, without forming the n × n matrix.

    The "learned" method gives the best of its candidates: for each node, those on which short random walks
    most often end. Far pairs join them if those are fewer than k. Every other method
    gives the exact k best. A diffusion runs from every node, so on a large graph give it an ``epsilon``.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    k : int
        The most to return. A pair that scores 0 is never among them.
    method : str, optional
    **options
        As for ``similarity``.

    Returns
    -------
    DataFrame
        source, target and score, best first. Scores that agree to about ten digits tie, and ties stand
        in the order of ``g.nodes``.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.predict_links(ft.datasets.karate(), 2, method="common_neighbors")
       source  target  score
    0       3      34    6.0
    1       1      34    4.0
    """
    g = undirected(g)
    return best_links(make_scorer(g, method, **options), checks.whole("k", k), g.nodes)


def best_links(scorer: Scorer, k: int, labels: Array) -> pd.DataFrame:
    """The table of a scorer's k best non-edges, as far as they score above 0."""
    g = scorer.graph
    k = min(k, g.n_nodes * (g.n_nodes - 1) // 2 - g.n_edges)
    require_room(_BYTES_PER_LINK * k, f"a table of {k:,} links", "Ask for a smaller k.")
    return _table(labels, best_non_edges(seeking_links(scorer), k))


def suggest_links(
    g: Any,
    nodes: Any,
    k: int,
    *,
    method: str | None = None,
    min_score: float | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Find the k best new neighbours for each of some nodes, or of all.

    The "learned" method gives the best of each node's candidates, which include far nodes where fewer than
    k are near. A diffusion runs from these nodes alone, so its score is ``y^(source)_target``, one half of
    ``similarity``.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    nodes : sequence of labels, or None for every node
    k : int
        The most for each node. A pair that scores 0 is never among them.
    method : str, optional
    min_score : float, optional
        Leave out the rows that score less.
    **options
        As for ``similarity``.

    Returns
    -------
    DataFrame
        source, target and score: the nodes in the order given, each with its best first.

    Examples
    --------
    >>> import fasttri as ft
    >>> ft.suggest_links(ft.datasets.karate(), [17], 3, method="second_order").target.tolist()
    [1, 5, 11]
    """
    g = undirected(g)
    k = min(checks.whole("k", k), g.n_nodes)
    scorer = make_scorer(g, method, **options)
    seeds = np.arange(g.n_nodes) if nodes is None else node_positions("nodes", nodes, g)
    if min_score is None:
        links = k * len(seeds)
        advice = "Ask for a smaller k or fewer nodes, or set min_score."
        require_room(_BYTES_PER_SUGGESTION * links, f"a table of {links:,} links", advice)
    else:
        min_score = checks.real("min_score", min_score, "None or a number")
    return _table(
        g.nodes, best_for_each(seeking_links(scorer), seeds if k else seeds[:0], k, min_score or 0.0)
    )


def _table(labels: Array, links: PairScores) -> pd.DataFrame:
    # Making an index of names would be a good part of the time for one node's links.
    table = pd.DataFrame({0: labels[links.sources], 1: labels[links.targets], 2: links.scores}, copy=False)
    table.columns = _COLUMNS.copy()
    return table
