"""Find λ for given factors, by least squares on the measurements."""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.problem.problem import Problem
from trecs_core.problem.reweighting import Reweighting
from trecs_core.problem.terms.parallel import map_terms
from trecs_core.results.model import Model

_MOST_ROUNDS, _SETTLED = 10, 1e-9  # of reweighting, which ends once it gains under this share of the loss
_DEPENDENT = 1e-12  # on a normal matrix with a unit diagonal


def weigh(problem: Problem, factors: list[Floats]) -> Model:
    """The model with these factors whose λ minimises the problem's loss."""
    model = Model.from_factors(factors, np.linalg.lstsq(*_normal_equations(problem, factors))[0])
    for _ in range(0 if problem.loss.is_quadratic else _MOST_ROUNDS):
        loss = Reweighting(problem, before := problem.misfits(model))
        equations = _normal_equations(loss.least_squares(), factors)
        model = Model.from_factors(factors, np.linalg.lstsq(*equations)[0])
        if loss.value(problem.misfits(model)) >= (1 - _SETTLED) * loss.value(before):
            break
    return model


def without_weakest(problem: Problem, model: Model, rank: int) -> Model:
    """At most `rank` components, after dropping one by one those that the others best make up for.

    λ would be a poor guide: a spare component can be large away from the measurements, or cancel another.
    """
    if model.rank <= rank:
        return model
    normal, target = _normal_equations(problem, model.factors)
    scales = np.sqrt(np.where(normal.diagonal() > 0, normal.diagonal(), 1.0))
    normal, target = normal / np.outer(scales, scales) + _DEPENDENT * np.eye(model.rank), target / scales
    kept = np.arange(model.rank)
    while len(kept) > rank:
        inverse = np.linalg.inv(normal[np.ix_(kept, kept)])
        kept = np.delete(kept, np.argmin((inverse @ target[kept]) ** 2 / inverse.diagonal()))
    return weigh(problem, [factor[:, kept] for factor in model.factors])


def _normal_equations(problem: Problem, factors: list[Floats]) -> tuple[Floats, Floats]:
    grams = map_terms(problem.terms, lambda i: problem.terms[i].component_gram(factors), factors[0].shape[1])
    gram = np.sum(grams, axis=0)
    return gram[:-1, :-1], gram[-1, :-1]
