"""The variance of a new value around a least-squares fit: the noise, and what that does to the factors."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import nnls

from trecs_core.base.arrays import Floats
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.run import Run
from trecs_core.fitting.variance import Claim, Probes
from trecs_core.results.model import Model
from trecs_core.verdict.held_out import errors_on, values_on
from trecs_core.verdict.uniqueness import Propagation, propagation_of


def claim_of(fit: Fit, propagation: Propagation, without_held_out: Model, run: Run) -> Claim:
    """The noise has the variance a + b · value², since real data miss a model most where they are large."""
    problem, model, draws = fit.problem, fit.model, propagation.draws
    squares, given = errors_on(problem, model) ** 2, values_on(problem, model) ** 2
    a, b = nnls(np.column_stack([np.ones(len(given)), given]), squares)[0]
    # The fit has followed part of the noise: as much as the noise moves it there.
    followed = _mean_square(draws, lambda draw: values_on(problem, draw)) * np.ones(1)
    a, b = np.array([a, b]) * (1 + followed.mean() / (squares.mean() or 1.0))
    training, held = problem.split
    probes = Probes.of(problem, run.random)
    at_probes = a + b * model.values_at(probes.cells) ** 2
    at_probes += _mean_square(draws, lambda draw: draw.values_at(probes.cells))
    if draws and (problem.smooth or problem.boxes is not None):  # then holding out leaves wider gaps
        draws = propagation_of(training, without_held_out, run).draws
    at_held = a + b * values_on(held, without_held_out) ** 2
    at_held += _mean_square(draws, lambda draw: values_on(held, draw))
    return Claim(at_held, probes, at_probes, np.zeros(problem.shape[0]))


def _mean_square(draws: Sequence[Model], values_of: Callable[[Model], Floats]) -> Floats | float:
    return sum(values_of(draw) ** 2 for draw in draws) / max(len(draws), 1)
