"""Find λ for given factors, by least squares on the measurements."""

import numpy as np

from trecs_core.arrays import Floats
from trecs_core.model import Model
from trecs_core.problem import Problem


def weigh(problem: Problem, factors: list[Floats]) -> Model:
    rank = factors[0].shape[1]
    normal, target = np.zeros((rank, rank)), np.zeros(rank)
    for each in problem.contractions:
        p, q = each.modes
        design = each.operator.components(factors[p] * each.weighting.diagonal(factors), factors[q])
        design *= each.weights[:, None]
        normal += design.T @ design
        target += (each.weights * each.values) @ design
    return Model.from_factors(factors, np.linalg.lstsq(normal, target)[0])
