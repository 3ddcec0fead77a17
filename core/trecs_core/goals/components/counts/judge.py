"""The verdict on components of counts: whether they predict held-out cells better than none would."""

from math import sqrt

import numpy as np

from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.evaluation.judgement import Judgement
from trecs_core.goals.components.counts.fitting import Candidate, Fitter, dispersion_of
from trecs_core.goals.components.counts.settings import COUNTS
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells
from trecs_core.results.model import Model
from trecs_core.results.report import Advice, RankTrial, Rival


def trial_of(fitter: Fitter, fit: Candidate, rank: int) -> RankTrial:
    return RankTrial(rank, holdout_error(fitter, fit), None, fit.stability, holdout_deviance(fitter, fit))


def holdout_error(fitter: Fitter, fit: Candidate) -> float:
    """Among very few cells, none that is held out may have a value. Nothing is then known to be predicted."""
    test = fitter.holdout[0]
    return sqrt(test.squared_misfit(fit.tested)) / test.cells.norm if test.cells.norm else 1.0


def holdout_deviance(fitter: Fitter, fit: Candidate) -> float | None:
    return fit.test_loss / (fitter.holdout[0].size or 1) if fitter.is_poisson else None


def judged(fitter: Fitter, fit: Candidate, problem: Problem) -> Judgement:
    """The `problem` has all indices, of which the fitter may lack the empty ones."""
    whole, test, error = fitter.whole, fitter.holdout[0], holdout_error(fitter, fit)

    def score(model: Model) -> float:
        mean = fitter.descent.loss(test, model) / (test.size or 1)
        return mean if fitter.is_poisson else 2.0**problem.exponent * sqrt(mean)

    measure = "deviance" if fitter.is_poisson else "rmse"
    rivals = [Rival(name, measure, score(each), score(fit.tested)) for name, each in fitter.rivals.items()]
    reasons = [] if whole.has_zeros else _too_few(problem.all_cells, fit.rank)  # else every cell is known
    doubts, notes = list[Advice](), list[Advice]()
    if fit.rank > 1 and rivals[0].ours > rivals[0].theirs:
        reasons.append(advice.overfit_counts(fit.rank, rivals[0]))
    if not whole.cells.norm:
        doubts.append(advice.all_zero())
    elif not fitter.is_poisson and error > VERDICT.poor:
        doubts.append(advice.poor_fit(error, ["nonnegative"] if problem.nonnegative else []))
    elif fitter.is_poisson and (dispersion := dispersion_of(whole, fit.model)) > COUNTS.overdispersed:
        notes.append(advice.overdispersed(dispersion))
    return Judgement(
        "underdetermined" if reasons else "approximate",
        reasons + doubts,
        holdout_error=error,
        expected_error=None if whole.has_zeros else max(error, float(bool(reasons))),
        held_out=round(test.size),
        rivals=rivals,
        notes=notes,
    )


def _too_few(cells: Cells, rank: int) -> list[Advice]:
    if cells.operator.is_complete:
        return []
    different, freedom = cells.operator.different, degrees_of_freedom(cells.operator.shape, rank)
    thin = (np.flatnonzero(each < rank) for each in cells.counts)
    reasons = [advice.too_few_measurements(different, rank, freedom)] if different <= freedom else []
    return reasons + [advice.undersampled_indices(k, each, rank) for k, each in enumerate(thin) if len(each)]
