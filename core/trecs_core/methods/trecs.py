"""T-ReCs: recover contractions, diagonalise, align, weigh, refine."""

from collections.abc import Iterator

from trecs_core.arrays import Floats
from trecs_core.methods.base import Fit, Method
from trecs_core.pairs import missing_link
from trecs_core.problem import Problem
from trecs_core.run import Run
from trecs_core.solvers import SolverEntry
from trecs_core.solvers.base import MatrixSolver
from trecs_core.steps.align import align, propagate
from trecs_core.steps.compress import Compressed
from trecs_core.steps.diagonalise import diagonalise
from trecs_core.steps.symmetry import mirrored, shared_factor
from trecs_core.steps.weigh import weigh


class Trecs(Method):
    def __init__(self, problem: Problem, run: Run, refined: bool, solver: SolverEntry) -> None:
        super().__init__(problem, run, refined)
        self._entry = solver
        self._solvers: dict[tuple[str, ...], MatrixSolver] = {}

    def suits(self, rank: int) -> bool:
        if rank > min(self.problem.shape):
            return False
        pairs = [each.modes for each in self.problem.separable(rank).contractions]
        return missing_link(pairs, self.problem.shape, self.problem.symmetric) is None

    def starts(self, rank: int) -> Iterator[Fit]:
        for compressed in self._contractions(rank):
            for kept in compressed.likely_ranks():
                if (fit := self._decompose(compressed.truncated(kept))).is_tight:
                    break
            yield fit

    def _contractions(self, rank: int) -> Iterator[Compressed]:
        solver = self._solver(rank)
        attempts = solver.attempts(rank)
        while True:
            with self.run.stage("contractions"):
                if (contractions := next(attempts, None)) is None:
                    return
                compressed = Compressed.of(solver.problem, contractions)
            yield compressed

    def _decompose(self, compressed: Compressed) -> Fit:
        with self.run.stage("diagonalise"):
            sides = diagonalise(compressed, self.run.random)
        with self.run.stage("align"):
            factors = align(compressed, sides)
        with self.run.stage("weigh"):
            fit = self._weighed(factors)
        if not self.refined:
            return fit
        with self.refining():
            if not fit.is_tight:
                others = [self._weighed(propagate(compressed, sides, root)) for root in sides]
                fit = min([fit, *others], key=lambda each: each.residual)
            return fit.refined(self.run).pruned(self.run)

    def _weighed(self, factors: list[Floats]) -> Fit:
        if self.problem.symmetric:
            factors = shared_factor(factors, len(self.problem.shape))
        return Fit(self.problem, weigh(self.problem, factors), "trecs", self._entry.name)

    def _solver(self, rank: int) -> MatrixSolver:
        """One for each set of contractions: which slices of scattered cells suffice depends on the rank."""
        separable = self.problem.separable(rank)
        if (labels := tuple(each.label for each in separable.contractions)) not in self._solvers:
            problem = mirrored(separable) if separable.symmetric else separable
            self._solvers[labels] = self._entry.load()(problem, self.run)
        return self._solvers[labels]
