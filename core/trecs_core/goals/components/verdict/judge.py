"""The verdict on a least-squares fit, with its errors and a warning for each cause of doubt."""

from dataclasses import replace

from trecs_core.base.tolerances import NEGLIGIBLE
from trecs_core.evaluation.judgement import Judgement
from trecs_core.evaluation.measures import errors_on
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.diagnosis import diagnose
from trecs_core.goals.components.verdict.extrapolation import error_between_contractions, error_if_loose
from trecs_core.goals.components.verdict.identifiability import identify
from trecs_core.goals.components.verdict.reach import with_reach
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.goals.components.verdict.variance import variance_of
from trecs_core.problem.contractions import is_by_contractions
from trecs_core.problem.coverage import is_complete, is_minimal_plan, spare_cells


def judge(fit: Fit, restarts: Restarts, steps: int) -> Judgement:
    """Test whether the measurements fix the fit, and then how well it predicts those that are held out."""
    problem, rank, run = fit.problem, fit.model.rank, restarts.run
    loose, propagation = identify(restarts.context.request, fit, run)
    if fit.interpolates and not (loose or problem.smooth) and propagation.error <= NEGLIGIBLE:
        return Judgement("exact")
    # A refit that the remaining values cannot fix would stay where it starts, and so know the held-out ones.
    holdout = restarts.holdout(fit)
    is_slack = bool(loose) or holdout.training.count <= problem.freedom(rank)
    afresh = is_minimal_plan(problem, rank) or (is_slack and fit.residual < VERDICT.poor)
    tested = restarts.tested(fit, afresh, steps)
    error = holdout.relative(errors := errors_on(holdout.test, tested))
    reasons, doubts = diagnose(fit, loose, (error, propagation.error), restarts)
    judgement = Judgement.inexact(reasons, doubts, errors, error, expected=fit.residual)
    if problem.is_cells and not reasons:
        raw = variance_of(fit, propagation, tested, restarts.context)
        if problem.noise is not None:  # from here on, errors are as a user would compute them
            judgement = replace(judgement, errors=errors_on(holdout.test.unweighted, tested))
        judgement = judgement.with_cells(problem, fit.model, raw, holdout)
    if is_complete(problem):
        return judgement
    if problem.smooth and not reasons:
        judgement = with_reach(judgement, restarts.context.request, problem)
    is_scattered = problem.sums is None and (spare_cells(problem) is None or bool(problem.smooth))
    if not loose and (not is_scattered or is_by_contractions(problem, max(rank, 1))):
        expected = error_between_contractions(fit, propagation.error, error, run)
        warnings = judgement.warnings or (
            [advice.ill_conditioned(expected)] if expected > VERDICT.poor else []
        )
        return replace(judgement, expected_error=expected, warnings=warnings)
    if reasons or not problem.is_cells:
        unseen = propagation.error if loose else 0.0
        return replace(judgement, expected_error=max(error_if_loose(fit, tested, error), unseen))
    return judgement
