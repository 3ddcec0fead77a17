"""The verdict on a fit of any method, with its errors and a warning for each cause of doubt."""

from dataclasses import dataclass, field, replace

from trecs_core.base.arrays import root_mean_square
from trecs_core.fitting.fit import Fit, Lists
from trecs_core.fitting.run import Run
from trecs_core.request.request import Request
from trecs_core.results.report import LEAST_GAIN, Advice, HoldoutRmse, Verdict
from trecs_core.results.training import PredictiveVariance
from trecs_core.verdict import advice, counting
from trecs_core.verdict.diagnosis import NEGLIGIBLE, POOR, diagnose, is_overfit
from trecs_core.verdict.held_out import (
    Refit,
    held_out_errors,
    predictive_variance,
    relative,
    unseen_pairs_rmse,
)
from trecs_core.verdict.identifiability import identify
from trecs_core.verdict.uniqueness import Propagation

_ENOUGH_VALUES = 3  # for an index to stand apart from the average of its mode


@dataclass(frozen=True)
class Judgement:
    """What the judge found. `holdout_rmse` and `variance` are for fits of cells, in the problem's units."""

    verdict: Verdict
    warnings: list[Advice]
    holdout_error: float | None = None
    holdout_rmse: HoldoutRmse | None = None
    variance: PredictiveVariance | None = None
    held_out: int | None = None
    unseen_pairs_rmse: HoldoutRmse | None = None
    notes: list[Advice] = field(default_factory=list)


def judge(request: Request, fit: Fit, refit: Refit, steps: int, run: Run) -> Judgement:
    """Test whether the measurements fix the fit, and then how well it predicts those that are held out."""
    if fit.lists is not None:
        return _judge_lists(request, fit.lists)
    problem, notes = fit.problem, _notes(request, fit)
    # Priors over users and items give every cell an answer, however few the values.
    is_pooled = fit.uncertainty and problem.is_labelled
    gaps, propagation = ([], Propagation()) if is_pooled else identify(request, fit, run)
    if fit.interpolates and not (gaps or fit.uncertainty) and propagation.error <= NEGLIGIBLE:
        return Judgement("exact", notes)
    errors = held_out_errors(fit, refit, steps, afresh=bool(gaps) and fit.residual < POOR)
    error, doubts, rmse, variance = relative(errors, problem), list[Advice](), None, None
    if not fit.uncertainty:
        gaps, doubts = diagnose(request, fit, gaps, (error, propagation.error), refit, run)
    elif not is_pooled and is_overfit(fit, error):  # only a doubt, since its variance allows for that
        doubts = [advice.overfit(error)]
    if not (gaps or problem.contractions):
        rmse = HoldoutRmse(root_mean_square(errors), *problem.baseline_rmse)
        variance = predictive_variance(fit, errors, propagation.draws, run)
        if request.goal == "values" and rmse.model >= (1 - LEAST_GAIN) * min(rmse.biases, rmse.mean):
            doubts.append(advice.no_gain(rmse, 2.0**problem.exponent))
    warnings = list(dict.fromkeys(gaps + doubts + notes))
    verdict: Verdict = "underdetermined" if gaps else "approximate"
    judgement = Judgement(verdict, warnings, error, rmse, variance, len(errors))
    if not (request.labelling and request.goal == "values" and rmse):
        return judgement
    unseen = unseen_pairs_rmse(fit, errors, refit, steps)
    return replace(judgement, unseen_pairs_rmse=unseen, notes=[advice.use_ranking()])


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
            labels = request.labelling.modes[mode] if request.labelling else None
            notes.append(advice.thin_rows(mode, labels, indices, problem.shape[mode], _ENOUGH_VALUES))
    if cells := counting.repeated_cells(problem):
        notes.append(advice.repeated_cells(cells))
    return notes if problem.norm else [*notes, advice.all_zero()]
