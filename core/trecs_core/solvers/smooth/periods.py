"""Whether a mode repeats itself, as days do after a week."""

from math import exp, sqrt

import numpy as np

from trecs_core.base.arrays import Mask
from trecs_core.kernels.lags import add_lag_errors
from trecs_core.kernels.simd.padding import packed
from trecs_core.problem.priors import Order
from trecs_core.results.model import Model
from trecs_core.solvers.smooth.settings import SMOOTH


def period_of(model: Model, mode: int, order: Order, is_measured: Mask) -> int:
    """The lag at which the model's slices predict each other clearly better than neighbours do; else 1."""
    others = [factor.T @ factor for k, factor in enumerate(model.factors) if k != mode]
    sizes, axes = np.linalg.eigh(np.prod(others, axis=0))
    slices = (model.factors[mode] * model.weights @ axes * np.sqrt(np.abs(sizes)))[is_measured]
    gaps = np.diff(np.rint(order.places[is_measured]).astype(np.int64))
    longest = min((int(gaps.sum()) + 1) // SMOOTH.fewest_cycles, SMOOTH.longest_period)
    # No lag reaches across a longer gap, so it may as well be this short.
    steps = np.cumulative_sum(np.minimum(gaps, SMOOTH.fewest_cycles * longest + 1), include_initial=True)
    errors = np.zeros((longest + 1, 3))
    before = steps.searchsorted(np.arange(steps[-1] + 2))
    totals = np.cumulative_sum(slices, axis=0, include_initial=True)
    add_lag_errors(packed(slices), packed(totals), steps, before, SMOOTH.fewest_cycles, errors)
    best, period = 1.0, 1
    for lag, (alike, near, count) in enumerate(errors.tolist()):
        ratio = alike / near * exp(SMOOTH.lag_by_chance / sqrt(count)) if near else 1.0
        if ratio * (1 if lag % period else SMOOTH.clearly) < best:
            best, period = ratio, lag
    return period
