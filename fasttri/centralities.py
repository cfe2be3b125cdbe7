"""Second-order eigenvector centrality, and the spectral coefficients that are cases of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from fasttri._util import checks
from fasttri._util.arrays import Array
from fasttri.errors import warn
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.ranking.auto_gamma import solve_at_chosen_gamma
from fasttri.ranking.diagnoses import forgotten_personalization
from fasttri.ranking.options import SolveOptions, State
from fasttri.ranking.small import solve_if_small
from fasttri.ranking.solve import Solve, Solved
from fasttri.result import CentralityResult


def centrality(
    g: Any,
    alpha: float = 0.5,
    p: float = 0.0,
    *,
    tensor: Any = "binary",
    motif: str | None = None,
    filled: bool | None = None,
    matrix: Any = "adjacency",
    damping: float = 0.85,
    personalization: Any = None,
    balance: bool = False,
    gamma: float | str = 1.0,
    components: str = "largest",
    norm: str = "max",
    method: str = "auto",
    x0: Any = None,
    tol: float = 1e-8,
    max_iter: int | None = None,
    verify: bool = False,
    callback: Callable[[State], Any] | None = None,
    progress: bool | None = None,
    memory_limit: float | str | None = None,
    client: Any = None,
) -> CentralityResult:
    """Rank nodes by their edges and their triangles together.

    Finds x ≥ 0 with ``α M x + (1 − α) T_p(x) = λ x``, where ``T_p(x)_i`` sums, over the triangles
    ijk at node i, the tensor's entry times the power mean of ``x_j`` and ``x_k``.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
        May be None if your own matrix and tensor leave no need for it.
    alpha : float
        From 0, triangles only, to 1, edges only.
    p : float
        The mean's exponent: -inf is the minimum, 0 the geometric mean, 1 the arithmetic, inf the maximum.
    tensor : {"binary", "random_walk", "clustering", "closure"}, TriangleTensor or SparseTensor
    motif : {"total", "cycle", "middleman", "in", "out"}, optional
        On a directed graph, which triangles count. See ``TriangleTensor``.
    filled : bool, optional
        For a graph of groups: True takes only the triangles whose nodes share a group, and False the others.
        The matrix stays as it is.
    matrix : {"adjacency", "random_walk", "pagerank"}, or a nonnegative n × n matrix
        ``matrix[i, j]`` is what i receives from j. A data frame is matched to the nodes by label.
    damping : float
        PageRank's chance of following an edge, below 1.
    personalization : array, or mapping from labels, optional
        Where PageRank teleports to. The default is everywhere alike. To rank by nearness to some nodes,
        use ``seeded_diffusion``.
    balance : bool
        Divide each term by its spectral radius, so that alpha means the same on every graph.
    gamma : float or "auto"
        Below 1, solve ``F(x) = λ x^(1/gamma)``, which spreads the score and puts all components on one scale.
        "auto" takes the largest of 1, 0.9, ..., 0.3 at which ``effective_nodes`` is at least that of the
        static measure F(1), or else 0.3. The lower it goes, the nearer the ranking is to the static one.
    components : {"largest", "each", "raise"}
        On a disconnected graph: solve the largest component and leave the others' scores missing, solve each
        on its own, or refuse. At alpha=0, "largest" takes the best piece of the triangles in that component:
        by eigenvalue for the binary tensor or your own, and otherwise by size.
    norm : {"max", "l1", "l2"}
        The norm that is 1 on each solved component.
    method : {"auto", "power"}
        "auto" moves on to Newton steps when power steps stop paying; "power" is the paper's iteration.
    x0 : array, or mapping from labels, optional
        The starting vector. Zeros are raised to its smallest positive entry.
    tol : float
        The relative width to which the eigenvalue's bracket must close. The solve also goes on while the
        estimated error in a score exceeds its square root.
    max_iter : int, optional
        The most steps to take; by default 10,000, of which 400 may be Newton steps.
    verify : bool
        Solve again from another start, and warn if the scores differ.
    callback : callable, optional
        Called after each step with an object that has ``iteration``, ``lower``, ``upper`` and ``scores``.
        If it raises ``StopIteration``, the result so far is returned. Under ``gamma="auto"`` it does not
        see the search, and the result's ``iterations`` and ``history`` leave that out too.
    progress : bool, optional
        By default a bar appears after two seconds, on a terminal or in a notebook.
    memory_limit : int or str, optional
        The most to store for triangles, such as ``"8GB"``. See ``TriangleTensor``.
    client : dask.distributed.Client, optional
        Keep the triangles on this cluster's workers.

    Returns
    -------
    CentralityResult

    Raises
    ------
    ConvergenceError
        If the bracket does not close, or unlike groups of nodes tie more closely than double precision can
        tell. Its ``result`` holds the last iterate.
    ValueError
        If a tie is not positive, or a directed graph has no cycle and the matrix is not "pagerank".

    Warns
    -----
    ComponentWarning
        If some components are left unsolved, or receive no score.
    UserWarning
        If the triangles draw most of the score away from the ``personalization``.
    IllDeterminedWarning
        If ``verify`` finds that the scores depend on the start.

    References
    ----------
    F. Arrigo, D. J. Higham and F. Tudisco, "A framework for second-order eigenvector centralities
    and clustering coefficients", Proceedings of the Royal Society A 476 (2020).

    Examples
    --------
    >>> import fasttri as ft
    >>> g = ft.datasets.karate()
    >>> ft.centrality(g, alpha=1).top(1).node.item(), ft.centrality(g, alpha=0.5).top(1).node.item()
    (34, 1)
    >>> ft.centrality(g, gamma="auto").gamma
    0.9
    """
    alpha = checks.fraction("alpha", alpha)
    p = checks.real("p", p)
    options = SolveOptions(
        balance, gamma, components, norm, method, x0, tol, max_iter, verify, callback, progress
    )
    problem = Problem(
        g, tensor, matrix, damping, personalization, memory_limit, client, motif, progress, filled
    )
    if (small := solve_if_small(problem, alpha, p, options)) is not None:
        return small
    result, notices = solve(Equation(problem, alpha, p, options.balance), options)
    for notice in notices:
        warn(*notice)
    return result


def solve(equation: Equation, options: SolveOptions, guess: Array | None = None) -> Solved:
    """The result at the given γ or the chosen one, and its warnings. A ``guess`` serves only a given γ."""
    if options.gamma == "auto":
        result, notices = solve_at_chosen_gamma(equation, options)
    else:
        job = Solve(equation, options)
        result = job.run_warm(guess)
        notices = job.notices
    if result.converged and (message := forgotten_personalization(equation, result)):
        notices.append((message, UserWarning))
    return result, notices


def spectral_clustering_coefficient(g: Any, p: float = 0.0, **options: Any) -> CentralityResult:
    """The clustering coefficient in which a triangle counts for more when its other nodes score well.

    This is ``centrality`` with ``alpha=0`` and ``tensor="clustering"``. On large graphs the score tends
    to sit on one clique: the result is then ``localized``, and ``gamma="auto"`` spreads it.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    p : float
        The power mean's exponent.
    **options
        As for ``centrality``.

    Returns
    -------
    CentralityResult

    Examples
    --------
    >>> import fasttri as ft
    >>> float(ft.spectral_clustering_coefficient(ft.datasets.karate()).scores.mean().round(4))
    0.1229
    """
    return centrality(g, 0.0, p, tensor="clustering", **options)


def spectral_closure_coefficient(g: Any, p: float = 0.0, **options: Any) -> CentralityResult:
    """The closure coefficient in which a triangle counts for more when its other nodes score well.

    This is ``centrality`` with ``alpha=0`` and ``tensor="closure"``.

    Parameters
    ----------
    g : Graph, anything ``Graph()`` takes, or a path
    p : float
        The power mean's exponent.
    **options
        As for ``centrality``.

    Returns
    -------
    CentralityResult

    Examples
    --------
    >>> import fasttri as ft
    >>> float(ft.spectral_closure_coefficient(ft.datasets.karate()).scores.mean().round(4))
    0.2276
    """
    return centrality(g, 0.0, p, tensor="closure", **options)
