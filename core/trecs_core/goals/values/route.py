"""The route to values: whether to sample, and which attempts at an exact fit come before and after."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from trecs_core.base.tolerances import NO_NOISE
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.route import Step, by_least_squares, fibres_attempt, overfactored_attempt
from trecs_core.goals.components.settings import ROUTE
from trecs_core.goals.values.admission import may_sample
from trecs_core.goals.values.settings import VALUES
from trecs_core.problem.terms import Cells


@dataclass(frozen=True)
class SamplingRoute:
    """Why the sampler runs; the attempts that may save it; and those that follow if its noise vanishes."""

    reason: str
    before: Sequence[Step] = ()
    after: Sequence[Step] = ()


def sampling_route(context: Context) -> SamplingRoute | None:
    """None where the route to components serves: on slices, sums or fibres, and under its options."""
    request, problem = context.request, context.problem
    if request.options.forecast:
        return SamplingRoute("A posterior mean fills the past, which a forecast goes on from.")
    if request.options.method == "bayesian":
        return SamplingRoute("The request names the method.")
    if not may_sample(request) or not (profile := context.profile).is_scattered or profile.is_minimal_plan:
        return None
    reason, before = "A posterior mean predicts noisy cells best.", fibres_attempt(profile)
    if not (profile.affordable_rank and (rank := _exact_rank(problem.all_cells, bool(request.labelling)))):
        return SamplingRoute(reason, before)
    profile, count = replace(profile, highest_rank=min(profile.highest_rank, rank)), profile.count
    is_sparse = count <= VALUES.many_values and count**2 < VALUES.values_per_root**2 * prod(profile.shape)
    # Where no biases lead the way, the sampler can miss a component in sparse cells.
    if count <= ROUTE.few_values or (is_sparse and not context.holdouts.of(problem).has_biases):
        quick = [overfactored_attempt(profile, ROUTE.least_oversampling, starts=2)]
    else:
        quick = []
    *attempts, last = [*quick, *by_least_squares(profile)]
    after = [*attempts, replace(last, tolerance=NO_NOISE)]
    after = [replace(each, reason=f"The noise vanished. {each.reason}") for each in after]
    return SamplingRoute(reason, before + quick, after)


def _exact_rank(cells: Cells, is_labelled: bool) -> int:
    """The highest rank that nearly all indices have enough cells for.

    It is 0 if no exact fit is to be looked for: a cell has two values, or labelled rows all have the same.
    """
    if is_labelled and not np.ptp(cells.values):
        return 0
    if len(cells.operator.repeats):
        is_repeat = ~np.diff(cells.operator.indices, axis=0).any(axis=1)
        if (np.diff(cells.values)[is_repeat] > VALUES.rounding).any():
            return 0
    return int(min(np.quantile(each[each > 0], 1 - VALUES.nearly_all) for each in cells.counts))
