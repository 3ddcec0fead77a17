"""Finding wild readings: those that neither the rest of the tensor nor their neighbours in time bear out."""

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
from trecs_core.solvers.sampling.forms import Form


def screened(context: Context) -> tuple[Mask, bool]:
    """Which values are sound, and whether most of those have no noise."""
    problem, variables, cells = context.problem, context.request.variables, context.problem.all_cells
    owners = np.zeros(cells.count, np.int64) if variables is None else cells.operator.indices[:, variables]
    count = int(owners.max()) + 1
    started = perf_counter()
    low, high = quantiles_by(owners, count, cells.values, (0.1, 0.9))[:, owners]
    margin = np.where(high > low, SCREENING.margin * (high - low), np.inf)
    tamed = problem.changed(values=lambda term: term.values.clip(low - margin, high + margin))
    context = standardised(replace(context, problem=tamed))
    if not np.ptp(values := context.problem.all_cells.values):
        return np.ones(len(values), bool), True
    # A model with a component for each variable could follow any one reading.
    sampler = Sampler(context, most=max(sufficient_rank(problem.shape) // 2, 1))
    form = Form(True, "heavy_tailed", context.problem.smooth)
    trial = sampler.burn_in(context.holdouts.of(context.problem), context.run).trial(form)
    rest = values - cells.predict(sampler.sampled([trial], is_brief=True)[0])
    context.run.note_step(
        "screening", sampler.rank, "A fit with heavy-tailed noise shows the wild readings.", started
    )
    is_noise_free = np.median(np.abs(rest)) < VALUES.nearly_no_noise * root_mean_square(values)
    ranges = np.diff(quantiles_by(owners, count, values, (0.01, 0.99)), axis=0)[0]
    is_wild = np.abs(rest) > _bars(rest, owners, ranges)[owners]
    if (time := context.request.time) in context.problem.smooth:
        indices = cells.operator.indices
        order, local, usual = (
            np.lexsort([indices[:, time], *np.delete(indices, time, 1).T]),
            rest.copy(),
            rest.copy(),
        )
        # A median keeps a step or a spell, and leaves a spike. Without the value itself it shows what is usual.
        local[order] -= median_filter(rest[order], SCREENING.window)
        usual[order] -= median_filter(
            rest[order], footprint=np.arange(SCREENING.window) != SCREENING.window // 2
        )
        is_wild |= np.minimum(np.abs(local), np.abs(rest)) > _bars(usual, owners, ranges)[owners]
    return ~is_wild, bool(is_noise_free)


def _bars(misses: Floats, owners: Indices, ranges: Floats) -> Floats:
    """For each variable, the miss that is wild. The faster the usual misses grow, the farther out it lies."""
    middle, high = quantiles_by(owners, len(ranges), np.abs(misses), (0.5, 0.9))
    bars = high * (high / np.where(middle, middle, np.inf)) ** SCREENING.tail
    return bars.clip(SCREENING.least * ranges, SCREENING.most * ranges) + VALUES.grain
