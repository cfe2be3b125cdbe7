"""What to tell the user of an answer that is right, but is unlikely to be what was wanted."""

from __future__ import annotations

import math

import numpy as np

from fasttri.model.equation import Equation
from fasttri.result import CentralityResult

#: A node has strayed if it holds this many times the share that PageRank alone would give it.
_STRAYED = 3.0
#: PageRank steps from the scores go on until this share of them is left, if so many steps suffice.
_TRACE_LEFT, _MOST_STEPS = 0.05, 300


def why_no_scores(equation: Equation) -> str:
    if equation.components.flow is not None:
        cure = "matrix='pagerank'" if equation.alpha else "matrix='pagerank' with alpha above 0"
        return f"No node has a score, because no cycle sustains any. {cure} scores every node."
    if equation.alpha:
        return "Every score is 0, because the graph has no edges."
    return "Every score is 0, because the graph has no triangles. An alpha above 0 counts edges too."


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
    plain, ones = scores, np.ones(problem.n)
    for _ in range(min(math.ceil(math.log(_TRACE_LEFT, max(problem.damping, _TRACE_LEFT))), _MOST_STEPS)):
        before, plain = plain, np.zeros(problem.n)
        problem.matrix.add_image(before, 1.0, ones, plain)
    strayed = scores[scores > _STRAYED * plain].sum()
    if not strayed > 0.5 * scores.sum():
        return ""
    return (
        "The scores have all but forgotten the personalization: triangles sustain their own score, and hold "
        "most of it where PageRank would seldom go. To rank by nearness to some nodes, use seeded_diffusion."
    )
