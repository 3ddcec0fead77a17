"""The variance of a new value around a least-squares fit: the noise, and what that does to the factors."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import nnls

from trecs_core.base.arrays import Floats
from trecs_core.evaluation.gaps import probe_count
from trecs_core.evaluation.measures import errors_on, values_on
from trecs_core.evaluation.variance import Probes, UncalibratedVariance
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.verdict.uniqueness import Propagation, propagation_of
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.coverage import is_well_sampled
from trecs_core.results.model import Model


def variance_of(
    fit: Fit, propagation: Propagation, without_held_out: Model, context: Context
) -> UncalibratedVariance:
    """The noise has the variance a + b · value², since real data miss a model most where they are large."""
    problem, model, draws = fit.problem, fit.model, propagation.draws
    run, holdout = context.run, context.holdouts.of(problem)
    some = replace(
        problem, terms=[problem.all_cells.thinned(probe_count(problem.shape), run.random)]
    ).unweighted
    squares, given = errors_on(some, model) ** 2, values_on(some, model) ** 2
    a, b = nnls(np.column_stack([np.ones(len(given)), given]), squares)[0]
    # The fit has followed part of the noise: as much as the noise moves it there.
    followed = _mean_square(draws, lambda draw: values_on(some, draw)) * np.ones(1)
    a, b = np.array([a, b]) * (1 + followed.mean() / (squares.mean() or 1.0))
    training, held = holdout.training, holdout.test.unweighted
    probes = Probes.of(problem, context.holdouts.seed, run.random)
    probed = CellSampling(problem.shape, probes.cells.astype(np.int64))
    at_probes = a + b * probed.apply(model.factors, model.weights) ** 2
    at_probes += _mean_square(draws, lambda draw: probed.apply(draw.factors, draw.weights))
    if draws and (
        holdout.has_boxes or (problem.smooth and not is_well_sampled(training, model.rank))
    ):  # then holding out leaves wider gaps
        draws = propagation_of(training, without_held_out, run).draws
    at_held = a + b * values_on(held, without_held_out) ** 2
    at_held += _mean_square(draws, lambda draw: values_on(held, draw))
    return UncalibratedVariance(at_held, probes, at_probes, np.zeros(problem.shape[0]))


def _mean_square(draws: Sequence[Model], values_of: Callable[[Model], Floats]) -> Floats | float:
    return sum(values_of(draw) ** 2 for draw in draws) / max(len(draws), 1)
