"""The cells that would help a fit most: a greedy D-optimal design (Wynn, 1970).

The model is linearised at the fit. From a pool of cells, the one whose value has the largest posterior
variance gᵀ (JᵀJ / σ² + prior)⁻¹ g is taken, the posterior is updated as if it were measured, and so on.
"""

from math import prod

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Indices
from trecs_core.measurements import Scattered, Slice, Summed
from trecs_core.measurements.operators.runs import fingerprints
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.suggestions import Suggestions
from trecs_core.solvers.run import Run
from trecs_core.suggesting.posterior import Posterior, posterior_at
from trecs_core.suggesting.spread import spread_cells, without_repeats

_POOL, _POOL_PER_SUGGESTION = 30_000, 3
_SLOPES = 1_500_000  # the most derivatives to hold, which makes the pool of a large model smaller
_TEMPERING = 0.5  # so that a few rows of huge variance do not crowd all others out of the pool


def suggested(request: Request, problem: Problem, model: Model, error: float, run: Run) -> Suggestions | None:
    """Those that `suggest` asks for, if any. `error` is the relative size of the noise around the model."""
    if not request.options.suggest:
        return None
    with run.stage("suggest"):
        cells = _best_cells(request, posterior_at(problem, model, error, run), run)
    return Suggestions.of(cells, request.labelling.modes if request.labelling else None)


def _best_cells(request: Request, posterior: Posterior, run: Run) -> Indices:
    """Up to `suggest` cells that were not measured, best first."""
    wanted = request.options.suggest
    size = min(_POOL, _SLOPES // (len(request.shape) * posterior.rank))
    pool = _pool(request, posterior, max(size, _POOL_PER_SUGGESTION * wanted), run.random)
    if not len(pool):
        return pool
    worths, measure = posterior.over(pool)
    chosen = np.empty(min(wanted, len(pool)), np.int64)
    for place in range(len(chosen)):
        run.advance(place / len(chosen), None)
        worths[chosen[:place]] = -np.inf
        chosen[place] = best = int(np.argmax(worths))
        measure(best, worths)
    return pool[chosen]


def _pool(request: Request, posterior: Posterior, size: int, random: Generator) -> Indices:
    """Different cells that were not measured: all of them, or some everywhere and more in uncertain rows."""
    shape, in_order = request.shape, np.sort if request.options.symmetric else np.asarray
    measured = without_repeats(in_order(_measured(request)))
    is_few = prod(shape) - len(measured) <= size
    pool = spread_cells(shape, size if is_few else size // 2, int(random.integers(2**53)), measured)
    if not is_few:
        doubts = (each**_TEMPERING for each in posterior.row_variances())
        drawn = [
            random.choice(len(each), size // 2, p=(each / each.sum() + 1 / len(each)) / 2) for each in doubts
        ]
        pool = np.vstack([pool, np.column_stack(drawn)])
    pool = without_repeats(in_order(pool))
    return random.permutation(pool[~np.isin(fingerprints(pool), fingerprints(measured))])


def _measured(request: Request) -> Indices:
    shape, parts = request.shape, [np.zeros((0, len(request.shape)), np.int64)]
    for each in request.measurements:
        if isinstance(each, Scattered | Slice):
            parts.append(each.cells(shape))
        elif isinstance(each, Summed):
            parts.append(each.operator(shape).single_cells)
    return np.vstack(parts)
