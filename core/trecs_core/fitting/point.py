"""A form at one value of its unknowns: the misfit there, and its Jacobian J."""

from functools import cached_property

import numpy as np

from trecs_core.arrays import Floats, joint_norm
from trecs_core.fitting.forms import Form
from trecs_core.operators.base import Design


class Point:
    """J maps a step, shaped like the table, to one array of weighted values per contraction."""

    def __init__(self, form: Form, table: Floats) -> None:
        self.form, self.table = form, table
        self.problem = form.problem
        bases = form.bases(table)
        self._terms = [
            (each, bases[each.modes[0]], core, bases[each.modes[1]])
            for each, core in zip(self.problem.contractions, form.cores(table), strict=True)
        ]

    @cached_property
    def misfits(self) -> list[Floats]:
        def misfit(position: int) -> Floats:
            each, left, core, right = self._terms[position]
            return each.misfit(each.operator.apply(left @ core.matrix, right))

        return self.problem.for_each(misfit, self.table.shape[1])

    @cached_property
    def residual(self) -> float:
        return joint_norm(self.misfits) / (self.problem.norm or 1.0)

    def times(self, step: Floats) -> list[Floats]:
        """J · step."""
        steps = self.form.bases(step)

        def change(position: int) -> Floats:
            each, left, core, right = self._terms[position]
            p, q = each.modes
            lefts = np.hstack([steps[p] @ core.matrix + left @ core.change(step), left @ core.matrix])
            return each.weights * each.operator.apply(lefts, np.hstack([right, steps[q]]))

        return self.problem.for_each(change, step.shape[1])

    def transposed_times(self, arrays: list[Floats]) -> Floats:
        """Jᵀ · arrays."""

        def gradients(position: int) -> tuple[Floats, Floats, Floats]:
            each, left, core, right = self._terms[position]
            weighted = each.weights * arrays[position]
            by_left = each.operator.adjoint_times(weighted, right)
            by_right = each.operator.transposed.adjoint_times(weighted, left)
            return by_left @ core.matrix.T, left.T @ by_left, by_right @ core.matrix

        total, found = np.zeros_like(self.table), self.problem.for_each(gradients, self.table.shape[1])
        for (each, _, core, _), (by_left, by_core, by_right) in zip(self._terms, found, strict=True):
            total[self.form.rows[each.modes[0]]] += by_left
            total[self.form.rows[each.modes[1]]] += by_right
            core.add_gradient(by_core, total)
        return total

    def designs(self, position: int) -> list[Design]:
        """The rows of J that belong to one contraction, in pieces."""
        each, left, core, right = self._terms[position]
        p, q = each.modes
        by_left = each.operator.design(right).scaled(each.weights)
        by_right = each.operator.transposed.design(left @ core.matrix).scaled(each.weights)
        return [
            by_left.times(core.matrix.T).moved(self.form.rows[p].start),
            by_right.moved(self.form.rows[q].start),
            *core.designs(by_left.through(left)),
        ]

    def row_grams(self) -> Floats:
        """The diagonal blocks of JᵀJ, one per row of the table."""
        rows, rank = self.table.shape
        grams = np.zeros((rows, rank, rank))
        for each, left, core, right in self._terms:
            p, q = each.modes
            each.operator.add_row_grams(right @ core.matrix.T, each.weights, grams[self.form.rows[p]])
            each.operator.transposed.add_row_grams(left @ core.matrix, each.weights, grams[self.form.rows[q]])
            core.add_row_grams(each, left, right, grams)
        return grams
