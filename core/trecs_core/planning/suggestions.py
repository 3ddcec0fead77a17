"""The cells that would help a fit most: a greedy D-optimal design (Wynn, 1970).

The model is linearised at the fit. From a pool of cells, the one whose value has the largest posterior
variance gᵀ (JᵀJ / σ² + prior)⁻¹ g is taken, the posterior is updated as if it were measured, and so on.
"""

from math import prod

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Indices, Shape
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.run import Run
from trecs_core.measurements import Scattered, Slice, Summed
from trecs_core.measurements.operators.slice_search import fingerprints
from trecs_core.planning.posterior import Posterior, posterior_at
from trecs_core.planning.spread import spread_cells, without_repeats
from trecs_core.request.request import Request

_POOL, _POOL_PER_SUGGESTION = 30_000, 5
_TEMPERING = 0.5  # so that a few rows of huge variance do not crowd all others out of the pool


def suggested(request: Request, fit: Fit, error: float, run: Run) -> Indices:
    """Up to `suggest` cells that were not measured, best first. `error` is the fit's on held-out values."""
    wanted, posterior = request.options.suggest, posterior_at(fit, error, run)
    pool = _pool(request, posterior, max(_POOL, _POOL_PER_SUGGESTION * wanted), run.random)
    variances, measure = posterior.over(pool)
    chosen = np.empty(min(wanted, len(pool)), np.int64)
    for place in range(len(chosen)):
        run.advance(place / len(chosen), None)
        chosen[place] = best = int(np.argmax(variances))
        measure(best, variances)
        variances[best] = -np.inf
    return pool[chosen]


def _pool(request: Request, posterior: Posterior, size: int, random: Generator) -> Indices:
    """Different cells that were not measured: all of them, or some everywhere and more in uncertain rows."""
    shape, in_order = request.shape, np.sort if request.options.symmetric else np.asarray
    measured = without_repeats(in_order(_measured(request)))
    parts = [spread_cells(shape, size // 2, int(random.integers(2**53)), measured)]
    if len(measured) + size < prod(shape):
        doubts = [each**_TEMPERING for each in posterior.row_variances()]
        parts.append(_drawn(shape, [each / each.sum() for each in doubts], size // 2, random))
    else:
        parts = [spread_cells(shape, size, 0, measured)]
    pool = without_repeats(in_order(np.vstack(parts)))
    return random.permutation(pool[~np.isin(fingerprints(pool), fingerprints(measured))])


def _drawn(shape: Shape, chances: list[Indices], count: int, random: Generator) -> Indices:
    return np.column_stack([random.choice(n, count, p=own) for n, own in zip(shape, chances, strict=True)])


def _measured(request: Request) -> Indices:
    shape, parts = request.shape, [np.zeros((0, len(request.shape)), np.int64)]
    for each in request.measurements:
        if isinstance(each, Scattered | Slice):
            parts.append(each.cells(shape))
        elif isinstance(each, Summed):
            parts.append(each.operator(shape).single_cells)
    return np.vstack(parts)
