"""A small copy of a large problem, for the few directions that move all rows together.

Mixing two components whose ratios nearly tie hardly changes the contractions, and no row-by-row
preconditioner can see that. Such steps lie in the span of the factors and the contraction weights. In
that span a contraction has only about rank² cells, and thousands of measurements see them all evenly.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from trecs_core.arrays import Floats
from trecs_core.fitting.forms import FactorForm
from trecs_core.fitting.gram import gram
from trecs_core.fitting.point import Point
from trecs_core.operators.sampling import Sampling
from trecs_core.problem import Contraction, Problem
from trecs_core.weighting import ModeWeights

_MAX_UNKNOWNS = 3000  # beyond this, factoring the copy costs more than the iterations that it saves
_MIN_SHIFT = 1e-13  # of the trace: keeps the directions that only rescale columns above rounding


class Coarse:
    """JᵀJ within that span, as evenly spread measurements would give it."""

    def __init__(self, point: Point) -> None:
        self._form, factors = point.form, point.form.bases(point.table)
        self._spans = {mode: _span(point.problem, mode, factor) for mode, factor in factors.items()}
        shape = tuple(span.shape[1] for span in self._spans.values())
        self._small = FactorForm(Problem(shape, [self._shrunk(each) for each in point.problem.contractions]))
        copy = Point(self._small, self._restricted(point.table))
        self._matrix = gram(copy.designs, range(len(point.problem.contractions)), copy.table.size, work=0)

    @staticmethod
    def suits(point: Point) -> bool:
        problem, rank = point.problem, point.table.shape[1]
        rows = rank * len(problem.shape) + sum(len(each.weighting.vectors) for each in problem.contractions)
        return isinstance(point.form, FactorForm) and rows * rank <= _MAX_UNKNOWNS

    def solver(self, shift: float) -> Callable[[Floats], Floats]:
        """A function that solves (JᵀJ + shift · I) x = b within the span."""
        shift = max(shift, _MIN_SHIFT * float(self._matrix.trace()))
        factor = cho_factor(self._matrix + shift * np.eye(len(self._matrix)), check_finite=False)

        def solve(target: Floats) -> Floats:
            small = self._restricted(target)
            steps = self._small.bases(
                cho_solve(factor, small.ravel(), check_finite=False).reshape(small.shape)
            )
            return np.vstack([span @ steps[mode] for mode, span in self._spans.items()])

        return solve

    def _restricted(self, table: Floats) -> Floats:
        return np.vstack([self._spans[mode].T @ rows for mode, rows in self._form.bases(table).items()])

    def _shrunk(self, contraction: Contraction) -> Contraction:
        height, width = (self._spans[mode].shape[1] for mode in contraction.modes)
        every_cell = Sampling((height, width), *np.divmod(np.arange(height * width), width))
        vectors = [
            ModeWeights(each.mode, slice(0, span.shape[1]), each.values @ span[each.rows])
            for each in contraction.weighting.vectors
            for span in [self._spans[each.mode]]
        ]
        weights = np.full(every_cell.count, np.sqrt(contraction.density))
        weighting = replace(contraction.weighting, vectors=vectors)
        return Contraction(contraction.modes, weighting, every_cell, np.zeros_like(weights), weights)


def _span(problem: Problem, mode: int, factor: Floats) -> Floats:
    vectors = [v for each in problem.contractions for v in each.weighting.vectors if v.mode == mode]
    columns = np.zeros((len(factor), len(vectors)))
    for column, vector in zip(columns.T, vectors, strict=True):
        column[vector.rows] = vector.values
    return np.linalg.qr(np.hstack([factor, columns]))[0]
