"""T-ReCs at a given rank: recover contractions, diagonalise, align, weigh, refine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from trecs_core.model import Model
from trecs_core.problem import Problem
from trecs_core.run import Run
from trecs_core.solvers import SolverEntry
from trecs_core.steps.align import align, propagate
from trecs_core.steps.compress import Compressed
from trecs_core.steps.diagonalise import diagonalise
from trecs_core.steps.refine import refine
from trecs_core.steps.weigh import weigh
from trecs_core.tolerances import EXACT, EXACT_IN_EACH

# Two starts whose residuals differ by less than this share have found the same minimum.
_SAME_MINIMUM = 1e-3
# A component this much weaker than the strongest may be a spare one that the fit has all but removed.
_FAINT = 1e-4


@dataclass(frozen=True, eq=False)
class Fit:
    """A tight fit fits to rounding. That alone does not make it the right tensor."""

    model: Model
    residual: float
    is_tight: bool


class Trecs:
    def __init__(self, problem: Problem, solver: SolverEntry, refined: bool, run: Run) -> None:
        self.problem, self.entry, self.refined, self.run = problem, solver, refined, run
        self._solver = solver.load()(problem, run)

    def fit(self, rank: int, max_starts: int | None = None) -> Fit:
        """The best fit of at most `rank` components. It restarts until one is tight or two agree."""
        best: Fit | None = None
        for compressed in islice(self._contractions(rank), max_starts):
            for kept in compressed.likely_ranks():
                fit = self._decompose(compressed.truncated(kept))
                if fit.is_tight:
                    return fit
            agreed = best is not None and abs(fit.residual - best.residual) <= _SAME_MINIMUM * best.residual
            if best is None or fit.residual < best.residual:
                best = fit
            if agreed:
                break
        assert best is not None
        return best

    def refitter(self, part: Problem) -> Callable[[Model], Model]:
        """A function that gives what this method makes of a part of the measurements, at a model's rank."""
        if self.refined:
            return lambda model: refine(part, model, self.run)
        again = Trecs(part, self.entry, refined=False, run=self.run.aside())
        return lambda model: again.fit(model.rank, max_starts=1).model if model.rank else model

    def _contractions(self, rank: int) -> Iterator[Compressed]:
        attempts = self._solver.attempts(rank)
        while True:
            with self.run.stage("contractions"):
                if (contractions := next(attempts, None)) is None:
                    return
                compressed = Compressed.of(self.problem, contractions)
            yield compressed

    def _decompose(self, compressed: Compressed) -> Fit:
        with self.run.stage("diagonalise"):
            sides = diagonalise(compressed, self.run.random)
        with self.run.stage("align"):
            factors = align(compressed, sides)
        with self.run.stage("weigh"):
            fit = self._measured(weigh(self.problem, factors))
        if not self.refined:
            return fit
        with self.run.stage("refine"):
            if not fit.is_tight:
                others = [weigh(self.problem, propagate(compressed, sides, root)) for root in sides]
                fit = min([fit, *map(self._measured, others)], key=lambda each: each.residual)
            return self._pruned(self._measured(refine(self.problem, fit.model, self.run)))

    def _pruned(self, fit: Fit) -> Fit:
        """A tight fit without its faint components, if it stays tight without them."""
        weights, factors = fit.model.weights, fit.model.factors
        for kept in range(1, fit.model.rank if fit.is_tight else 0):
            if weights[kept] < _FAINT * weights[0]:
                strongest = Model(weights[:kept], [factor[:, :kept] for factor in factors])
                if (smaller := self._measured(refine(self.problem, strongest, self.run))).is_tight:
                    return smaller
        return fit

    def _measured(self, model: Model) -> Fit:
        residual = self.problem.residual(model)
        return Fit(
            model, residual, residual <= EXACT and self.problem.worst_fitted(model)[0] <= EXACT_IN_EACH
        )
