"""The cells of a `fibres` plan, solved by algebra. There is one answer, so it needs no second start."""

from trecs_core.base.tolerances import NEGLIGIBLE, SINGLE_PRECISION
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.methods.base import Method, Start, likely_ranks
from trecs_core.goals.components.methods.skeleton import steadied, strengths
from trecs_core.solvers.algebra.symmetry import shared_factor
from trecs_core.solvers.algebra.weigh import weigh
from trecs_core.solvers.effort import BRIEF_STEPS


class Fibres(Method):
    def fit(self, rank: int, start: Start, steps: int) -> Fit:
        with self.run.stage("diagonalise"):
            fit = self._by_algebra(rank)
        if not self.options.refine:
            return fit
        steps = BRIEF_STEPS if fit.residual <= SINGLE_PRECISION else min(steps, BRIEF_STEPS)
        with self.run.stage("refine"):
            # So few cells make a refinement ill-conditioned, and the last digits are not worth that.
            if self.problem.nonnegative or not fit.interpolates:
                fit = fit.refined(self.run, steps)
            return fit.pruned(self.run, steps)

    def _by_algebra(self, rank: int) -> Fit:
        """The fewest components that fit the values, or else those that come closest."""
        problem, cells, fits = self.problem, self.problem.cells, list[Fit]()
        assert cells is not None
        assert cells.operator.skeleton is not None
        skeleton = cells.operator.skeleton
        for kept in likely_ranks(strengths(skeleton, cells.values), rank):
            model = steadied(skeleton, cells, kept, self.run.random)
            if problem.symmetric and model.rank:
                model = weigh(problem, shared_factor(model.factors, len(model.factors)))
            fits.append(Fit(problem, model, "fibres", stop="finished"))
            if fits[-1].residual <= NEGLIGIBLE:
                break
        return min(fits, key=lambda each: each.residual)
