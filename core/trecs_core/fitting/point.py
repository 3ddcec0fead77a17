"""A form at one value of its unknowns: the misfit there, and its Jacobian J."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from trecs_core.base.arrays import Floats, joint_norm
from trecs_core.fitting.cores import Block
from trecs_core.fitting.forms import Form
from trecs_core.measurements.operators.base import Design


class Point:
    """A form at one table of unknowns. J maps a step of the table to the weighted values of each term."""

    def __init__(self, form: Form, table: Floats) -> None:
        self.form, self.table = form, table
        self.problem = form.problem
        self._tangents = form.tangents(table)

    @cached_property
    def misfits(self) -> list[Floats]:
        return self.problem.for_each(lambda position: self._tangents[position].misfit(), self.table.shape[1])

    @cached_property
    def residual(self) -> float:
        return joint_norm(self.misfits) / (self.problem.norm or 1.0)

    def times(self, step: Floats) -> list[Floats]:
        """J · step."""
        return self.problem.for_each(lambda position: self._tangents[position].times(step), step.shape[1])

    def transposed_times(self, arrays: list[Floats]) -> Floats:
        """Jᵀ · arrays."""
        return self._summed(lambda position: self._tangents[position].gradient(arrays[position]))

    def normal_times(self, step: Floats) -> Floats:
        """JᵀJ · step."""
        return self._summed(lambda position: self._tangents[position].normal_times(step))

    def _summed(self, blocks_of: Callable[[int], list[Block]]) -> Floats:
        total = np.zeros_like(self.table)
        for blocks in self.problem.for_each(blocks_of, total.shape[1]):
            for rows, block in blocks:
                total[rows] += block
        return total

    def designs(self, position: int) -> list[Design]:
        """The rows of J that belong to one term, in pieces."""
        return self._tangents[position].designs()

    def row_grams(self) -> Floats:
        """The diagonal blocks of JᵀJ, one per row of the table."""
        rows, rank = self.table.shape
        grams = np.zeros((rows, rank, rank))
        for tangent in self._tangents:
            tangent.add_row_grams(grams)
        return grams
