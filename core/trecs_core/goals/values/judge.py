"""The verdict on a posterior mean, and what the goal of values asks of any fit: that it beats the rivals."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import prod, sqrt

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.judgement import Judgement, rmse_of
from trecs_core.evaluation.misses import Misses
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.verdict.advice import overfit
from trecs_core.goals.components.verdict.diagnosis import is_overfit
from trecs_core.goals.components.verdict.identifiability import too_few
from trecs_core.goals.components.verdict.reach import with_reach
from trecs_core.goals.values import advice
from trecs_core.goals.values.bayesian.sampler import PosteriorMean
from trecs_core.goals.values.grid.blend import Blend
from trecs_core.goals.values.settings import VALUES
from trecs_core.problem.counting import starved_indices
from trecs_core.problem.coverage import is_complete
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.report import LEAST_GAIN, Advice


def judged_mean(context: Context, fit: PosteriorMean, blend: Blend | None) -> Judgement:
    request, problem, holdout = context.request, fit.problem, context.holdouts.of(fit.problem)
    weighted = fit.errors * holdout.test.all_cells.used.weights
    error, reasons, doubts = holdout.relative(weighted), list[Advice](), list[Advice]()
    # Priors over users and items give every cell an answer. An array needs the values for one component.
    if not request.is_of_rows:
        if not (is_complete(problem) or problem.smooth):
            reasons = too_few(problem, 1, context.run)
        # Only a doubt, since its variance allows for that. A blend is weighed on held-out values alone.
        if not (blend and blend.shares) and is_overfit(problem.residual(fit.model), error):
            doubts = [overfit(error)]
    judgement = Judgement.inexact(reasons, doubts, fit.errors, error, expected=max(error, 1.0))
    judgement = replace(judgement, weighted_errors=weighted)
    if not reasons:
        judgement = _with_errors(judgement, context, fit, blend)
        judgement = judged_values(context, problem, judgement, lambda _: fit.errors_by_pairs)
        judgement = with_reach(judgement, request, problem) if problem.is_array else judgement
    return replace(judgement, warnings=[*judgement.warnings, *_caveats(request, fit)])


def _with_errors(
    judgement: Judgement, context: Context, fit: PosteriorMean, blend: Blend | None
) -> Judgement:
    problem, probes = fit.problem, fit.variance.probes
    if blend and (estimate := blend.estimate):
        judgement = judgement.with_expected(estimate.misses(problem, probes), estimate.variance)
    else:
        judgement = judgement.with_cells(problem, fit.model, fit.variance, context.holdouts.of(problem))
    return judgement.with_test(blend.held, blend.rival_errors) if blend else judgement


def _caveats(request: Request, fit: PosteriorMean) -> Iterator[Advice]:
    if request.options.forecast and request.labelling is None and request.time not in fit.problem.smooth:
        yield advice.no_order(len(request.shape) - 1)
    for mode, indices in starved_indices(fit.problem, VALUES.enough_values).items():
        if mode == request.variables:  # an empty one has a warning of its own
            indices = indices[fit.problem.all_cells.counts[mode][indices] > 0]
        has_room = prod(request.shape) >= VALUES.enough_values * request.shape[mode]
        if mode not in fit.problem.smooth and len(indices) and has_room:
            labels = request.labelling.modes[mode] if request.labelling else None
            yield advice.thin_rows(mode, labels, indices, request.shape[mode], VALUES.enough_values)


def judged_values(
    context: Context, problem: Problem, judgement: Judgement, errors_on_pairs: Callable[[Holdout], Floats]
) -> Judgement:
    """With a warning if a rival does as well. Ratings are also tested on user-item pairs without any rating.

    Nearly all the cells that they lack are of such pairs. `errors_on_pairs` gives those under another split.
    """
    request, rivals = context.request, judgement.rivals
    if not rivals:
        return judgement
    is_long = has_long_tail(problem.all_cells.values)
    least_gain = VALUES.least_gain_in_long_tail if is_long else LEAST_GAIN
    if any(each.ours >= (1 - least_gain) * each.theirs for each in rivals):
        warning = advice.no_gain(rivals, is_long, request.is_about_users or not request.is_complete)
        judgement = replace(judgement, warnings=[*judgement.warnings, warning])
    if request.labelling is None or (problem.is_array and (problem.smooth or problem.scales)):
        return judgement
    if request.is_about_users and not problem.is_array:
        judgement = replace(judgement, notes=[advice.use_ranking()])
    holdout, are_unseen = context.holdouts.of_unseen_pairs(problem)
    if not are_unseen.any():
        return judgement
    errors = judgement.errors if holdout is context.holdouts.of(problem) else errors_on_pairs(holdout)
    unseen = Misses.on(holdout.test, errors).among(are_unseen)
    theirs = {name: each[are_unseen] for name, each in holdout.rival_errors.items()}
    judgement = replace(judgement, unseen_pairs_rmse=rmse_of(unseen, theirs))
    if problem.is_array or is_complete(problem):
        return judgement
    rmse = root_mean_square(errors[are_unseen])
    return replace(judgement, expected_error=rmse * sqrt(problem.count) / (problem.unweighted.norm or 1.0))


def has_long_tail(values: Floats) -> bool:
    """Whether they are amounts whose largest twentieth has most of the variance. Rare flags of 1 are not."""
    if values.min() < 0 or len(np.unique(values)) <= 2:
        return False
    squares = (np.sort(values) - values.mean()) ** 2
    return bool(squares[int((1 - VALUES.tail) * len(values)) :].sum() > VALUES.long_tail * squares.sum())
