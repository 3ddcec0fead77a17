"""Fitting the factors themselves to all the measurements."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats, agreement, joint_norm, unit_columns
from trecs_core.base.tolerances import EXACT, NEGLIGIBLE
from trecs_core.problem.coverage import is_well_sampled
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model, joined
from trecs_core.solvers.algebra.subspaces import leading_subspaces
from trecs_core.solvers.algebra.symmetry import shared_factor
from trecs_core.solvers.algebra.weigh import weigh
from trecs_core.solvers.effort import BRIEF_STEPS
from trecs_core.solvers.gauss_newton.forms import FactorForm
from trecs_core.solvers.gauss_newton.marquardt import marquardt
from trecs_core.solvers.gauss_newton.normal_equations import is_ill_conditioned
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.gauss_newton.settings import MARQUARDT
from trecs_core.solvers.run import Run
from trecs_core.solvers.smooth.smoothing import smoothed


def refine(problem: Problem, model: Model, run: Run, steps: int) -> Model:
    """The local least-squares fit near `model` under the problem's priors, in at most `steps` a descent.

    Smoothness is left out where the array is well sampled.
    """
    if problem.smooth and model.rank and not is_well_sampled(problem, model.rank):
        return smoothed(problem, model, run)
    if not problem.nonnegative:
        return _descend(problem, model, run, steps, is_bounded=False)
    rank = model.rank
    if any((factor < 0).any() for factor in model.factors):
        # The bounds make local minima of their own, so they come in only near the answer.
        model = _clipped(_descend(problem, model, run, steps, is_bounded=False))
    model = _descend(problem, model, run, steps, is_bounded=True)
    # A component that reaches zero has no gradient and cannot come back, so a new one takes its place.
    for _ in range(2 * (rank - model.rank)):
        rest = problem.minus(model)
        if model.rank == rank or rest.norm <= EXACT * problem.norm:
            break
        further = _descend(rest, random_start(rest, 1, run), run, BRIEF_STEPS, is_bounded=True)
        model = _descend(problem, joined(model, further), run, steps, is_bounded=True)
    return model


def refine_near(problem: Problem, model: Model, run: Run, steps: int) -> Model:
    """The same from a fit of much the same values, or with one more component, which is near a minimum.

    However large its residual, a well-sampled array then needs no ridge to lead the way.
    """
    if problem.nonnegative and is_well_sampled(problem, model.rank) and (start := _clipped(model)).rank:
        form = FactorForm.around(problem, start, is_bounded=True)
        if (
            found := form.model(marquardt(Point(form, form.table(start)), run, steps).table)
        ).rank == model.rank:
            return found
    return refine(problem, model, run, steps)


def random_start(problem: Problem, rank: int, run: Run, bases: Sequence[Floats] = ()) -> Model:
    """A model half as large as the values: within the `bases` and with both signs, or else all positive."""
    if bases:
        factors = [basis @ run.random.standard_normal((basis.shape[1], rank)) for basis in bases]
    else:
        factors = [run.random.random((length, rank)) for length in problem.shape]
    factors = [unit_columns(factors[0] if problem.symmetric else each)[0] for each in factors]
    model = Model.from_factors(factors, (-1.0) ** np.arange(rank) if bases else 1.0)
    size = joint_norm(term.weights * term.predict(model) for term in problem.terms)
    return Model(model.weights * problem.norm / (2 * size or 1.0), model.factors)


def leading_component(problem: Problem, run: Run, steps: int) -> Model:
    """A fit of rank one, of either sign, from the leading singular vectors of the back-projected values."""
    problem = replace(problem, priors=())
    factors = list(leading_subspaces(problem, range(len(problem.shape)), 1, run.random).values())
    if problem.symmetric:
        factors = shared_factor(factors, len(factors))
    return refine(problem, weigh(problem, factors), run.aside(), steps)


def _descend(problem: Problem, model: Model, run: Run, steps: int, is_bounded: bool) -> Model:
    if model.rank == 0:
        return model
    form = FactorForm.around(problem, model, is_bounded)
    start = Point(form, form.table(model))
    if start.residual <= MARQUARDT.close_enough or (
        start.residual > NEGLIGIBLE and is_ill_conditioned(problem, model.rank)
    ):
        return form.model(start.table)
    is_rugged = (is_bounded and model.rank > 1) or not is_well_sampled(problem, model.rank)
    if start.residual > MARQUARDT.rough and is_rugged:
        start = marquardt(start, run, steps, min(start.residual**2, MARQUARDT.cold_ridge))
    # Slices tie a component's size down only where they cross, so any ridge left in would shrink it.
    return form.model(marquardt(start, run, steps).table)


def _clipped(model: Model) -> Model:
    """The model's positive components, with each column turned to be mostly positive and cut off at zero."""
    signs = [agreement(factor, np.abs(factor)) for factor in model.factors]
    factors = [np.maximum(factor * sign, 0.0) for factor, sign in zip(model.factors, signs, strict=True)]
    return Model.from_factors(factors, model.weights * (np.prod(signs, axis=0) > 0))
