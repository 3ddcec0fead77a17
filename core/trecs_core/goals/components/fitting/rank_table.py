"""The evidence for a rank that was searched for: how each rank predicts, and how real its components are."""

from functools import cache

from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.measures import errors_on
from trecs_core.evaluation.splits import split_in_halves
from trecs_core.goals.components.assembly import standard_form
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.settings import RANKS
from trecs_core.goals.components.verdict.structure import core_consistency, least_congruence
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.results.report import RankTrial
from trecs_core.solvers.algebra.reduction import approximations
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.run import Run


def rank_table(fit: Fit, restarts: Restarts, is_exact: bool) -> list[RankTrial]:
    """A row for each rank up to one past the fit's. The lower ones approximate the fit's tensors."""
    problem, rank, run = fit.problem, fit.model.rank, restarts.run.aside()
    if is_exact:  # enough values of any kind give the same tensor, and a further component is zero
        chosen = larger = [fit.model] * 4
    else:
        chosen = _with_refits(fit, restarts)
        larger = _with_refits(fit.refined(run, BRIEF_STEPS, fit.grown(run)), restarts)
    lower = cache(approximations)
    tried = [[lower(each).get(size, each) for each in chosen] for size in range(1, rank + 1)]
    return [
        _row(problem, restarts.holdout(fit), size, models, run)
        for size, models in enumerate([*tried, larger], 1)
    ]


def _with_refits(fit: Fit, restarts: Restarts) -> list[Model]:
    """The model, and those of its rank from the values that are not held out, and from each half of all."""
    problem = fit.problem
    is_first = split_in_halves(problem, restarts.context.holdouts.seed).is_held
    afresh = problem.count < 2 * RANKS.enough_to_refit * problem.freedom(fit.model.rank)
    halves = map(problem.restricted, (is_first, ~is_first))
    tested = restarts.tested(fit, fit.interpolates, BRIEF_STEPS)
    return [fit.model, tested, *(restarts.refit(fit, half, afresh, BRIEF_STEPS) for half in halves)]


def _row(problem: Problem, holdout: Holdout, rank: int, models: list[Model], run: Run) -> RankTrial:
    whole, tested, first, second = models
    return RankTrial(
        rank=rank,
        holdout_error=holdout.relative(errors_on(holdout.test, tested)),
        core_consistency=core_consistency(problem, whole, rank, run.random),
        stability=least_congruence(standard_form(first, problem), standard_form(second, problem), rank),
    )
