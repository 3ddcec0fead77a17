"""A small copy of a large problem, for the few directions that move all rows together.

Mixing two components whose ratios nearly tie hardly changes the contractions, and no row-by-row
preconditioner can see that. Such steps lie in the span of the factors and the contraction weights. In
that span a contraction has only about rank² cells, and thousands of measurements see them all evenly.
"""

from dataclasses import replace
from math import prod

import numpy as np

from trecs_core.base.arrays import Floats, Shape
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.measurements.weighting import JointWeighting, ModeWeights
from trecs_core.problem.contractions import as_contractions, is_by_contractions
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells, Contraction, all_of
from trecs_core.solvers.algebra.linear_systems import LinearMap, cholesky_solver
from trecs_core.solvers.gauss_newton.forms import FactorForm
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.gauss_newton.settings import MARQUARDT

_ROWS_AT_A_TIME = 512


class Coarse:
    """JᵀJ within that span, as evenly spread measurements would give it."""

    def __init__(self, form: FactorForm, table: Floats, grams: Floats, problem: Problem) -> None:
        self._form, factors = form, form.bases(table)
        self._spans = {mode: _span(problem, mode, factor) for mode, factor in factors.items()}
        shape = tuple(span.shape[1] for span in self._spans.values())
        cells = [] if problem.cells is None else [_every_cell(shape, problem.cells)]
        small = Problem(shape, [*map(self._shrunk, problem.contractions), *cells])
        self._small = FactorForm(small, np.ones(table.shape[1]))
        copy = Point(self._small, self._restricted(table))
        self._matrix = copy.gram().rest
        self._by_rows = {mode: _within(self._spans[mode], own) for mode, own in form.bases(grams).items()}

    @classmethod
    def at(cls, point: Point, grams: Floats) -> "Coarse | None":
        """The copy at a point with these row grams; None where it would be large, or unlike the problem."""
        if not isinstance(point.form, FactorForm) or point.problem.symmetric:
            return None
        problem, rank = point.problem, point.table.shape[1]
        if is_by_contractions(problem, rank):
            problem = as_contractions(problem, rank)
        weightings = [each.weighting for each in problem.contractions]
        lengths = [min(length, rank) for length in problem.shape]
        for vector in (vector for each in weightings for vector in each.vectors):
            lengths[vector.mode] = min(lengths[vector.mode] + 1, problem.shape[vector.mode])
        is_large = sum(lengths) * rank > MARQUARDT.coarse_unknowns or (
            problem.cells and prod(lengths) > problem.count
        )
        is_unlike = problem.sums is not None or JointWeighting in map(type, weightings)
        return None if is_large or is_unlike else cls(point.form, point.table, grams, problem)

    def correction(self, shift: float) -> LinearMap:
        """What to add to a solve row by row, so that within the span the copy's solve takes its place."""
        shift = max(shift, MARQUARDT.coarse_shift * float(self._matrix.trace()))
        together = cholesky_solver(self._matrix + shift * np.eye(len(self._matrix)))
        by_rows = {k: cholesky_solver(each + shift * np.eye(len(each))) for k, each in self._by_rows.items()}

        def solve(target: Floats) -> Floats:
            small = self._restricted(target)
            parts, steps = self._small.bases(small), self._small.bases(together(small))
            return np.vstack(
                [
                    span @ (steps[k] - MARQUARDT.handed_over * by_rows[k](parts[k]))
                    for k, span in self._spans.items()
                ]
            )

        return solve

    def _restricted(self, table: Floats) -> Floats:
        return np.vstack([self._spans[mode].T @ rows for mode, rows in self._form.bases(table).items()])

    def _shrunk(self, contraction: Contraction) -> Contraction:
        height, width = (self._spans[mode].shape[1] for mode in contraction.modes)
        every_cell = Sampling.of_all((height, width))
        vectors = [
            ModeWeights(each.mode, slice(0, span.shape[1]), each.values @ span[each.rows])
            for each in contraction.weighting.vectors
            for span in [self._spans[each.mode]]
        ]
        weights = np.full(every_cell.count, np.sqrt(contraction.density))
        weighting = replace(contraction.weighting, vectors=vectors)
        return replace(
            contraction,
            weighting=weighting,
            operator=every_cell,
            values=0 * weights,
            root_precision=weights,
            is_used=all_of(weights),
        )


def _within(span: Floats, grams: Floats) -> Floats:
    """The block-diagonal matrix of `grams`, for steps of the form span · X."""
    width, rank = span.shape[1], grams.shape[1]
    total = np.zeros((width * width, rank * rank))
    for start in range(0, len(span), _ROWS_AT_A_TIME):
        rows, own = span[start : start + _ROWS_AT_A_TIME], grams[start : start + _ROWS_AT_A_TIME]
        total += np.einsum("ia,ib->abi", rows, rows).reshape(len(total), -1) @ own.reshape(len(own), -1)
    return total.reshape(width, width, rank, rank).transpose(0, 2, 1, 3).reshape(width * rank, -1)


def _span(problem: Problem, mode: int, factor: Floats) -> Floats:
    vectors = [v for each in problem.contractions for v in each.weighting.vectors if v.mode == mode]
    columns = np.zeros((len(factor), len(vectors)))
    for column, vector in zip(columns.T, vectors, strict=True):
        column[vector.rows] = vector.values
    return np.linalg.qr(np.hstack([factor, columns]))[0]


def _every_cell(shape: Shape, cells: Cells) -> Cells:
    """The cells of the small tensor, weighed as densely as the given ones fill the large one."""
    indices = np.argwhere(np.ones(shape))
    total = sum(cells.squared_weights_within(part).sum() for part in cells.operator.runs.parts)
    density = total / prod(cells.operator.shape)
    weights = np.full(len(indices), np.sqrt(density))
    return replace(
        cells,
        operator=CellSampling(shape, indices),
        values=0 * weights,
        root_precision=weights,
        is_used=all_of(weights),
    )
