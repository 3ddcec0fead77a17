"""Whether a model's components are the data's own: their core consistency, agreement and cancelling."""

from functools import reduce

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from trecs_core.base.arrays import Floats, Indices, Pair
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells, Contraction
from trecs_core.results.model import Model, batches, components_of


def congruences(first: Model, second: Model) -> Floats:
    """The cosine between each component of one model and each of the other, both in standard form."""
    return np.prod([a.T @ b for a, b in zip(first.factors, second.factors, strict=True)], axis=0)


def least_congruence(first: Model, second: Model, rank: int, is_signed: bool = True) -> float:
    """That of the worst pair, once the components are matched. It is 0 if a model has under `rank`."""
    if min(first.rank, second.rank) < max(rank, 1):
        return 0.0
    cosines = congruences(first, second) if is_signed else np.abs(congruences(first, second))
    return float(cosines[linear_sum_assignment(cosines, maximize=True)].min().clip(0, 1))


def cancelling_pairs(model: Model) -> dict[Pair, float]:
    """The pairs of components that are nearly each other's negative, with their congruence."""
    cosines = np.triu(congruences(model, model), 1)
    return {(a, b): float(cosines[a, b]) for a, b in np.argwhere(cosines < VERDICT.cancelling).tolist()}


def core_consistency(problem: Problem, model: Model, rank: int, random: np.random.Generator) -> float | None:
    """100 · (1 − ‖G − I‖² / rank), for the Tucker core G that fits best with the model's factors.

    G − I is the residual times each factor's pseudo-inverse (Bro and Kiers, 2003). Where only a part of the
    tensor is measured, the residual there stands for all of it. Each component that the model lacks of
    `rank` is a zero on the diagonal of G.
    """
    if not model.rank:
        return 0.0
    if (size := model.rank ** len(model.factors)) > VERDICT.largest_core:
        return None
    spread = model.weights ** (1 / len(model.factors))
    duals = [np.linalg.pinv(factor * spread).T.astype(float) for factor in model.factors]
    parts = [_of_contraction(each, model, duals) for each in problem.contractions]
    summed = problem.sums.spread(problem.sums.left_by(model)) if problem.sums else None
    for cells, own in ((problem.cells, model), (summed, components_of(model, slice(0)))):
        if cells is not None:
            some = cells.thinned(VERDICT.most_work // size, random)
            parts.append(len(cells.values) / len(some.values) * _of_cells(some, own, duals))
    measured = problem.changed(values=lambda term: np.broadcast_to(0.0, len(term.values)))
    share = sum(term.squared_misfit(model) for term in measured.terms) / model.norm() ** 2
    return float(100 * (model.rank - np.sum(np.square(np.sum(parts, axis=0) / (share or 1.0)))) / rank)


def _of_cells(cells: Cells, model: Model, duals: list[Floats]) -> Floats:
    products = cells.operator.products(model.factors, model.weights)
    total = np.zeros(())
    rank = duals[0].shape[1]
    for part in cells.operator.runs.parts:
        starts, heads, lasts = part.arrays
        residual = cells.weighted(part, cells.misfit_within(part, products))
        by_run = sparse.csr_array((residual, lasts, starts), (len(heads), len(duals[-1]))) @ duals[-1]
        for batch in batches(len(heads), rank ** heads.shape[1]):
            rows = (dual[column] for dual, column in zip(duals, heads[batch].T, strict=False))
            others = reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(a), -1), rows)
            total = total + others.T @ by_run[batch]
    return total.reshape((rank,) * len(duals))


def _of_contraction(term: Contraction, model: Model, duals: list[Floats]) -> Floats:
    (p, q), residual = term.modes, term.weights * term.misfit(term.predict(model))
    matrix = duals[p].T @ term.operator.adjoint_times(residual, duals[q])
    return np.moveaxis(np.multiply.outer(matrix, term.weighting.projected(duals)), (0, 1), (p, q))


def tamed_scores(model: Model, mode: int) -> Floats:
    """The samples' rows, with none longer than a usual one. A strong sample then counts as any other does."""
    rows = model.factors[mode] * (model.weights / (np.abs(model.weights).max(initial=0) or 1.0))
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.maximum(lengths, np.median(lengths) or 1.0)


def lone_components(model: Model, mode: int) -> Indices:
    """For each sample, how many components rest on it alone."""
    squares = tamed_scores(model, mode) ** 2
    return np.count_nonzero(squares > VERDICT.alone * squares.sum(axis=0), axis=1)
