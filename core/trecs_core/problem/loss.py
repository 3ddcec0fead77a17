"""The Cauchy loss, which gross outliers cannot dominate, by iteratively reweighted least squares."""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model

_MEDIAN_TO_DEVIATION = 1.4826  # for normal noise
_CAUCHY_WIDTH = 2.4  # in deviations: it loses 5% of the precision of least squares on normal noise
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
    sizes = [np.abs(misfit[term.weights > 0]) for term, misfit in zip(terms, misfits, strict=True)]
    common = np.median(np.concatenate(sizes))
    values = np.abs(np.concatenate([term.weights * term.values for term in terms]))
    floor = least * np.median(values[values > 0]) if values.any() else 1.0
    floor = max(floor, _RESOLUTION * np.quantile(values, _LARGE))
    medians = (np.median(each) if len(each) >= _VALUES_FOR_OWN_SCALE else common for each in sizes)
    return [float(max(_MEDIAN_TO_DEVIATION * median, floor)) for median in medians]


def as_least_squares(problem: Problem, model: Model) -> Problem:
    """The problem with the weights that its loss gives the values at this model."""
    return cauchy_weighted(problem, problem.misfits(model)) if problem.loss == "cauchy" else problem


def cauchy_weighted(problem: Problem, misfits: list[Floats]) -> Problem:
    """The problem reweighted so that least squares lowers Σ log(1 + (misfit / width)²)."""
    parts = zip(problem.terms, misfits, deviations(problem, misfits), strict=True)
    weights = {term: term.weights / np.hypot(1, each / (_CAUCHY_WIDTH * size)) for term, each, size in parts}
    return problem.changed(weights=weights.__getitem__)
