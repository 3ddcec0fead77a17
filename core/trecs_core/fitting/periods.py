"""Whether a mode repeats itself, as days do after a week."""

from math import exp, sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Mask
from trecs_core.problem.priors import Order
from trecs_core.results.model import Model

_LONGEST, _FEWEST_CYCLES = 200, 3
# The most that chance takes off the log of a ratio of mean errors, times the root of their number.
_BY_CHANCE = 1.0
_CLEARLY = 1.1  # a multiple of a period does about as well, and must be so much better


def period_of(model: Model, mode: int, order: Order, is_measured: Mask) -> int:
    """The lag at which the model's slices predict each other clearly better than neighbours do; else 1."""
    others = [factor.T @ factor for k, factor in enumerate(model.factors) if k != mode]
    sizes, axes = np.linalg.eigh(np.prod(others, axis=0))
    slices = (model.factors[mode] * model.weights @ axes * np.sqrt(np.abs(sizes)))[is_measured]
    steps, counted = np.rint(order.places[is_measured]), np.column_stack([slices, np.ones(len(slices))])
    totals = np.cumulative_sum(counted, axis=0, include_initial=True)

    def sums(first: int, last: int) -> Floats:
        """For each slice, the sum and the number of those from `first` to `last` steps after it."""
        return totals[steps.searchsorted(steps + last, "right")] - totals[steps.searchsorted(steps + first)]

    best, period = 1.0, 1
    for lag in range(2, min(int(np.ptp(steps) + 1) // _FEWEST_CYCLES, _LONGEST) + 1):
        shifts = [cycle * lag for cycle in range(-_FEWEST_CYCLES, _FEWEST_CYCLES + 1) if cycle]
        alike = np.sum([sums(shift, shift) for shift in shifts], axis=0)
        near = sums(1 - lag, lag - 1) - counted
        known = np.minimum(alike[:, -1], near[:, -1]) > 0.5
        errors = [
            np.linalg.norm(each[known, :-1] / each[known, -1:] - slices[known], axis=1).sum()
            for each in (alike, near)
        ]
        ratio = errors[0] / errors[1] * exp(_BY_CHANCE / sqrt(known.sum())) if errors[1] else 1.0
        if ratio * (1 if lag % period else _CLEARLY) < best:
            best, period = ratio, lag
    return period
