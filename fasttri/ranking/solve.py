"""One solve of a problem: from its options, through the iteration, to a result."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from fasttri._util.arrays import Array
from fasttri._util.spelling import argument
from fasttri.errors import ComponentWarning, ConvergenceError, IllDeterminedWarning, NoCycleError
from fasttri.kernels.solver.vectors import NEGLIGIBLE
from fasttri.model.equation import Equation
from fasttri.model.matrices import Matrix
from fasttri.model.operator import GammaOperator, Operator
from fasttri.model.selection import select
from fasttri.model.terms import Part
from fasttri.ranking import diagnoses
from fasttri.ranking.journal import Journal, brackets_of, leading_bracket
from fasttri.ranking.options import SolveOptions, State
from fasttri.ranking.pagerank_start import swept_start
from fasttri.result import CentralityResult, Step, effective_by_segment
from fasttri.solvers.error import Accuracy
from fasttri.solvers.iterate import Iterate, ListableMap, Map
from fasttri.solvers.perron import DEFAULT_MAX_ITER, Run, perron
from fasttri.solvers.settings import SMALL
from fasttri.solvers.symmetry import even_answer

Notice = tuple[str, type[Warning]]
Solved = tuple[CentralityResult, list[Notice]]
_ROUNDING = 1e-13


class Solve:
    """The eigenproblem at one α, p and γ. Warnings gather in ``notices``, for the caller to give."""

    def __init__(self, equation: Equation, options: SolveOptions, static_nodes: Array | None = None) -> None:
        """``static_nodes`` is the effective nodes of F(1) on each solved component, if that is known."""
        self._known_static_nodes = static_nodes
        self._started = time.perf_counter()
        self._equation = equation
        self._problem = equation.problem
        self._options = options
        self.notices: list[Notice] = []
        self._x0 = None if options.x0 is None else self._problem.index.per_node("x0", options.x0)
        which = "whole" if options.gamma < 1 else "each" if options.components == "each" else "largest"
        self._selection = selection = select(equation, which)
        self._parts = selection.parts
        is_one_way = equation.components.is_one_way
        if is_one_way and not self._parts:
            raise NoCycleError(diagnoses.why_no_scores(equation))
        if which == "largest" and self._parts:
            message = diagnoses.left_out(equation, selection, refuse=options.components == "raise")
            if message:
                self.notices.append((message, ComponentWarning))
        #: Whether every start leads to the same answer.
        self.is_determined = options.gamma < 1 or not self._parts or equation.is_unique
        self.is_determined &= not (selection.tied and is_one_way)
        self._static_figures: dict[Map, Array] = {}
        #: After a solve with both terms, two rows: each solved component's Σ α M x, and its Σ F(x).
        self.term_sums = np.empty((2, 0))

    def run(self, start: Array | None = None) -> CentralityResult:
        """Solve from ``start``, or else from x0. Raise unless it converges or the callback stops it."""
        options = self._options
        journal = Journal(self._started)

        def after_steps(run: Run) -> None:
            journal.record(run)
            if options.callback is not None:
                iterates = list(run.iterates)
                options.callback(State(*journal.steps[-1][:3], lambda: self._scores(iterates)))

        run = self._run_from(self._x0 if start is None else start, after_steps)
        if run.converged and not run.stopped:
            self._settle_even_ties(run)
        result = self._result(run, journal.steps)
        if run.stopped:
            return result
        if not result.converged or (self.is_determined and math.isnan(result.error)):
            message = diagnoses.why_unconverged(self._equation, options, run, result.bounds)
            raise ConvergenceError(message, replace(result, converged=False))
        if result.error > options.tol**0.5:
            message = diagnoses.why_ill_determined(self._problem, self._parts, run)
            raise ConvergenceError(message, replace(result, converged=False, note=message))
        return self._verified(result) if options.verify and self._parts else result

    def run_warm(self, guess: Array | None) -> CentralityResult:
        """Solve from a guess. If that fails, or the start could change the answer, start as usual."""
        if guess is not None and self.is_determined:
            with contextlib.suppress(ConvergenceError):
                return self.run(guess)
        return self.run()

    def sketch(self, tol: float, error: float) -> CentralityResult | None:
        """A quick result, whose scores are within ``error``; None if that cannot be vouched for."""
        if not self.is_determined:
            return None
        run = self._run_from(self._x0, lambda run: None, (tol, error))
        return self._result(run, []) if run.converged and run.error <= error else None

    def head_start(self, start: Array | None) -> tuple[Array, Array]:
        """The scores after ``max_iter`` power steps, and a mask of the unsettled components' nodes."""
        options, is_moving = self._options, np.zeros(self._problem.n, bool)
        run = perron(
            self._starts(start),
            options.tol / 4,
            method="power",
            max_iter=options.max_iter or DEFAULT_MAX_ITER,
        )
        for part, iterate in zip(self._parts, run.iterates, strict=True):
            is_moving[part.nodes] = iterate.per_entry(~iterate.settled)
        return self._scores(run.iterates), is_moving

    @cached_property
    def _plain_operators(self) -> list[Operator]:
        return [self._equation.operator(part) for part in self._parts]

    @cached_property
    def _operators(self) -> list[Operator | GammaOperator]:
        gamma = self._options.gamma
        return [
            operator if gamma == 1 else GammaOperator(operator, gamma) for operator in self._plain_operators
        ]

    def _run_from(
        self,
        start: Array | None,
        after_steps: Callable[[Run], None],
        goals: tuple[float, float] | None = None,
    ) -> Run:
        """``goals`` are the bracket's width and the scores' error, if not those that tol asks for."""
        options = self._options
        tol, error = goals or options.goals

        def at_start(iterate: Iterate) -> None:
            # A flat start's first image is F(1), which the result would otherwise pay a step for.
            if options.gamma == 1 and iterate.x.min() == 1:
                self._static_figures[iterate.operator] = effective_by_segment(
                    iterate.image, iterate.operator.offsets
                )

        return perron(
            self._starts(start),
            tol,
            error=error if self.is_determined else None,
            method=options.method,
            max_iter=options.max_iter or DEFAULT_MAX_ITER,
            progress=options.progress,
            at_start=at_start,
            after_steps=after_steps,
            one_by_one=options.callback is not None,
        )

    def _settle_even_ties(self, run: Run) -> None:
        """Replace each ill-determined iterate whose tied groups are alike."""
        goal = self._options.tol**0.5
        for at, accuracy in enumerate(run.accuracies):
            if accuracy.error > goal and (even := even_answer(run.iterates[at], goal)):
                run.iterates[at] = even[0]
                run.accuracies[at] = Accuracy(even[1])

    def _starts(self, start: Array | None) -> Iterator[tuple[ListableMap, Array]]:
        """Each operator and its start. They are yielded, so that none takes memory throughout the solve."""
        # The solvers need a positive vector, and would be slow to raise an entry from their floor.
        start = np.maximum(start, start[start > 0].min()) if start is not None and start.any() else None
        for operator, part in zip(self._operators, self._parts, strict=True):
            if start is not None:
                yield operator, part.take(start)
            elif (matrix := self._seeded_pagerank(part)) is not None:
                yield operator, swept_start(matrix, self._options.tol)
            else:
                yield operator, np.ones(len(part.nodes))

    def _seeded_pagerank(self, part: Part) -> Matrix | None:
        """The matrix, if it is a large personalised PageRank alone, and nobody watches the steps."""
        options = self._options
        is_free = options.method == "auto" and options.max_iter is None and options.callback is None
        is_alone = self._equation.alpha == options.gamma == 1 and part.n_segments == 1
        if not (self._problem.is_personalized and is_alone and is_free and len(part.nodes) > SMALL):
            return None
        matrix = cast(Matrix, self._problem.matrix_on(part))
        return None if matrix.is_wide or matrix.teleport is None else matrix

    def _scores(self, iterates: list[Iterate]) -> Array:
        scores = np.zeros(self._problem.n)
        for part, iterate in zip(self._parts, iterates, strict=True):
            x = np.where(iterate.x > NEGLIGIBLE, iterate.x, 0.0)
            if self._options.norm == "l1":
                x /= iterate.per_entry(np.add.reduceat(x, part.offsets[:-1]))
            elif self._options.norm == "l2":
                x /= iterate.per_entry(np.sqrt(np.add.reduceat(x * x, part.offsets[:-1])))
            scores[part.nodes] = x
        return scores

    def _result(self, run: Run, history: list[Step]) -> CentralityResult:
        component = np.full(self._problem.n, -1)
        eigenvalues = [np.empty(0)]
        solved = 0
        for part, iterate in zip(self._parts, run.iterates, strict=True):
            component[part.nodes] = iterate.per_entry(solved + np.arange(part.n_segments))
            solved += part.n_segments
            eigenvalues.append(brackets_of(iterate)[2])
        lower, upper, eigenvalue = leading_bracket(run.iterates)
        scores = self._scores(run.iterates)
        return CentralityResult(
            scores=scores,
            nodes=self._problem.index.labels,
            converged=run.converged,
            unique=self.is_determined and not self._selection.tied,
            iterations=run.iterations,
            eigenvalue=eigenvalue,
            bounds=(lower, upper),
            component=component,
            eigenvalues=np.concatenate(eigenvalues),
            note=diagnoses.note(self._equation, self._selection, self.is_determined),
            tol=self._options.tol,
            error=run.error,
            gamma=self._options.gamma,
            edge_share=self._edge_share(run.iterates, scores),
            _history=history,
            _unsolved=self._selection.unsolved,
            _static_nodes=self._static_nodes,
            _settings={
                "alpha": self._equation.alpha,
                "p": self._equation.p,
                "balance": self._equation.balance,
                "terms": self._problem.recipe,
            },
        )

    @cached_property
    def _static_nodes(self) -> Array:
        if self._known_static_nodes is not None:
            return self._known_static_nodes
        if self._selection.has_outscored_pieces:
            # Their zeros are part of the answer, so they count towards the bar.
            static = self._problem.tensor.contract(np.ones(self._problem.n))
            static = static if self._selection.unsolved is None else static[~self._selection.unsolved]
            solved = sum(part.n_segments for part in self._parts)
            return np.full(solved, effective_by_segment(static, np.array([0, len(static)]))[0] / solved)
        figures = [np.empty(0)]
        for part, operator in zip(self._parts, self._plain_operators, strict=True):
            figure = self._static_figures.get(operator)
            if figure is None:
                figure = effective_by_segment(operator.of_ones(part.images_of_ones), operator.offsets)
            figures.append(figure)
        return np.concatenate(figures)

    def _edge_share(self, iterates: list[Iterate], scores: Array) -> float:
        """The matrix term's share of Σ F(x)."""
        if not iterates:
            return math.nan
        if self._equation.alpha in (0, 1):
            return self._equation.alpha
        sums = []
        for part, iterate in zip(self._parts, iterates, strict=True):
            operator = iterate.operator
            image = iterate.image
            if isinstance(operator, GammaOperator):
                image = operator.original_ratios(image, iterate.x.mean())
            tops = 1.0 if self._options.norm == "max" else iterate.largest(part.take(scores))
            totals = iterate.units * np.add.reduceat(image, part.offsets[:-1])
            sums.append(tops * np.array([self._equation.matrix_sums(part, iterate.x), totals]))
        self.term_sums = np.concatenate(sums, axis=1)
        return edge_share(*self.term_sums.sum(axis=1).tolist())

    def _verified(self, result: CentralityResult) -> CentralityResult:
        """Solve again from a perturbed start, and warn if the answer moves."""
        # A fixed pattern that is rough and also slopes, since distant parts are what fail to agree.
        places = np.arange(self._problem.n)
        second = self._run_from(1 + (places * 0.6180339887 % 1) / 2 + places / len(places), lambda run: None)
        change = float(np.abs(self._scores(second.iterates) - result.scores).max() / result.scores.max())
        if second.converged and change <= self._options.tol**0.5:
            return result
        outcome = f"gave scores that differ by {change:.1e}" if second.converged else "did not converge"
        message = (
            f"The scores are ill-determined: a second solve from another start {outcome}. Distant parts of "
            "the graph nearly tie; the eigenvalue stands. "
            f"A smaller tol, or {argument('gamma', 0.9)}, may settle them."
        )
        self.notices.append((message, IllDeterminedWarning))
        return replace(result, note=message)


def edge_share(by_edges: float, total: float) -> float:
    share = by_edges / total if total else math.nan
    return 1.0 if share > 1 - _ROUNDING else share
