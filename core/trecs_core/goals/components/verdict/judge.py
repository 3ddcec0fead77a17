"""The verdict on a fit of any method, with its errors and a warning for each cause of doubt."""

from dataclasses import dataclass, field, replace
from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.base.tolerances import NEGLIGIBLE
from trecs_core.evaluation.calibration import calibrated_variance, error_on_gaps, stored_variance
from trecs_core.evaluation.variance import Claim
from trecs_core.goals.components.fit import Fit, Lists, Uncertainty
from trecs_core.goals.components.verdict import advice, counting
from trecs_core.goals.components.verdict.claims import claim_of
from trecs_core.goals.components.verdict.diagnosis import POOR, diagnose, is_overfit
from trecs_core.goals.components.verdict.extrapolation import error_between_contractions, error_if_loose
from trecs_core.goals.components.verdict.held_out import (
    Refit,
    errors_on,
    relative,
    tested_model,
    unseen_pairs_rmse,
)
from trecs_core.goals.components.verdict.identifiability import identify
from trecs_core.goals.components.verdict.structure import cancelling_pairs
from trecs_core.goals.values.tails import LEAST_GAIN_IN_LONG_TAIL, has_long_tail
from trecs_core.request.request import Request
from trecs_core.results.report import LEAST_GAIN, Advice, HoldoutRmse, Verdict
from trecs_core.results.training import PredictiveVariance
from trecs_core.solvers.run import Run

_ENOUGH_VALUES = 3  # for an index to stand apart from the average of its mode


@dataclass(frozen=True)
class Judgement:
    """What the judge found. The held-out `errors`, their RMSE and `variance` are in the problem's units."""

    verdict: Verdict
    warnings: list[Advice]
    holdout_error: float | None = None
    expected_error: float | None = None
    holdout_rmse: HoldoutRmse | None = None
    variance: PredictiveVariance | None = None
    held_out: int | None = None
    unseen_pairs_rmse: HoldoutRmse | None = None
    notes: list[Advice] = field(default_factory=list)
    errors: Floats = field(default_factory=lambda: np.zeros(0))


def judge(request: Request, fit: Fit, refit: Refit, steps: int, run: Run) -> Judgement:
    """Test whether the measurements fix the fit, and then how well it predicts those that are held out."""
    if fit.lists is not None:
        return _judge_lists(request, fit.lists)
    notes = _notes(request, fit)
    if fit.uncertainty is not None:
        judgement = _judge_samples(request, fit, fit.uncertainty, run)
    elif (judgement := _judge_least_squares(request, fit, refit, steps, run)).verdict == "exact":
        return replace(judgement, warnings=notes)
    has_pairs = request.labelling and not (fit.problem.is_array and fit.problem.smooth)
    if has_pairs and request.goal == "values" and judgement.holdout_rmse:
        may_rank = request.is_about_users and not fit.problem.is_array
        judgement = replace(judgement, notes=[advice.use_ranking()] * may_rank)
        judgement = _with_unseen_pairs(judgement, fit, refit, steps)
    return replace(judgement, warnings=list(dict.fromkeys(judgement.warnings + notes)))


def _judge_samples(request: Request, fit: Fit, uncertainty: Uncertainty, run: Run) -> Judgement:
    problem, errors = fit.problem, uncertainty.held_out_errors
    error = relative(errors, problem)
    # Priors over users and items give every cell an answer, however few the values.
    gaps = [] if problem.is_labelled else identify(request, fit, run)[0]
    # Only a doubt, since its variance allows for that.
    doubts = [advice.overfit(error)] if is_overfit(fit, error) and not problem.is_labelled else []
    judgement = _inexact(gaps, doubts, errors, error, max(error, 1.0) if gaps else error)
    return judgement if gaps else _with_cell_errors(request, judgement, fit, uncertainty.claim)


