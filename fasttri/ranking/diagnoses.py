"""What to tell the user of a solve that fails, leaves nodes out, or is unlikely to be what was wanted."""

from __future__ import annotations

import math

import numpy as np

from fasttri._util.spelling import argument, worded
from fasttri.model.equation import Equation
from fasttri.model.problem import Problem
from fasttri.model.selection import Selection
from fasttri.model.terms import Part
from fasttri.ranking.options import SolveOptions
from fasttri.result import CentralityResult
from fasttri.solvers.perron import DEFAULT_MAX_ITER, Run

#: A node has strayed if it holds this many times the share that PageRank alone would give it.
_STRAYED = 3.0
#: PageRank steps from the scores go on until this share of them is left, if so many steps suffice.
_TRACE_LEFT, _MOST_STEPS = 0.05, 300


def left_out(equation: Equation, selection: Selection, refuse: bool) -> str:
    """A warning about the nodes that are not solved, or nothing. With ``refuse``, raise instead."""
    components = equation.components
    subject = "The graph" if equation.has_matrix else "The graph of the triangles"
    # Without the matrix, a node in no triangle scores 0 by definition.
    sizes = components.sizes if equation.has_matrix else components.sizes[components.live]
    each = argument("components", "each")
    if components.is_one_way:
        fault = f"{subject} is not strongly connected."
        cure = f"{argument('matrix', 'pagerank')} scores every node, and {each} solves every weak component."
    elif len(sizes) > 1:
        fault = f"{subject} has {len(sizes):,} connected components."
        cure = f"{each} solves every one, and {argument('gamma', 0.9)} puts all on one scale."
    else:
        return ""
    if refuse:
        raise ValueError(f"{fault} {cure}")
    unsolved = 0 if selection.unsolved is None else int(selection.unsolved.sum())
    outcomes = []
    if unsolved:
        outcomes.append(f"{unsolved:,} nodes outside the largest were not solved, and have no score")
    can_receive_nothing = components.is_one_way or components.reached is not None
    if can_receive_nothing and (zeros := sizes.sum() - selection.n_solved - unsolved):
        outcomes.append(f"{zeros:,} nodes receive nothing and score 0")
    return f"{fault} {'; '.join(outcomes)}. {cure}" if outcomes else ""


def why_no_scores(equation: Equation) -> str:
    if equation.components.is_one_way:
        cure = argument("matrix", "pagerank")
        if not equation.has_matrix:
            cure += " with alpha above 0"
        return f"No node has a score, because no cycle sustains any. {cure} scores every node."
    if equation.has_matrix:
        return "Every score is 0, because the graph has no edges."
    return "Every score is 0, because the graph has no triangles. An alpha above 0 counts edges too."


def note(equation: Equation, selection: Selection, is_determined: bool) -> str:
    """A result's ``note``."""
    if not selection.parts:
        return why_no_scores(equation)
    if selection.tied and equation.components.is_one_way:
        return "Several strong components tie, so other vectors are equally valid."
    if selection.tied:
        return "Several components tie, and each was solved on its own."
    if not is_determined:
        return (
            f"At alpha={equation.alpha:g} and p={equation.p:g}, other vectors may have the same eigenvalue."
        )
    return ""


def why_unconverged(equation: Equation, options: SolveOptions, run: Run, bounds: tuple[float, float]) -> str:
    lower, upper = bounds
    width = (upper - lower) / lower if lower > 0 else math.inf
    if width > options.tol:
        fault = f"the eigenvalue's bracket is {width:.1e} wide, and tol is {options.tol:g}"
    elif run.converged:
        fault = "the eigenvalue's bracket has closed, but groups that nearly tie are still moving"
    else:
        fault = "the largest eigenvalue's bracket has closed, but another component's has not"
    if any(iterate.is_extended and not iterate.converged for iterate in run.iterates):
        fault = f"the scores span more than double precision holds, and {fault}"
    max_iter = worded("max_iter", "--max-iter")
    if run.iterations == (options.max_iter or DEFAULT_MAX_ITER):
        is_power = options.method == "power"
        cure = (
            f"Use {argument('method', 'auto')}, or raise {max_iter}"
            if is_power
            else f"Raise {max_iter} or tol"
        )
    elif max(run.gap, width) < 1e-6:
        cure = "Raise tol"
    else:
        cure = f"Try {argument('gamma', 0.9)}, a larger alpha, or a p nearer 0"
    return (
        f"No convergence at alpha={equation.alpha:g}, p={equation.p:g}: "
        f"after {run.iterations:,} iterations {fault}. {cure}."
    )


def why_ill_determined(problem: Problem, parts: list[Part], run: Run) -> str:
    part, accuracy = max(zip(parts, run.accuracies, strict=True), key=lambda pair: pair[1].error)
    labels = problem.index.labels[part.nodes]
    groups = [", ".join(map(repr, labels[group].tolist())) for group in accuracy.groups]
    return (
        f"The scores are ill-determined, and may be off by {accuracy.error:.2g} of the largest: the "
        f"groups round {' and '.join(f'({group})' for group in groups)} tie more closely than double "
        "precision can tell. The eigenvalue stands, and so does the order within each group. "
        f"{argument('gamma', 0.9)} settles them."
    )


def forgotten_personalization(equation: Equation, result: CentralityResult) -> str:
    """A warning if most of the score has strayed from where the personalization would put it, or nothing."""
    problem = equation.problem
    if equation.alpha == 1 or not problem.is_personalized or problem.matrix.teleport is None:
        return ""
    landing = problem.matrix.teleport[0]
    if landing.min() == landing.max():
        return ""
    scores = result.scores
    if equation.alpha:  # other components are on scales of their own
        scores = scores * (result.component == result.component[landing.argmax()])
    plain = scores
    ones = np.ones(problem.n)
    for _ in range(min(math.ceil(math.log(_TRACE_LEFT, max(problem.damping, _TRACE_LEFT))), _MOST_STEPS)):
        before = plain
        plain = np.zeros(problem.n)
        problem.matrix.add_image(before, 1.0, ones, plain)
    strayed = scores[scores > _STRAYED * plain].sum()
    if not strayed > 0.5 * scores.sum():
        return ""
    return (
        "The scores have all but forgotten the personalization: triangles sustain their own score, and hold "
        "most of it where PageRank would seldom go. To rank by nearness to some nodes, use seeded_diffusion."
    )
