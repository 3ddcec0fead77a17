"""Whether the measurements fix a tensor of the fit's rank, and how firmly."""

from trecs_core.base.freedom import different_cells
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.run import Run
from trecs_core.problem.problem import Problem
from trecs_core.results.report import Advice
from trecs_core.verdict import advice, counting
from trecs_core.verdict.design_flaws import has_free_mix
from trecs_core.verdict.uniqueness import Neighbourhood, Propagation


def identify(fit: Fit, rank: int, may_hide_outliers: bool, run: Run) -> tuple[list[Advice], Propagation]:
    """The reasons why they do not fix a tensor of this rank or, if there are none, what the misfit does to it."""
    problem = fit.problem
    if problem.is_complete:
        return [], Propagation()
    # The zero tensor has no directions of its own; ask instead whether any component would have shown.
    model = fit.model if fit.model.rank else counting.random_model(problem, run.random)
    rank = max(model.rank, rank)
    starved = counting.starved_indices(problem, rank)
    gaps = too_few(problem, rank, run) + [
        advice.undersampled_indices(*each, rank) for each in starved.items()
    ]
    if gaps:
        return gaps, Propagation()
    neighbourhood = Neighbourhood(problem, model, run)
    if not neighbourhood.is_fixed() or has_free_mix(fit):
        return [advice.not_unique(model.rank)], Propagation()
    if not fit.model.rank:
        return [], Propagation()
    if may_hide_outliers and fit.interpolates and (unchecked := neighbourhood.unchecked_values()):
        return [advice.unchecked_values(unchecked)], Propagation()
    return (
        [],
        neighbourhood.propagation() if neighbourhood.is_faint or not fit.interpolates else Propagation(),
    )


def too_few(problem: Problem, rank: int, run: Run) -> list[Advice]:
    """A warning if the different measurements neither outnumber this rank's freedom nor fill the tensor."""
    distinct, freedom = counting.distinct_measurements(problem, run.random), problem.freedom(rank)
    is_short = distinct <= freedom and distinct < different_cells(problem.shape, problem.symmetric)
    return [advice.too_few_measurements(distinct, rank, freedom)] * is_short


def propagated_error(fit: Fit, run: Run) -> float:
    """The relative error over all cells that noise as large as the misfit would cause."""
    if not fit.model.rank or fit.problem.is_complete:
        return 0.0
    return Neighbourhood(fit.problem, fit.model, run).propagation().error
