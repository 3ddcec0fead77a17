"""A form at one value of its unknowns: the misfit there, and its Jacobian J."""

from collections.abc import Callable
from functools import cached_property
from math import sqrt

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.measurements.operators.base import Design
from trecs_core.problem.contractions import separates_rows
from trecs_core.problem.terms.parallel import map_terms
from trecs_core.solvers.gauss_newton.cores import Block
from trecs_core.solvers.gauss_newton.forms import Form
from trecs_core.solvers.gauss_newton.gram import Arrow, gram
from trecs_core.solvers.gauss_newton.tangents import CellsTangent, Designed


class Point:
    """A form at one table of unknowns. J maps a step of the table to the weighted values of each term."""

    def __init__(self, form: Form, table: Floats) -> None:
        self.form, self.table = form, table
        self.problem = form.problem
        self._tangents = form.tangents(table)

    @cached_property
    def misfits(self) -> list[Floats]:
        return map_terms(
            self.problem.terms, lambda position: self._tangents[position].misfit(), self.table.shape[1]
        )

    @cached_property
    def cost(self) -> float:
        """‖misfits‖²."""
        return sum(
            map_terms(
                self.problem.terms, lambda position: self._tangents[position].cost(), self.table.shape[1]
            )
        )

    @property
    def residual(self) -> float:
        return sqrt(self.cost) / (self.problem.norm or 1.0)

    @cached_property
    def slopes(self) -> Floats:
        """Jᵀ · misfits."""
        return self._summed(lambda position: self._tangents[position].slopes())

    def times(self, step: Floats) -> list[Floats]:
        """J · step."""
        return map_terms(
            self.problem.terms, lambda position: self._tangents[position].times(step), step.shape[1]
        )

    def transposed_times(self, arrays: list[Floats]) -> Floats:
        """Jᵀ · arrays."""
        return self._summed(lambda position: self._tangents[position].gradient(arrays[position]))

    def normal_times(self, step: Floats) -> Floats:
        """JᵀJ · step."""
        return self._summed(lambda position: self._tangents[position].normal_times(step))

    def _summed(self, blocks_of: Callable[[int], list[Block]]) -> Floats:
        total = np.zeros_like(self.table)
        for blocks in map_terms(self.problem.terms, blocks_of, total.shape[1]):
            for rows, block in blocks:
                total[rows] += block
        return total

    def designs(self, position: int) -> list[Design]:
        """The rows of J that belong to one term, in pieces."""
        tangent = self._tangents[position]
        assert isinstance(tangent, Designed)
        return tangent.designs()

    def gram(self, apart: slice = slice(0, 0)) -> Arrow:
        """JᵀJ. Where single cells are all there is, one mode's rows may be set `apart`."""
        problem, (rows, rank) = self.problem, self.table.shape
        arrow, size = Arrow(rows, rank, apart), rows * rank
        if designed := [k for k, each in enumerate(self._tangents) if isinstance(each, Designed)]:
            work = 0 if separates_rows(problem) else problem.count * size**2 // 50
            arrow.rest = gram(self.designs, designed, size, work)
        if isinstance(cells := self._tangents[-1], CellsTangent):
            cells.add_gram(arrow)
        return arrow

    def row_grams(self) -> Floats:
        """The diagonal blocks of JᵀJ, one per row of the table."""
        rows, rank = self.table.shape
        grams = np.zeros((rows, rank, rank))
        for tangent in self._tangents:
            tangent.add_row_grams(grams)
        return grams
