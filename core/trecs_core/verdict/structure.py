"""Whether a model's components are the data's own: their core consistency, agreement and cancelling."""

from functools import reduce

import numpy as np
from scipy.optimize import linear_sum_assignment

from trecs_core.base.arrays import Floats, Pair, joint_norm
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells, Contraction, Sums
from trecs_core.results.model import Model, batches

_LARGEST_CORE, _MOST_WORK = 300_000, 2_000_000_000
# Two components whose congruence is below this are called degenerate (Krijnen, Dijkstra and Stegeman, 2008).
_CANCELLING = -0.85


def congruences(first: Model, second: Model) -> Floats:
    """The cosine between each component of one model and each of the other, both in standard form."""
    return np.prod([a.T @ b for a, b in zip(first.factors, second.factors, strict=True)], axis=0)


def least_congruence(first: Model, second: Model, rank: int) -> float:
    """That of the worst pair, once the components are matched. It is 0 if a model has under `rank`."""
    if min(first.rank, second.rank) < rank:
        return 0.0
    cosines = congruences(first, second)
    return float(cosines[linear_sum_assignment(cosines, maximize=True)].min().clip(0, 1))


def cancelling_pairs(model: Model) -> dict[Pair, float]:
    """The pairs of components that are nearly each other's negative, with their congruence."""
    cosines = np.triu(congruences(model, model), 1)
    return {(a, b): float(cosines[a, b]) for a, b in np.argwhere(cosines < _CANCELLING).tolist()}


def core_consistency(problem: Problem, model: Model, rank: int, random: np.random.Generator) -> float | None:
    """100 · (1 − ‖G − I‖² / rank), for the Tucker core G that fits best with the model's factors.

    G − I is the residual times each factor's pseudo-inverse (Bro and Kiers, 2003). Where only a part of the
    tensor is measured, the residual there stands for all of it. Each component that the model lacks of
    `rank` is a zero on the diagonal of G.
    """
    if not model.rank:
        return 0.0
    if (size := model.rank ** len(model.factors)) > _LARGEST_CORE:
        return None
    spread = model.weights ** (1 / len(model.factors))
    duals = [np.linalg.pinv(factor * spread).T.astype(float) for factor in model.factors]
    parts = [_of_contraction(each, model, duals) for each in problem.contractions]
    for cells in filter(None, [problem.cells, _spread(problem.sums, model) if problem.sums else None]):
        some = cells.thinned(_MOST_WORK // size, random)
        parts.append(len(cells.values) / len(some.values) * _of_cells(some, model, duals))
    share = (joint_norm(term.weights * term.predict(model) for term in problem.terms) / model.norm()) ** 2
    return float(100 * (model.rank - np.sum(np.square(np.sum(parts, axis=0) / (share or 1.0)))) / rank)


def _spread(sums: Sums, model: Model) -> Cells:
    """Cells on which the model leaves the back-projection of what it leaves on the sums."""
    operator, residual = sums.operator, sums.weights * sums.misfit(sums.predict(model))
    values = operator.cells.apply(model.factors, model.weights) - residual @ operator.matrix
    return Cells(
        operator=operator.cells, values=values, weights=np.ones(len(values)), origins=np.arange(len(values))
    )


def _of_cells(cells: Cells, model: Model, duals: list[Floats]) -> Floats:
    residual, total = cells.weights * cells.misfit(cells.predict(model)), np.zeros(())
    for batch in batches(len(residual), model.rank ** (len(duals) - 1)):
        first, *rest = (
            dual[column] for dual, column in zip(duals, cells.operator.indices[batch].T, strict=True)
        )
        others = reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), rest)
        total = total + (first.T * residual[batch]) @ others
    return total.reshape((model.rank,) * len(duals))


def _of_contraction(term: Contraction, model: Model, duals: list[Floats]) -> Floats:
    (p, q), residual = term.modes, term.weights * term.misfit(term.predict(model))
    matrix = duals[p].T @ term.operator.adjoint_times(residual, duals[q])
    return np.moveaxis(np.multiply.outer(matrix, term.weighting.projected(duals)), (0, 1), (p, q))
