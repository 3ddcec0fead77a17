"""The verdict on a fit, with a warning for each cause of doubt."""

from dataclasses import dataclass
from math import prod

from trecs_core.model import degrees_of_freedom
from trecs_core.problem import Problem
from trecs_core.result import Advice, Verdict
from trecs_core.run import Run
from trecs_core.tolerances import EXACT, EXACT_IN_EACH
from trecs_core.trecs import Fit, Trecs
from trecs_core.verdict import advice, coverage
from trecs_core.verdict.holdout import Holdout
from trecs_core.verdict.uniqueness import Neighbourhood

# Relative errors: one that an exact answer may have, one worth a warning, and one that predicts little.
_NEGLIGIBLE, _POOR, _USELESS = 1e-8, 0.2, 0.3
# One error this many times another is not explained by it.
_MAGNIFIED = 3.0


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    holdout_error: float | None
    warnings: list[Advice]


def judge(trecs: Trecs, fit: Fit, needed_rank: int = 0) -> Judgement:
    """Measurements are counted against the fit's own rank, or `needed_rank` if that is higher."""
    problem, run = trecs.problem, trecs.run
    # The zero tensor has no directions of its own; ask instead whether any component would have shown.
    model = fit.model if fit.model.rank else coverage.random_model(problem, run.random)
    notes = [advice.repeated_cells(cells)] if (cells := coverage.repeated_cells(problem)) else []
    gaps, spread = _counting_gaps(problem, max(model.rank, needed_rank), run), 0.0
    if not gaps:
        neighbourhood = Neighbourhood(problem, model, run)
        if not neighbourhood.is_fixed():
            gaps = [advice.not_unique(model.rank)]
        elif fit.model.rank and (neighbourhood.is_faint or not fit.is_tight):
            spread = neighbourhood.spread()
    if fit.is_tight and not gaps and spread <= _NEGLIGIBLE:
        return Judgement("exact", None, notes)
    error = Holdout(trecs).error(fit.model)
    if not gaps:
        gaps, doubts = _weigh_errors(problem, fit, error, spread)
        notes += doubts
    return Judgement("underdetermined" if gaps else "approximate", error, gaps + notes)


def _weigh_errors(
    problem: Problem, fit: Fit, error: float, spread: float
) -> tuple[list[Advice], list[Advice]]:
    """The reasons to call a fit underdetermined, and the lesser doubts."""
    if error > max(_USELESS, _MAGNIFIED * fit.residual):
        return [advice.overfit(error)], []
    doubts, (worst, label) = [], problem.worst_fitted(fit.model)
    if (misfit := max(error, fit.residual)) > _POOR:
        doubts.append(advice.poor_fit(misfit))
    elif worst > (EXACT_IN_EACH if fit.residual <= EXACT else max(_POOR, _MAGNIFIED * misfit)):
        doubts.append(advice.contraction_missed(label, worst))
    if spread > _USELESS >= misfit:
        return [advice.ill_conditioned(spread)], doubts
    if spread > max(_MAGNIFIED * misfit, _NEGLIGIBLE):
        doubts.append(advice.ill_conditioned(spread))
    return [], doubts


def _counting_gaps(problem: Problem, rank: int, run: Run) -> list[Advice]:
    starved = coverage.starved_indices(problem, rank)
    gaps = [advice.undersampled_indices(mode, indices, rank) for mode, indices in starved.items()]
    freedom = degrees_of_freedom(problem.shape, rank)
    distinct = coverage.distinct_measurements(problem, run.random)
    if distinct <= freedom and distinct < prod(problem.shape):
        gaps.insert(0, advice.too_few_measurements(distinct, rank, freedom))
    return gaps
