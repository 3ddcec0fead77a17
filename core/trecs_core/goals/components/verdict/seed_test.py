"""Whether a misfit comes from seeds that do not match the values, and not from noise.

Noise stays as large whatever is assumed about the operators. A wrong seed shows in one of three ways:
nothing can be predicted, or the misfit goes once one contraction is left out, or once the contractions'
weights are left free.
"""

from dataclasses import replace
from math import inf, sqrt

from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.problem.contractions import is_contractions, kept_modes
from trecs_core.problem.problem import Problem
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.gauss_newton.forms import CoupledForm, FactorForm
from trecs_core.solvers.gauss_newton.marquardt import marquardt
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.run import Run


def contradicts_seeds(fit: Fit, held_out_error: float, run: Run) -> bool:
    problem, rank = fit.problem, fit.model.rank
    noise = _noise(problem, fit.residual, problem.freedom(rank))
    if not rank or noise == inf or fit.interpolates:
        return False
    if held_out_error > VERDICT.unpredicted and 3 * noise > problem.norm / sqrt(problem.count):
        return True
    share, worst = fit.worst_fitted
    rest = problem.changed(is_used=lambda term: term.is_used & (term is not worst))
    without_worst = replace(fit, problem=rest).refined(run, BRIEF_STEPS)
    if 2 * share > 1 and 2 * _noise(rest, without_worst.residual, rest.freedom(rank)) < noise:
        return True
    if not is_contractions(problem) or problem.symmetric:
        return False
    form, free = FactorForm.around(problem, fit.model), CoupledForm(problem)
    table = form.table(fit.model)
    start = Point(free, free.table(form.bases(table), [core.matrix for core in form.cores(table)]))
    freedom = start.table.size - len(kept_modes(problem)) * rank**2
    return 2 * _noise(problem, marquardt(start, run, BRIEF_STEPS).residual, freedom) < noise


def _noise(problem: Problem, residual: float, freedom: int) -> float:
    """The noise's deviation, ‖misfit‖ / √(count − freedom); infinite with few values to spare."""
    spare = problem.count - freedom
    return residual * problem.norm / sqrt(spare) if spare > sqrt(freedom) else inf
