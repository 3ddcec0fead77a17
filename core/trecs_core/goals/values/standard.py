"""The problem that the sampler sees."""

from dataclasses import replace

import numpy as np

from trecs_core.goals.components.context import Context
from trecs_core.goals.values.settings import VALUES
from trecs_core.problem.problem import Problem


def standardised(context: Context) -> Context:
    """With only the values that are used, any variables as standard scores, and the smooth modes found."""
    problem = context.problem
    if problem.scales or context.request.options.robust:
        problem = replace(problem, terms=[problem.all_cells.used])
        context = Context.around(context.request, _in_scores(problem), context.run)
    return replace(context, problem=context.smoothness.applied(context.problem))


def _in_scores(problem: Problem) -> Problem:
    if (outer := problem.scales) is None:
        return problem
    inner = problem.scales_along(outer.mode, is_centred=True)
    scores = problem.scaled(inner).changed(
        values=lambda term: np.round(term.values / VALUES.grain) * VALUES.grain
    )
    return replace(scores, scales=inner.times(outer.sizes))
