"""A fit's error on values that it has not seen, and the variance of a new value."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats, joint_norm, root_mean_square
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.run import Run
from trecs_core.fitting.variance import Probes
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.results.report import HoldoutRmse
from trecs_core.results.training import PredictiveVariance

# What a fit's methods make of a part of its problem: afresh or from its model, and in so many steps.
Refit = Callable[[Fit, Problem, bool, int], Model]


def held_out_errors(fit: Fit, refit: Refit, steps: int, afresh: bool = False) -> Floats:
    """The weighted error of each held-out value, after a fit without them.

    A fit that the other values do not fix would stay where it is, so it must start `afresh`.
    """
    if fit.uncertainty is not None:
        return fit.uncertainty.held_out_errors
    training, held = fit.problem.split
    misfits = held.misfits(refit(fit, training, afresh, steps))
    return np.concatenate([each[term.weights > 0] for each, term in zip(misfits, held.terms, strict=True)])


def relative(errors: Floats, problem: Problem) -> float:
    """The norm of the held-out errors, as a share of that of the held-out values."""
    return joint_norm([errors]) / (problem.split[1].norm or 1.0)


def predictive_variance(fit: Fit, errors: Floats, draws: Sequence[Model], run: Run) -> PredictiveVariance:
    """For a fit of cells: its method's own or, for least squares, a linearised bootstrap.

    `draws` are errors of the tensor that the noise could cause. The noise is the larger of two estimates:
    ‖misfit‖² / (count − DOF), and the mean square of the held-out `errors` beyond the draws' variance.
    """
    if fit.uncertainty is not None:
        return fit.uncertainty.variance
    problem, cells = fit.problem, fit.problem.cells
    assert cells is not None
    offsets = np.cumsum([0, *problem.shape[:-1]])
    given = (cells.operator.indices + offsets).astype(np.int32)
    seen, unseen = (Probes(problem.shape, given, is_seen, run.random) for is_seen in (True, False))
    for draw in draws:
        for probes in (seen, unseen):
            probes.add(draw.values_at(probes.cells - offsets))
    spare = max(problem.count - problem.freedom(fit.model.rank), 1)
    noise = max((fit.residual * problem.norm) ** 2 / spare, root_mean_square(errors) ** 2 - seen.variance)
    return PredictiveVariance(1.0, np.full(problem.shape[0], noise), seen.tables(), unseen.tables())


def unseen_pairs_rmse(fit: Fit, errors: Floats, refit: Refit, steps: int) -> HoldoutRmse | None:
    """The errors on cells whose user and item the fit never saw together, given the usual held-out ones."""
    if not (problem := fit.problem.by_pairs).are_unseen.any():
        return None
    if problem is not fit.problem:
        sampled = fit.uncertainty.errors_by_pairs if fit.uncertainty else None
        errors = held_out_errors(replace(fit, problem=problem), refit, steps) if sampled is None else sampled
    return HoldoutRmse(
        *(root_mean_square(each[problem.are_unseen]) for each in (errors, *problem.baseline_errors))
    )
