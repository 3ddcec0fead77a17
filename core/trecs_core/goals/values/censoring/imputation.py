"""What censored values are likely to be, by data augmentation in the Gibbs sampler (Chib, 1992).

After each sweep, each is drawn from the noise around the model, truncated at its limit.
"""

from dataclasses import dataclass, replace
from functools import partial
from math import inf
from time import perf_counter

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, ndtri_exp

from trecs_core.base.arrays import Floats, Indices
from trecs_core.evaluation.variance import Moments
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.bayesian.sampler import Sampler
from trecs_core.goals.values.settings import CENSORING
from trecs_core.goals.values.variables import with_variables
from trecs_core.measurements import Scattered
from trecs_core.measurements.operators.cells import row_major_order
from trecs_core.problem.pooling import pooled
from trecs_core.problem.scales import owners_of
from trecs_core.request.request import Request
from trecs_core.solvers.run import Run
from trecs_core.solvers.sampling.chain import Chain
from trecs_core.solvers.sampling.forms import Form


@dataclass(frozen=True, eq=False)
class Imputation:
    """For each censored value: its position among the request's, its cell, its limit and its side.

    The posterior's `means` and standard `deviations`, and the `draws`, are in the given units. A draw has the
    noise that a measurement would have had. `noise` is the chain's misfit, as a share of the values' spread.
    """

    positions: Indices
    cells: Indices
    limits: Floats
    sides: Indices
    means: Floats
    deviations: Floats
    draws: Floats
    noise: float


def imputed(request: Request, run: Run) -> Imputation:
    [given] = request.measurements
    assert isinstance(given, Scattered)
    assert request.sides is not None
    values, cells = np.asarray(given.values), given.cells(request.shape)
    positions = np.flatnonzero(~np.isnan(values))
    order = row_major_order(request.shape, cells, values[positions])  # as the problem has them
    at = np.flatnonzero(request.sides[positions[order]])
    positions, cells = positions[order[at]], cells[order[at]]
    limits, sides = values[positions], request.sides[positions]

    context = _context(with_variables(request), run)
    problem, scales = context.problem, context.problem.scales
    floors = problem.floors[owners_of(cells, scales.mode if scales else None)]
    # A limit of 0 or less shows that the quantity can be negative.
    ends = np.where(sides < 0, [np.where(limits > 0, floors, -np.inf), limits], [limits, limits + np.inf])
    scores = np.ldexp(ends, -problem.exponent)
    low, high = scales.applied(scores, cells) if scales else scores
    means, draws, deviations, noise = _sampled(context, at, low, high)
    means, draws, upper = (
        np.ldexp(scales.restored(each, cells) if scales else each, problem.exponent)
        for each in (means, draws, means + deviations)
    )
    return Imputation(
        positions, cells, limits, sides, means.clip(*ends), upper - means, draws.clip(*ends), noise
    )


def _context(request: Request, run: Run) -> Context:
    """With any variables as standard scores. One that has nothing but its limit takes its scale from that."""
    problem = pooled(request)
    if request.variables is not None:
        scales = problem.scales_along(request.variables, is_centred=True)
        sizes = np.where(scales.sizes, scales.sizes, np.abs(scales.centres) + (scales.centres == 0))
        problem = problem.scaled(replace(scales, sizes=sizes))
    context = Context.around(request, problem, run)
    return replace(context, problem=context.smoothness.applied(problem))


def _sampled(
    context: Context, at: Indices, low: Floats, high: Floats
) -> tuple[Floats, Floats, Floats, float]:
    """The means, draws and deviations of the values at these positions, and the least relative misfit.

    Where nothing nearby is measured, a chain moves slowly. Different starts then show how little is known.
    """
    problem, options, run, started = context.problem, context.request.options, context.run, perf_counter()
    sampler = Sampler(context, CENSORING.rank if options.rank == "auto" else inf)
    data, values, fits, errors = sampler.data, Moments(len(at)), Moments(len(at)), list[float]()
    cells, spread = data.cells[at], float(data.values.std()) or 1.0
    form = Form(problem.is_array, "heavy_tailed" if options.robust else "by_index", problem.smooth)
    draw = partial(truncated_normal, low=low, high=high, random=run.random)
    for depth in (depths := CENSORING.depths[: 1 if sampler.schedule.is_thrifty else None]):
        chain = Chain(data, sampler.rank, form, None, run.random)
        chain.set_values(at, draw(data.values[at], np.full(len(at), depth * spread * len(at) / len(data))))
        for sweep in range(CENSORING.sweeps):
            errors.append(chain.sweep(data) / spread)
            chain.set_values(at, drawn := draw(fit := chain.at(cells), chain.deviations_of(at)))
            if 2 * sweep >= CENSORING.sweeps:
                values.add(drawn)
                fits.add(fit)
            run.advance(len(errors) / (len(depths) * CENSORING.sweeps), errors[-1])
    run.note_step("imputation", sampler.rank, "Values beyond a limit are drawn along with a model.", started)
    return values.mean, draw(fits.mean, chain.deviations_of(at)), np.sqrt(values.variances), min(errors)


def truncated_normal(
    means: Floats, deviations: Floats, low: Floats, high: Floats, random: Generator
) -> Floats:
    """A draw for each, by the inverse distribution function, in whose lower tail logarithms keep digits."""
    signed = np.where(low > means, -deviations, deviations)
    first, last = log_ndtr(np.sort([(low - means) / signed, (high - means) / signed], axis=0))
    shares = 1 - random.random(len(means))
    scores = ndtri_exp(last + np.log(shares + (1 - shares) * np.exp(first - last)))
    return np.clip(means + signed * scores, low, high)
