"""T-ReCs at a given rank: recover contractions, diagonalise, align, weigh, refine."""

from collections.abc import Iterator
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
from trecs_core.tolerances import EXACT

# Two starts whose residuals differ by less than this share have found the same minimum.
_SAME_MINIMUM = 1e-3


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model
    residual: float

    @property
    def is_tight(self) -> bool:
        """Whether it fits to rounding. That alone does not make it the right tensor."""
        return self.residual <= EXACT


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

    def refit(self, part: Problem, model: Model) -> Model:
        """What this method makes of a part of the measurements, at the model's rank."""
        if self.refined or model.rank == 0:
            return refine(part, model, self.run)
        return Trecs(part, self.entry, refined=False, run=self.run.aside()).fit(model.rank, 1).model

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
            return self._measured(refine(self.problem, fit.model, self.run))

    def _measured(self, model: Model) -> Fit:
        return Fit(model, self.problem.residual(model))
