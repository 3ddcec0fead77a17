"""Whether what a fit leaves is noise, or holds a further component."""

from trecs_core.base.tolerances import SINGLE_PRECISION
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.results.model import Model
from trecs_core.solvers.run import Run


def with_further_component(fit: Fit, run: Run) -> Model | None:
    """The model plus one component that is fitted to its misfit; None if that does no more than on noise.

    This is an F test. From noise, a component removes the share DOF(1) / (count − DOF(rank)) of the squared
    misfit, and somewhat more since it is the best of many.
    """
    problem, model = fit.problem, fit.model
    if problem.freedom(model.rank + 1) >= problem.count or fit.residual <= SINGLE_PRECISION:
        return None
    grown = fit.grown(run)
    chance = problem.freedom(1) / (problem.count - problem.freedom(model.rank))
    if 1 - (problem.residual(grown) / problem.residual(model)) ** 2 <= min(
        VERDICT.above_chance * chance, VERDICT.large_share
    ):
        return None
    return grown
