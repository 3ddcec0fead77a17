"""A form at one value of its unknowns: the misfit there, and its Jacobian J."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from trecs_core.arrays import Floats, joint_norm
from trecs_core.fitting.forms import Core, Form
from trecs_core.operators.base import Design
from trecs_core.problem import Contraction


class Point:
    """J maps a step, shaped like the table, to one array of weighted values per contraction."""

    def __init__(self, form: Form, table: Floats) -> None:
        self.form, self.table = form, table
        self.problem = form.problem
        self._bases, self._cores = form.bases(table), form.cores(table)

    @cached_property
    def misfits(self) -> list[Floats]:
        return [
            each.misfit(each.operator.apply(left @ core.matrix, right))
            for each, left, core, right in self._terms()
        ]

    @cached_property
    def residual(self) -> float:
        return joint_norm(self.misfits) / (self.problem.norm or 1.0)

    def times(self, step: Floats) -> list[Floats]:
        """J · step."""
        steps, changes = self.form.bases(step), []
        for each, left, core, right in self._terms():
            p, q = each.modes
            lefts = np.hstack([steps[p] @ core.matrix + left @ core.change(step), left @ core.matrix])
            changes.append(each.weights * each.operator.apply(lefts, np.hstack([right, steps[q]])))
        return changes

    def transposed_times(self, arrays: list[Floats]) -> Floats:
        """Jᵀ · arrays."""
        total = np.zeros_like(self.table)
        for (each, left, core, right), array in zip(self._terms(), arrays, strict=True):
            (p, q), weighted = each.modes, each.weights * array
            by_left = each.operator.adjoint_times(weighted, right)
            total[self.form.rows[p]] += by_left @ core.matrix.T
            total[self.form.rows[q]] += each.operator.transposed.adjoint_times(weighted, left) @ core.matrix
            core.add_gradient(left.T @ by_left, total)
        return total

    def designs(self, position: int) -> list[Design]:
        """The rows of J that belong to one contraction, in pieces."""
        each, core = self.problem.contractions[position], self._cores[position]
        p, q = each.modes
        by_left = each.operator.design(self._bases[q]).scaled(each.weights)
        by_right = each.operator.transposed.design(self._bases[p] @ core.matrix).scaled(each.weights)
        return [
            by_left.times(core.matrix.T).moved(self.form.rows[p].start),
            by_right.moved(self.form.rows[q].start),
            *core.designs(by_left.through(self._bases[p])),
        ]

    def row_grams(self) -> Floats:
        """The diagonal blocks of JᵀJ, one per row of the table."""
        rows, rank = self.table.shape
        grams = np.zeros((rows, rank, rank))
        for each, left, core, right in self._terms():
            p, q = each.modes
            each.operator.add_row_grams(right @ core.matrix.T, each.weights, grams[self.form.rows[p]])
            each.operator.transposed.add_row_grams(left @ core.matrix, each.weights, grams[self.form.rows[q]])
            core.add_row_grams(each, left, right, grams)
        return grams

    def _terms(self) -> Iterator[tuple[Contraction, Floats, Core, Floats]]:
        for each, core in zip(self.problem.contractions, self._cores, strict=True):
            yield each, self._bases[each.modes[0]], core, self._bases[each.modes[1]]
