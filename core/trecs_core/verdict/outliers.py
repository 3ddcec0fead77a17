"""Whether the values that `robust` left out could as well be further components."""

import numpy as np

from trecs_core.arrays import Floats
from trecs_core.methods.base import Fit
from trecs_core.methods.robust import share_left_out
from trecs_core.problem import Problem
from trecs_core.result import Advice
from trecs_core.run import Run
from trecs_core.terms import Term
from trecs_core.verdict import advice
from trecs_core.verdict.coverage import starved_indices
from trecs_core.verdict.leftover import leading_component

_MOST_LEFT_OUT = 1 / 3
_LEAST_SPARE = 3  # outliers beyond a component's freedom that it must follow, or it is chance


def doubtful_outliers(problem: Problem, fit: Fit, run: Run) -> list[Advice]:
    """`problem` has all the values."""
    # The sparser the tensor, the fewer cells a component needs, and so the fewer outliers could be one.
    filled = sum(np.count_nonzero(term.values) for term in problem.terms) / problem.count
    if (share := share_left_out(fit.problem)) > _MOST_LEFT_OUT * filled:
        return [advice.many_outliers(share)]
    if problem.count - fit.problem.count <= _LEAST_SPARE:
        return []
    is_out = np.zeros(problem.span, bool)
    for term in fit.problem.terms:
        is_out[term.origins] = term.weights == 0

    def signs(term: Term) -> Floats:
        return np.sign(term.values - term.predict(fit.model)) * is_out[term.origins]

    # The signs of a component are a component too, and one that no single outlier can outweigh.
    pattern = problem.changed(values=signs)
    component = leading_component(pattern, run)
    followed = pattern.changed(
        weights=lambda term: (term.predict(component) * term.values > 0.5).astype(float)
    )
    # The component is free only in the indices that those values touch.
    untouched = sum(map(len, starved_indices(followed, 1).values()))
    is_component = followed.count >= problem.freedom(1) - untouched + _LEAST_SPARE and followed.count > 0
    return [advice.patterned_outliers(followed.count)] if is_component else []