def _judge_least_squares(request: Request, fit: Fit, refit: Refit, steps: int, run: Run) -> Judgement:
    problem, (loose, propagation) = fit.problem, identify(request, fit, run)
    if fit.interpolates and not (loose or problem.smooth) and propagation.error <= NEGLIGIBLE:
        return Judgement("exact", [])
    afresh = problem.is_bare(fit.model.rank) or (bool(loose) and fit.residual < POOR)
    tested = tested_model(fit, refit, afresh, steps)
    error = relative(errors := errors_on(problem.split[1], tested), problem)
    gaps, doubts = diagnose(request, fit, loose, (error, propagation.error), refit, run)
    if request.goal == "components" and len(problem.shape) > 2 and (pairs := cancelling_pairs(fit.model)):
        doubts.append(advice.cancelling_components(list(pairs), min(pairs.values())))
    judgement = _inexact(gaps, doubts, errors, error, fit.residual)
    if problem.is_cells and not gaps:
        judgement = _with_cell_errors(request, judgement, fit, claim_of(fit, propagation, tested, run))
    if problem.is_complete:
        return judgement
    is_scattered = problem.sums is None and (problem.spare is None or bool(problem.smooth))
    if not loose and (not is_scattered or problem.is_by_contractions(max(fit.model.rank, 1))):
        expected = error_between_contractions(fit, propagation.error, error, run)
        is_silent = expected > POOR and not judgement.warnings
        return replace(
            judgement,
            expected_error=expected,
            warnings=[advice.ill_conditioned(expected)] if is_silent else judgement.warnings,
        )
    if gaps or not problem.is_cells:
        unseen = propagation.error if loose else 0.0
        return replace(judgement, expected_error=max(error_if_loose(fit, tested, error), unseen))
    return judgement


def _inexact(
    gaps: list[Advice], doubts: list[Advice], errors: Floats, error: float, expected: float
) -> Judgement:
    verdict: Verdict = "underdetermined" if gaps else "approximate"
    return Judgement(verdict, gaps + doubts, error, expected, held_out=len(errors), errors=errors)


def _with_cell_errors(request: Request, judgement: Judgement, fit: Fit, claim: Claim) -> Judgement:
    """With what only a fit of single cells has: an RMSE, and a variance for each cell."""
    problem, errors = fit.problem, judgement.errors
    rmse = HoldoutRmse(root_mean_square(errors), *problem.baseline_rmse)
    is_long = request.goal == "values" and has_long_tail(problem.all_cells.values)
    least_gain = LEAST_GAIN_IN_LONG_TAIL if is_long else LEAST_GAIN
    warnings = list(judgement.warnings)
    if request.goal == "values" and rmse.model >= (1 - least_gain) * min(rmse.biases, rmse.mean):
        may_be_choices = request.is_about_users or not request.is_complete
        warnings.append(advice.no_gain(rmse, 2.0**problem.exponent, is_long, may_be_choices))
    variance = stored_variance(problem, claim)
    if problem.is_complete:
        expected = fit.residual
    else:
        expected = (
            error_on_gaps(fit, claim, variance, errors) if claim.probes.gaps else relative(errors, problem)
        )
    if problem.is_array:
        variance = calibrated_variance(problem, claim, variance, errors)
    return replace(
        judgement, warnings=warnings, expected_error=expected, holdout_rmse=rmse, variance=variance
    )


def _with_unseen_pairs(judgement: Judgement, fit: Fit, refit: Refit, steps: int) -> Judgement:
    """Nearly all the cells that ratings lack are those of pairs without any rating."""
    unseen, problem = unseen_pairs_rmse(fit, judgement.errors, refit, steps), fit.problem
    judgement = replace(judgement, unseen_pairs_rmse=unseen)
    if problem.is_array or unseen is None or problem.is_complete:
        return judgement
    return replace(judgement, expected_error=unseen.model * sqrt(problem.count) / (problem.norm or 1.0))


def _judge_lists(request: Request, lists: Lists) -> Judgement:
    """Scores are no estimates of values, so a ranking is never exact, and is judged beside popularity."""
    quality, scale = lists.quality, lists.taste.scale
    is_ahead = quality and quality.ndcg > (1 + LEAST_GAIN) * quality.popular_ndcg and not lists.is_popularity
    warnings = [] if is_ahead else [advice.no_gain_on_popularity(quality, lists.is_popularity)]
    has_values = not request.labelling or request.labelling.value is not None
    notes = [advice.values_as(scale)] * has_values + [advice.tuned_again()] * lists.was_tuned_again
    return Judgement("approximate", warnings, held_out=lists.pairs, notes=notes)


def _notes(request: Request, fit: Fit) -> list[Advice]:
    """What the user should know, whatever the verdict."""
    problem, rank, notes = fit.problem, request.options.rank, list[Advice]()
    if rank != "auto" and fit.model.rank > rank:
        notes.append(advice.more_components(rank, fit.model.rank))
    if fit.uncertainty is not None:
        for mode, indices in counting.starved_indices(problem, _ENOUGH_VALUES).items():
            if mode in problem.smooth:
                continue
            labels = request.labelling.modes[mode] if request.labelling else None
            notes.append(advice.thin_rows(mode, labels, indices, problem.shape[mode], _ENOUGH_VALUES))
    if cells := counting.repeated_cells(problem):
        notes.append(advice.repeated_cells(cells))
    return notes if problem.norm else [*notes, advice.all_zero()]
