"""Whether the measurements fix a tensor of the fit's rank, and how firmly."""

from trecs_core.freedom import different_cells
from trecs_core.methods.base import Fit
from trecs_core.methods.fitter import Fitter
from trecs_core.problem import Problem
from trecs_core.result import Advice
from trecs_core.run import Run
from trecs_core.verdict import advice, coverage
from trecs_core.verdict.outliers import doubtful_outliers
from trecs_core.verdict.uniqueness import Neighbourhood


def gaps_and_spread(fitter: Fitter, fit: Fit, needed_rank: int) -> tuple[list[Advice], float]:
    """The reasons why they do not or, if there are none, the error that the misfit causes over all cells."""
    problem, run = fit.problem, fitter.run
    if fitter.request.robust and (gaps := doubtful_outliers(fitter.problem, fit, run)):
        return gaps, 0.0
    if problem.is_complete:
        return [], 0.0
    # The zero tensor has no directions of its own; ask instead whether any component would have shown.
    model = fit.model if fit.model.rank else coverage.random_model(problem, run.random)
    if gaps := _counting_gaps(problem, max(model.rank, needed_rank), run):
        return gaps, 0.0
    neighbourhood = Neighbourhood(problem, model, run)
    if not neighbourhood.is_fixed():
        return [advice.not_unique(model.rank)], 0.0
    may_hide_outliers = fitter.request.robust and fit.is_tight and fit.model.rank > 0
    if may_hide_outliers and (unchecked := neighbourhood.unchecked_values()):
        return [advice.unchecked_values(unchecked)], 0.0
    has_spread = fit.model.rank > 0 and (neighbourhood.is_faint or not fit.is_tight)
    return [], neighbourhood.spread() if has_spread else 0.0


def spread_of(fit: Fit, run: Run) -> float:
    if not fit.model.rank or fit.problem.is_complete:
        return 0.0
    return Neighbourhood(fit.problem, fit.model, run).spread()


def _counting_gaps(problem: Problem, rank: int, run: Run) -> list[Advice]:
    starved = coverage.starved_indices(problem, rank)
    gaps = [advice.undersampled_indices(mode, indices, rank) for mode, indices in starved.items()]
    distinct, freedom = coverage.distinct_measurements(problem, run.random), problem.freedom(rank)
    if distinct <= freedom and distinct < different_cells(problem.shape, problem.symmetric):
        gaps.insert(0, advice.too_few_measurements(distinct, rank, freedom))
    return gaps
