"""Whether the values that `robust` left out could as well be further components."""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.problem.counting import starved_indices
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Term, all_of
from trecs_core.results.report import Advice
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.refine import leading_component
from trecs_core.solvers.run import Run


def share_left_out(problem: Problem) -> float:
    """The share of outliers among the values that are not 0. In a sparse tensor, the others say little."""
    sizes = np.abs(np.concatenate([term.values for term in problem.terms]))
    is_kept = np.concatenate([term.is_used for term in problem.terms])
    return float(np.mean(~is_kept[sizes > 0])) if sizes.any() else 0.0


def doubtful_outliers(fit: Fit, run: Run) -> list[Advice]:
    """A warning if the outliers are too many, or lie in the pattern of a component."""
    problem = fit.problem.changed(is_used=lambda term: all_of(term.values))
    # The sparser the tensor, the fewer cells a component needs, and so the fewer outliers could be one.
    density = sum(np.count_nonzero(term.values) for term in problem.terms) / problem.count
    if (share := share_left_out(fit.problem)) > VERDICT.most_left_out * density:
        return [advice.many_outliers(share)]
    if problem.count - fit.problem.count <= VERDICT.least_spare:
        return []
    is_out = {term: ~own.is_used for term, own in zip(problem.terms, fit.problem.terms, strict=True)}

    def signs(term: Term) -> Floats:
        return np.sign(term.left_by(fit.model)) * is_out[term]

    # The signs of a component are a component too, and one that no single outlier can outweigh.
    pattern = problem.changed(values=signs)
    component = leading_component(pattern, run, BRIEF_STEPS)
    followed = pattern.changed(is_used=lambda term: term.predict(component) * term.values > 0.5)
    # The component is free only in the indices that those values touch.
    untouched = sum(map(len, starved_indices(followed, 1).values()))
    is_component = (
        followed.count >= problem.freedom(1) - untouched + VERDICT.least_spare and followed.count > 0
    )
    return [advice.patterned_outliers(followed.count)] if is_component else []
