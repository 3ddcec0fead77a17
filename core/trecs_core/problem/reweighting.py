"""Any loss as least squares near one model: a step of iteratively reweighted least squares."""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.base.loss import MEDIAN_TO_DEVIATION
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model

_VALUES_FOR_OWN_SCALE = 50
# The loss takes the noise to be at least this share of a typical value. A narrower one would give up on
# rows that merely converge later than the others.
LEAST_NOISE = 0.02
# Nor can any fit resolve less than this share of the large values, however small the typical one is.
_RESOLUTION, _LARGE = 1e-12, 0.9


def deviations(problem: Problem, misfits: list[Floats], least: float = LEAST_NOISE) -> list[float]:
    """For each term, the size of the misfits that are no outliers. A small term borrows that of all.

    None is below the share `least` of a typical value.
    """
    terms = problem.terms
    sizes = [np.abs(misfit[term.is_used]) for term, misfit in zip(terms, misfits, strict=True)]
    common = np.median(np.concatenate(sizes))
    values = np.abs(np.concatenate([term.weights * term.values for term in terms]))
    floor = least * np.median(values[values > 0]) if values.any() else 1.0
    floor = max(floor, _RESOLUTION * np.quantile(values, _LARGE))
    medians = (np.median(each) if len(each) >= _VALUES_FOR_OWN_SCALE else common for each in sizes)
    return [float(max(MEDIAN_TO_DEVIATION * median, floor)) for median in medians]


class Reweighting:
    """The problem's loss, at the scale of the noise that these misfits show in each term."""

    def __init__(self, problem: Problem, misfits: list[Floats]) -> None:
        self._problem, self._misfits = problem, misfits
        self._losses = list(map(problem.loss.at_scale, deviations(problem, misfits)))

    def least_squares(self) -> Problem:
        """The sum of squares that has the loss's gradient at these misfits."""
        roots = {
            term: term.weights * np.sqrt(loss.curvature(misfit, term.weights * term.values))
            for term, loss, misfit in zip(self._problem.terms, self._losses, self._misfits, strict=True)
        }
        return self._problem.changed(root_precision=roots.__getitem__)

    def value(self, misfits: list[Floats]) -> float:
        """The loss of all values, at these or other misfits."""
        parts = zip(self._problem.terms, self._losses, misfits, strict=True)
        return sum(float(loss.value(each, term.weights * term.values).sum()) for term, loss, each in parts)


def as_least_squares(problem: Problem, model: Model) -> Problem:
    """The problem with the weights that its loss gives the values at this model."""
    if problem.loss.is_quadratic:
        return problem
    return Reweighting(problem, problem.misfits(model)).least_squares()
