"""The verdict on a fit, with a warning for each cause of doubt."""

from dataclasses import dataclass
from math import prod

from trecs_core.model import degrees_of_freedom
from trecs_core.problem import Problem
from trecs_core.result import Advice, Verdict
from trecs_core.run import Run
from trecs_core.trecs import Fit, Trecs
from trecs_core.verdict import advice, coverage
from trecs_core.verdict.holdout import Holdout
from trecs_core.verdict.uniqueness import Neighbourhood

# A relative error this large, held out or expected, means that the fit predicts little.
_POOR = 0.3
# A poor fit that does this much better on its own measurements has merely memorised them.
_MEMORISED = 3.0
# An expected error this many times the held-out one makes the latter misleading, unless both are tiny.
_MAGNIFIED, _NEGLIGIBLE = 3.0, 1e-6


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    holdout_error: float | None
    warnings: list[Advice]


def judge(trecs: Trecs, fit: Fit) -> Judgement:
    problem, run = trecs.problem, trecs.run
    # The zero tensor has no directions of its own; ask instead whether any component would have shown.
    model = fit.model if fit.model.rank else coverage.random_model(problem, run.random)
    notes = [advice.repeated_cells(cells)] if (cells := coverage.repeated_cells(problem)) else []
    gaps, spread = _counting_gaps(problem, model.rank, run), 0.0
    if not gaps:
        neighbourhood = Neighbourhood(problem, model, run)
        if not neighbourhood.is_fixed():
            gaps = [advice.not_unique(model.rank)]
        elif fit.is_tight:
            return Judgement("exact", None, notes)
        elif fit.model.rank:
            spread = neighbourhood.spread()
    error = Holdout(trecs).error(fit.model)
    if not gaps and error > _POOR:
        if error > _MEMORISED * fit.residual:
            gaps.append(advice.overfit(error))
        else:
            notes.append(advice.poor_fit(error))
    elif spread > min(max(_MAGNIFIED * error, _NEGLIGIBLE), _POOR):
        (gaps if spread > _POOR else notes).append(advice.ill_conditioned(spread))
    return Judgement("underdetermined" if gaps else "approximate", error, gaps + notes)


def _counting_gaps(problem: Problem, rank: int, run: Run) -> list[Advice]:
    starved = coverage.starved_indices(problem, rank)
    gaps = [advice.undersampled_indices(mode, indices, rank) for mode, indices in starved.items()]
    freedom = degrees_of_freedom(problem.shape, rank)
    distinct = coverage.distinct_measurements(problem, run.random)
    if distinct <= freedom and distinct < prod(problem.shape):
        gaps.insert(0, advice.too_few_measurements(distinct, rank, freedom))
    return gaps
