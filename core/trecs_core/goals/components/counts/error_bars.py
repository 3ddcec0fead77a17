"""The standard deviations of the factors of counts."""

from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.goals.components.counts.fitting import Fitter, dispersion_of
from trecs_core.goals.components.error_bars import NUDGE, changes_from, deviations_of, draw_count
from trecs_core.goals.components.verdict.uniqueness import Neighbourhood
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.solvers.alternating.portion import Portion
from trecs_core.solvers.run import Run


def error_bars(fitter: Fitter, model: Model, run: Run) -> list[Floats]:
    if not model.rank:
        return list(model.factors)
    if fitter.is_poisson:
        return _of_counts(fitter.whole, model, max(dispersion_of(fitter.whole, model), 1.0), run)
    return _of_squares(fitter.whole, model, run)


def _of_counts(whole: Portion, model: Model, dispersion: float, run: Run) -> list[Floats]:
    """The observed information is that of least squares on the counts above 0, with weights √count / mean.

    An entry that stands for less than one event is at its bound, and is as sure as one event makes it. Nor
    can any be off by more than all the events of its index.
    """
    cells = whole.cells.among(whole.cells.values > 0)
    problem = Problem(
        whole.shape, [replace(cells, root_precision=np.sqrt(cells.values) / cells.predict(model))]
    )
    totals = [
        np.maximum(whole.totals(model.factors, k) * model.weights, np.finfo(float).tiny)
        for k in range(len(whole.shape))
    ]
    events = list(map(np.multiply, model.factors, totals))
    count, noise = (
        draw_count(len(cells.values), 4 * model.rank),
        np.full(len(cells.values), np.sqrt(dispersion)),
    )
    draws = Neighbourhood(problem, model, run).shifted(count, NUDGE, [noise], np.vstack(events) >= 1)
    deviations = map(deviations_of, model.factors, changes_from(model, draws, NUDGE))
    return [
        np.hypot(np.minimum(each * (own >= 1), own.sum(axis=1, keepdims=True) / total), 1 / total).clip(max=1)
        for each, own, total in zip(deviations, events, totals, strict=True)
    ]


def _of_squares(whole: Portion, model: Model, run: Run) -> list[Floats]:
    """A wild bootstrap of each factor given the others, with the zeros' misfit put on the other cells."""
    cells, products = whole.cells, whole.cells.operator.products(model.factors)
    misfits = cells.misfit_of(model)
    misfits *= np.sqrt(whole.squared_misfit(model) / (misfits @ misfits or 1.0))
    inverses = [np.linalg.pinv(whole.grams(model.factors, k)[0][1]) for k in range(len(whole.shape))]

    def draw() -> Model:
        noise = NUDGE * misfits * run.random.choice([-1.0, 1.0], len(misfits))
        pulls = np.split(products.gradient(lambda part: noise[part.cells]), cells.operator.offsets[1:])
        steps = (pull @ inverse / model.weights for pull, inverse in zip(pulls, inverses, strict=True))
        return Model.from_factors(list(map(np.add, model.factors, steps)), model.weights)

    draws = (draw() for _ in range(draw_count(len(misfits), model.rank)))
    return list(map(deviations_of, model.factors, changes_from(model, draws, NUDGE)))
