"""Whether what a fit leaves is noise, or holds a further component."""

from dataclasses import replace

import numpy as np

from trecs_core.fitting.subspaces import leading_subspaces
from trecs_core.methods.base import Fit
from trecs_core.model import Model
from trecs_core.problem import Problem
from trecs_core.run import Run
from trecs_core.steps.refine import refine
from trecs_core.steps.symmetry import shared_factor
from trecs_core.steps.weigh import weigh

# A component that is fitted to noise removes up to about twice its own freedom's share of it.
_ABOVE_CHANCE = 3.0
# With few measurements to spare, nothing is far above chance. Removing this share is then enough.
_LARGE_SHARE = 0.25
_STEPS = 15


def with_further_component(fit: Fit, run: Run) -> Model | None:
    """The model and one component that is fitted to its misfit, unless that does no more than on noise."""
    problem, model = fit.problem, fit.model
    if problem.freedom(model.rank + 1) >= problem.count or not fit.residual:
        return None
    rest = problem.changed(values=lambda term: term.values - term.predict(model))
    further = leading_component(rest, run)
    chance = problem.freedom(1) / (problem.count - problem.freedom(model.rank))
    if 1 - rest.residual(further) ** 2 <= min(_ABOVE_CHANCE * chance, _LARGE_SHARE):
        return None
    joined = [np.hstack(pair) for pair in zip(model.factors, further.factors, strict=True)]
    return Model.from_factors(joined, np.concatenate([model.weights, further.weights]))


def leading_component(problem: Problem, run: Run) -> Model:
    """A quick fit of rank one, of either sign."""
    problem, aside = replace(problem, nonnegative=False), run.aside()
    factors = list(leading_subspaces(problem, range(len(problem.shape)), 1, run.random).values())
    if problem.symmetric:
        factors = shared_factor(factors, len(factors))
    with aside.briefly(_STEPS):
        return refine(problem, weigh(problem, factors), aside)
