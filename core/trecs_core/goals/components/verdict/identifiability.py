"""Whether the measurements fix a tensor of the fit's rank, and how firmly."""

from math import inf, prod, sqrt

import numpy as np

from trecs_core.base.arrays import root_mean_square
from trecs_core.base.freedom import different_cells
from trecs_core.base.tolerances import NEGLIGIBLE
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.methods.skeleton import nudged, rebuilt, steadied
from trecs_core.goals.components.ranks import affordable_rank, highest_rank
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.design_flaws import has_free_mix
from trecs_core.goals.components.verdict.outliers import doubtful_outliers
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.goals.components.verdict.uniqueness import Neighbourhood, Propagation, propagation_of
from trecs_core.problem import counting
from trecs_core.problem.coverage import is_complete, spare_cells
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.report import Advice
from trecs_core.solvers.gauss_newton.normal_equations import is_ill_conditioned
from trecs_core.solvers.run import Run


def identify(request: Request, fit: Fit, run: Run) -> tuple[list[Advice], Propagation]:
    """The reasons why the measurements do not fix the fit, and the error that they leave room for."""
    problem, is_robust = fit.problem, request.options.robust
    reasons = doubtful_outliers(fit, run) if is_robust else []
    if reasons or is_complete(problem):
        return reasons, Propagation()
    if problem.smooth and (rank := fit.model.rank):
        thin = counting.starved_indices(problem, rank)
        reasons = [advice.undersampled_indices(k, thin[k], rank) for k in thin if k not in problem.smooth]
        return reasons, propagation_of(problem, fit.model, run)
    # The zero tensor has no directions of its own; ask instead whether any component would have shown.
    model = fit.model if fit.model.rank else counting.random_model(problem, run.random)
    # With too few values for any rank, only a constant was fitted. The advice is for the rank asked for.
    rank = model.rank if affordable_rank(request) else highest_rank(request)
    starved = counting.starved_indices(problem, rank).items()
    reasons = too_few(problem, rank, run) + [advice.undersampled_indices(*each, rank) for each in starved]
    if reasons:
        return reasons, Propagation(1.0 if problem.sums and not starved else 0.0)
    if problem.sums and fit.model.rank != request.options.rank and counting.is_blind_to_level(problem):
        return [advice.unseen_level()], Propagation(1.0)
    if not fit.interpolates and is_ill_conditioned(problem, model.rank):
        error = error_by_algebra(fit, run)
        return ([], Propagation(error)) if error < inf else ([advice.not_unique(model.rank)], Propagation())
    if fit.interpolates and not is_robust and (error := error_by_algebra(fit, run)) <= NEGLIGIBLE:
        return [], Propagation(error)
    neighbourhood = Neighbourhood(problem, model, run)
    if not neighbourhood.is_fixed() or has_free_mix(fit):
        return [advice.not_unique(model.rank)], Propagation(neighbourhood.unseen_share)
    if is_robust and fit.interpolates and problem.norm and (unchecked := neighbourhood.unchecked_values()):
        return [advice.unchecked_values(unchecked)], Propagation()
    is_in_doubt = fit.model.rank and (
        neighbourhood.is_faint or spare_cells(problem) is not None or not fit.interpolates
    )
    return [], neighbourhood.propagation() if is_in_doubt else Propagation()


def too_few(problem: Problem, rank: int, run: Run) -> list[Advice]:
    """A warning if the different measurements neither outnumber this rank's freedom nor fill the tensor."""
    distinct = counting.distinct_measurements(problem, freedom := problem.freedom(rank), run.random)
    is_short = distinct <= freedom and distinct < different_cells(problem.shape, problem.symmetric)
    return [advice.too_few_measurements(distinct, rank, freedom)] if is_short else []


def propagated_error(fit: Fit, run: Run) -> float:
    """The relative error over all cells that noise as large as the misfit would cause."""
    if is_complete(fit.problem):
        return 0.0
    if is_ill_conditioned(fit.problem, fit.model.rank) and not fit.problem.smooth:
        return error_by_algebra(fit, run)
    return propagation_of(fit.problem, fit.model, run).error


def error_by_algebra(fit: Fit, run: Run) -> float:
    """The relative error over all cells, or infinity unless there are fibres that fix the fit.

    The algebra has one answer, unless a block is singular or two eigenvalues tie, and then a nudge moves it
    far. That answer's error shows on the further cells, and the fit is as good if it lies as close to it.
    """
    cells, model = fit.problem.cells, fit.model
    if cells is None or (skeleton := cells.operator.skeleton) is None or not 0 < model.rank <= skeleton.rank:
        return inf
    plain, moved = (
        rebuilt(skeleton, each, model.rank) for each in (cells.values, nudged(cells.values, run.random))
    )
    if plain.distance(moved) > VERDICT.moved * (size := model.norm()):
        return inf
    again = steadied(skeleton, cells, model.rank, run.random)
    missed = root_mean_square(np.delete(cells.predict(again) - cells.values, skeleton.positions))
    return max(missed * sqrt(prod(model.shape)), model.distance(again)) / size
