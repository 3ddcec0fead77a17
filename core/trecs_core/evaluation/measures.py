"""How good predictions and lists are."""

from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.evaluation.misses import Misses
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model


def errors_on(part: Problem, model: Model) -> Floats:
    """The weighted error of each value that a part uses."""
    return np.concatenate([term.used.misfit_of(model)[term.used.is_used] for term in part.terms])


def errors_of_array(part: Problem, array: Floats) -> Floats:
    """The same for an estimate of every cell, given that the values are single cells."""
    cells = part.all_cells.used
    return array[tuple(cells.operator.indices.T)] - cells.values


def values_on(part: Problem, model: Model) -> Floats:
    """The model's weighted values there."""
    terms = (term.used for term in part.terms)
    return np.concatenate([(term.weights * term.predict(model))[term.is_used] for term in terms])


def plain_residual(problem: Problem, model: Model) -> float:
    """‖predicted − values‖ / ‖values‖ without any outliers, as a user would compute it."""
    problem = problem.unweighted if problem.is_cells else problem
    if problem.scales:
        return Misses.on(problem, errors_on(problem, model)).relative
    if not problem.is_cells:
        largest = max(term.unit for term in problem.terms)
        problem = problem.changed(root_precision=lambda term: np.full(len(term.values), term.unit / largest))
    return problem.residual(model)


def ndcg(places: Indices, starts: Indices, length: int) -> Floats:
    """That of each list at this length. List q has its right items at places[starts[q] : starts[q + 1]]."""
    discounts = np.append(1 / np.log2(np.arange(length) + 2), 0)
    best = np.cumsum(discounts)[np.minimum(np.diff(starts), length) - 1]
    return _sums(discounts[np.minimum(places, length)], starts) / best


def recall(places: Indices, starts: Indices, length: int) -> Floats:
    """The share of its right items that each list has within this length."""
    return _sums((places < length).astype(float), starts) / np.diff(starts)


def _sums(per_item: Floats, starts: Indices) -> Floats:
    return np.add.reduceat(per_item, starts[:-1]) if len(per_item) else per_item


def lead(gains: Floats, others: Floats) -> float:
    """By how many standard errors the first gains are ahead of the others, pair by pair."""
    differences = gains - others
    return float(differences.sum() / sqrt(differences @ differences)) if differences.any() else 0.0
