"""The verdict on a fit of any method, with its errors and a warning for each cause of doubt."""

from dataclasses import dataclass, replace

from trecs_core.base.arrays import root_mean_square
from trecs_core.base.tolerances import EXACT, EXACT_IN_EACH
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.run import Run
from trecs_core.request.request import Request
from trecs_core.results.report import LEAST_GAIN, Advice, HoldoutRmse, Verdict
from trecs_core.results.training import PredictiveVariance
from trecs_core.verdict import advice, counting
from trecs_core.verdict.design_flaws import absent_components, design_flaws
from trecs_core.verdict.held_out import Refit, held_out_errors, predictive_variance, relative
from trecs_core.verdict.identifiability import identify, too_few
from trecs_core.verdict.misfit import MAGNIFIED, POOR, USELESS, is_overfit, misfit_causes
from trecs_core.verdict.outliers import doubtful_outliers
from trecs_core.verdict.residual_test import with_further_component
from trecs_core.verdict.uniqueness import Propagation

_NEGLIGIBLE = 1e-8  # the relative error that an exact answer may have
_ENOUGH_VALUES = 3  # for an index to stand apart from the average of its mode


@dataclass(frozen=True)
class Judgement:
    """`holdout_rmse` and `variance` are for fits of single cells, and in the problem's units."""

    verdict: Verdict
    warnings: list[Advice]
    holdout_error: float | None = None
    holdout_rmse: HoldoutRmse | None = None
    variance: PredictiveVariance | None = None


def judge(request: Request, fit: Fit, refit: Refit, run: Run) -> Judgement:
    """Test whether the measurements fix the fit, and then how well it predicts those that are held out."""
    problem, notes = fit.problem, _notes(request, fit)
    gaps, propagation = _identified(request, fit, run)
    if fit.interpolates and fit.uncertainty is None and not gaps and propagation.error <= _NEGLIGIBLE:
        return Judgement("exact", notes)
    errors = held_out_errors(fit, refit, afresh=bool(gaps) and fit.residual < POOR)
    error, doubts = relative(errors, problem), list[Advice]()
    if not (gaps or problem.is_complete or _pools(fit)) and is_overfit(fit, error):
        gaps = [advice.overfit(error)]
    if fit.uncertainty is None:
        gaps, doubts = _diagnosed(request, fit, gaps, (error, propagation.error), refit, run)
    judgement = Judgement("underdetermined" if gaps else "approximate", [], error)
    if not (gaps or problem.contractions):
        rmse = HoldoutRmse(root_mean_square(errors), *problem.baseline_rmse)
        judgement = replace(
            judgement, holdout_rmse=rmse, variance=predictive_variance(fit, errors, propagation.draws, run)
        )
        if request.goal == "values" and rmse.model >= (1 - LEAST_GAIN) * min(rmse.biases, rmse.mean):
            doubts.append(advice.no_gain(rmse, 2.0**problem.exponent))
    return replace(judgement, warnings=list(dict.fromkeys(gaps + doubts + notes)))


def _pools(fit: Fit) -> bool:
    """Whether priors over users and items give every cell an answer, however few the values."""
    return fit.uncertainty is not None and fit.problem.is_labelled


def _identified(request: Request, fit: Fit, run: Run) -> tuple[list[Advice], Propagation]:
    """The reasons why the measurements do not fix the fit. Priors make up for all but too few for rank one."""
    if fit.uncertainty is not None:
        return [] if _pools(fit) else too_few(fit.problem, 1, run), Propagation()
    if request.options.robust and (gaps := doubtful_outliers(fit, run)):
        return gaps, Propagation()
    # With too few values for any rank, only one component was fitted. The advice is for the rank asked for.
    rank = fit.model.rank if request.affordable_rank else request.highest_rank
    return identify(fit, rank, request.options.robust, run)


def _diagnosed(
    request: Request, fit: Fit, gaps: list[Advice], errors: tuple[float, float], refit: Refit, run: Run
) -> tuple[list[Advice], list[Advice]]:
    """For a least-squares fit with these held-out and propagated errors: all gaps, and the lesser doubts."""
    misfit, propagated, doubts = max(errors[0], fit.residual), errors[1], list[Advice]()
    if not gaps:
        worst, label = fit.problem.worst_fitted(fit.model)
        if misfit > POOR:
            constraints = [name for name in ("symmetric", "nonnegative") if getattr(fit.problem, name)]
            doubts.append(advice.poor_fit(misfit, constraints))
        elif worst > (EXACT_IN_EACH if fit.residual <= EXACT else max(POOR, MAGNIFIED * misfit)):
            doubts.append(advice.contraction_missed(label, worst))
        if propagated > USELESS >= misfit:
            gaps = [advice.ill_conditioned(propagated)]
        elif propagated > max(MAGNIFIED * misfit, _NEGLIGIBLE):
            doubts.append(advice.ill_conditioned(propagated))
    causes = design_flaws(request, fit) if gaps or doubts else []
    # The propagation takes the misfit for noise. One with a pattern can stand in for an absent component.
    if (larger := with_further_component(fit, run)) is not None:
        gaps = gaps + absent_components(fit)
    causes += misfit_causes(request, fit, larger, errors, refit, run)
    return (causes + gaps, doubts) if gaps else ([], causes + doubts)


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
