"""A fit's error on values that it has not seen."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats, joint_norm, root_mean_square
from trecs_core.goals.components.fit import Fit
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.results.report import HoldoutRmse

# What a fit's methods make of a part of its problem: afresh or from its model, and in so many steps.
Refit = Callable[[Fit, Problem, bool, int], Model]


def held_out_errors(fit: Fit, refit: Refit, steps: int) -> Floats:
    """The weighted error of each held-out value, after a fit without them."""
    if fit.uncertainty is not None:
        return fit.uncertainty.held_out_errors
    return errors_on(
        fit.problem.split[1], tested_model(fit, refit, fit.problem.is_bare(fit.model.rank), steps)
    )


def tested_model(fit: Fit, refit: Refit, afresh: bool, steps: int) -> Model:
    """The fit without the held-out values. Only where the values are few do further steps change it."""
    name = f"tested {afresh} {0 if fit.problem.is_ample(fit.model.rank) else steps}"
    return fit.once(name, lambda: refit(fit, fit.problem.split[0], afresh, steps))


def errors_on(part: Problem, model: Model) -> Floats:
    """The weighted error of each value of a part."""
    return np.concatenate([term.used.misfit_of(model)[term.used.weights > 0] for term in part.terms])


def values_on(part: Problem, model: Model) -> Floats:
    """The model's weighted values there."""
    terms = (term.used for term in part.terms)
    return np.concatenate([(term.weights * term.predict(model))[term.weights > 0] for term in terms])


def relative(errors: Floats, problem: Problem) -> float:
    """The norm of the held-out errors, as a share of that of the held-out values."""
    return joint_norm([errors]) / (problem.split[1].norm or 1.0)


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
