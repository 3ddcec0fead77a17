"""A tensor from the cells of a skeleton, by linear algebra alone.

The first slice Z₁ = A D₁ Bᵀ is fixed by r rows and r columns (Goreinov, Tyrtyshnikov and Zamarashkin, 1997).
Its block and that of the second slice are a pencil, whose eigenvectors split the components as in T-ReCs.
Each further factor then follows from its fibres, by one small solve.
"""

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, joint_norm, root_mean_square, unit_columns
from trecs_core.goals.components.methods.settings import ALGEBRA
from trecs_core.goals.components.trecs.pencil import eigenvectors
from trecs_core.measurements.operators.fibre_search import Skeleton
from trecs_core.problem.terms import Cells
from trecs_core.results.model import Model


def strengths(skeleton: Skeleton, values: Floats) -> Floats:
    """The singular values of the first slice's columns or of its rows, whichever fall slower, from 1 down."""
    found = [np.linalg.svd(values[skeleton.fibres[mode]], compute_uv=False) for mode in skeleton.pair]
    return np.max([each[: skeleton.rank] / (each[0] or 1.0) for each in found], axis=0)


def steadied(skeleton: Skeleton, cells: Cells, rank: int, random: Generator) -> Model:
    """The `rebuilt` model, without the error that the further cells show.

    An ill-conditioned block magnifies rounding and noise in a few directions. Models from nudged values span
    those, so one Gauss-Newton step within their span takes it out. A cell that is held out counts as 0.
    """
    values = cells.values * cells.is_used
    misfit = cells.misfit(predicted := cells.predict(model := rebuilt(skeleton, values, rank)))
    if not ALGEBRA.steady < joint_norm([misfit]) / (cells.norm or 1.0) < ALGEBRA.linear:
        return model
    moved = [rebuilt(skeleton, nudged(values, random), rank) for _ in range(ALGEBRA.nudges)]
    if any(each.rank != model.rank for each in moved):
        return model
    changes = np.array([cells.weights * (cells.predict(each) - predicted) for each in moved])
    shares = _solved(changes.T, -misfit)

    def stepped(own: Floats, *others: Floats) -> Floats:
        return own + np.tensordot(shares, np.array(others) - own, 1)

    factors = map(stepped, model.factors, *(each.factors for each in moved))
    return Model.from_factors(list(factors), stepped(model.weights, *(each.weights for each in moved)))


def nudged(values: Floats, random: Generator) -> Floats:
    """The values with a little noise: well above rounding, and well below any sign of a singular block."""
    return values + ALGEBRA.nudge * root_mean_square(values) * random.standard_normal(len(values))


def rebuilt(skeleton: Skeleton, values: Floats, rank: int) -> Model:
    """The model of this rank. A skeleton of a higher rank is met in the sense of least squares."""
    (p, q), through = skeleton.pair, skeleton.through
    columns, rows = values[skeleton.fibres[p]].T, values[skeleton.fibres[q]]
    left, right = (np.linalg.svd(each, full_matrices=False)[0][:, :rank] for each in (columns, rows.T))
    core = _solved(left[through[q][:, p]], rows @ right)
    if rank > 1 and sum(each.shape[1] > 1 for each in skeleton.fibres) > 2:
        sides = left[skeleton.rows], right[skeleton.cols]
        second = _solved(sides[1], _solved(sides[0], values[skeleton.block]).T).T
        turn = eigenvectors(*(each / (np.linalg.norm(each) or 1.0) for each in (core, second)))[0]
        left, core = left @ turn, _solved(turn, core)
    factors = {p: left, q: right @ core.T}
    for mode in set(range(len(through))) - {p, q}:
        design, lengths = unit_columns(factors[p][through[mode][:, p]] * factors[q][through[mode][:, q]])
        # A row of ones stands for the first slice, so each fibre through it gives the others in proportion.
        factors[mode] = _solved(design, values[skeleton.fibres[mode]]).T / np.where(lengths > 0, lengths, 1.0)
        factors[mode][skeleton.at[mode]] = 1.0
    return Model.from_factors([factors[mode] for mode in range(len(through))])


def _solved(matrix: Floats, targets: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(matrix, targets)[0])
