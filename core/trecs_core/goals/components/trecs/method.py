"""T-ReCs: recover contractions, diagonalise, align, weigh, refine.

Shah, Rao and Tang, "Optimal Low-Rank Tensor Recovery from Separable Measurements: Four Contractions Suffice".
"""

from dataclasses import replace
from functools import cached_property, partial
from importlib import import_module

from trecs_core.base.arrays import Floats
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.methods.base import Method, Start
from trecs_core.goals.components.trecs.align import align, propagate
from trecs_core.goals.components.trecs.compress import Compressed
from trecs_core.goals.components.trecs.diagonalise import diagonalise
from trecs_core.goals.components.trecs.solvers.base import MatrixSolver
from trecs_core.problem.contractions import as_contractions
from trecs_core.solvers.algebra.symmetry import mirrored, shared_factor
from trecs_core.solvers.algebra.weigh import weigh


def solver_named(name: str) -> type[MatrixSolver]:
    """The solver's class. Its module loads on first use, so that only those who ask for cvxpy wait for it."""
    return import_module(f"{__package__}.solvers.{name}").Solver


class Trecs(Method):
    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        with self.run.stage("contractions"):
            solver = self._solver(rank)
            contractions, stop = solver.solve(rank, start.number, steps)
            compressed = Compressed.of(solver.problem, contractions)
        fit = self._refined(partial(self._decompose, compressed), compressed.strengths, rank, steps)
        return replace(fit, stop=stop)

    def _decompose(self, whole: Compressed, rank: int) -> Fit:
        with self.run.stage("diagonalise"):
            compressed = whole.truncated(rank)
            sides = diagonalise(compressed, self.run.random)
        with self.run.stage("align"):
            factors = align(compressed, sides)
        with self.run.stage("weigh"):
            fit = self._weighed(factors)
            if not self.options.refine or fit.interpolates:
                return fit
            others = (self._weighed(propagate(compressed, sides, root)) for root in sides)
            return min([fit, *others], key=lambda each: each.residual)

    def _weighed(self, factors: list[Floats]) -> Fit:
        if self.problem.symmetric:
            factors = shared_factor(factors, len(self.problem.shape))
        return Fit(self.problem, weigh(self.problem, factors), "trecs")

    @cached_property
    def _solvers(self) -> dict[tuple[str, ...], MatrixSolver]:
        return {}

    def _solver(self, rank: int) -> MatrixSolver:
        """The solver for this rank's contractions. Which slices of cells suffice depends on the rank."""
        separable = as_contractions(self.problem, rank)
        if (labels := tuple(each.label for each in separable.contractions)) not in self._solvers:
            problem = mirrored(separable) if separable.symmetric else separable
            self._solvers[labels] = solver_named(self.options.chosen_solver)(problem, self.run)
        return self._solvers[labels]
