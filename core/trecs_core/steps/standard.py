"""A fitted model as its user gets it."""

import numpy as np

from trecs_core.errors import SolverError
from trecs_core.model import Model
from trecs_core.problem import Problem
from trecs_core.steps.symmetry import with_equal_factors


def standard_form(model: Model, problem: Problem) -> Model:
    """In the given units, and with equal factors if it is symmetric."""
    if len(problem.shape) == 2 and model.rank and not problem.nonnegative:
        model = _orthogonal(model, problem.symmetric)
    if problem.symmetric:
        model = with_equal_factors(model)
    with np.errstate(over="ignore"):
        weights = np.ldexp(model.weights, problem.exponent)
    if not np.isfinite(weights).all():
        raise SolverError("λ is too large for a double; divide the values by a constant")
    return Model(weights, model.factors)


def _orthogonal(model: Model, symmetric: bool) -> Model:
    """A matrix has many sets of factors. This one is its singular value decomposition."""
    left, right = (np.linalg.qr(factor)[0] for factor in model.factors)
    core = (left.T @ model.factors[0] * model.weights) @ (model.factors[1].T @ (left if symmetric else right))
    if symmetric:
        values, vectors = np.linalg.eigh(core)
        return Model.from_factors([left @ vectors] * 2, values)
    rows, values, cols = np.linalg.svd(core, full_matrices=False)
    return Model.from_factors([left @ rows, right @ cols.T], values)
