"""Finding wild readings: those that the rest of the tensor does not bear out."""

from dataclasses import replace
from time import perf_counter

import numpy as np
from scipy.ndimage import median_filter

from trecs_core.base.arrays import Floats, Indices, Mask, quantiles_by, root_mean_square
from trecs_core.base.freedom import sufficient_rank
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.bayesian.sampler import Sampler
from trecs_core.goals.values.settings import SCREENING, VALUES
from trecs_core.goals.values.standard import standardised
from trecs_core.problem.scales import owners_of
from trecs_core.results.model import Model
from trecs_core.solvers.sampling.forms import Form


def screened(context: Context) -> tuple[Mask, Model | None]:
    """Which values are sound; and a model of them, if most have no noise."""
    problem, cells, variables = context.problem, context.problem.all_cells, context.request.variables
    owners = owners_of(cells.operator.indices, variables)
    low, high = quantiles_by(owners, owners.max() + 1, cells.values, (0.1, 0.9))[:, owners]
    margin = np.where(high > low, SCREENING.margin * (high - low), np.inf)
    tamed = problem.changed(values=lambda term: term.values.clip(low - margin, high + margin))
    context = standardised(replace(context, problem=tamed))
    if not np.ptp(values := context.problem.all_cells.values):
        return np.ones(len(values), bool), None
    misses = np.abs(values - cells.predict(model := _fitted(context)))
    is_wild = misses > _bars(misses, values, owners)
    if (time := context.request.time) is not None and time in context.problem.smooth:
        is_wild |= _are_lone_spikes(values, cells.operator.indices, owners, time)
    is_noise_free = np.quantile(misses, SCREENING.sound) < VALUES.nearly_no_noise * root_mean_square(values)
    return ~is_wild, problem.adopted(model, context.problem) if is_noise_free else None


def _fitted(context: Context) -> Model:
    """Under heavy-tailed noise, and at a rank too low to have a component for each variable."""
    problem, run, started = context.problem, context.run, perf_counter()
    sampler = Sampler(context, most=max(sufficient_rank(problem.shape) // 2, 1))
    form = Form(True, "heavy_tailed", problem.smooth)
    model, _ = sampler.sampled(
        [sampler.burn_in(context.holdouts.of(problem), run).trial(form)], is_brief=True
    )
    run.note_step("screening", model.rank, "A fit with heavy-tailed noise shows the wild readings.", started)
    return model


def _are_lone_spikes(values: Floats, indices: Indices, owners: Indices, time: int) -> Mask:
    """Whether each stands out from its neighbours in time, while most other series then are calm."""
    order, steps = np.lexsort([indices[:, time], *np.delete(indices, time, 1).T]), indices[:, time]
    around, (heights, usual) = (
        np.arange(SCREENING.window) != SCREENING.window // 2,
        np.empty((2, len(values))),
    )
    # A median keeps a step or a spell, and leaves a spike. Without the value, it shows what is usual.
    heights[order] = np.abs(values[order] - median_filter(values[order], SCREENING.window))
    usual[order] = np.abs(values[order] - median_filter(values[order], footprint=around))
    heights /= _bars(usual, values, owners)
    is_stirred = heights > SCREENING.stirred
    others = (np.bincount(steps, is_stirred)[steps] - is_stirred) / np.maximum(
        np.bincount(steps)[steps] - 1, 1
    )
    return (heights > 1) & (others < 0.5)


def _bars(misses: Floats, values: Floats, owners: Indices) -> Floats:
    """For each value, the miss that is wild in its variable. The longer their tail, the larger it is."""
    bars, count = np.full(len(misses), np.inf), owners.max() + 1
    for _ in range(SCREENING.rounds):
        sound = misses <= bars
        middle, high = quantiles_by(owners[sound], count, misses[sound], (0.5, 0.9))
        [ranges] = np.diff(quantiles_by(owners[sound], count, values[sound], (0.01, 0.99)), axis=0)
        own = np.where(middle, high * (high / np.where(middle, middle, 1)) ** SCREENING.tail, np.inf)
        own = own.clip(SCREENING.least * ranges, SCREENING.most * ranges)
        bars = np.maximum(own, high)[owners] + VALUES.grain
    return bars
