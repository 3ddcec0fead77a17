"""Sums, averages and differences of cells."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.checks import SMALLEST_SCALE, cells_in, coefficients, nested_numbers
from trecs_core.base.errors import InputError
from trecs_core.measurements.base import Summed
from trecs_core.measurements.operators.sums import CellSums


@dataclass(frozen=True, kw_only=True, eq=False)
class Linear(Summed):
    """values[i] = Σ weights[t] · the cell indices[t], over the t with rows[t] = i. Weights default to 1."""

    kind: ClassVar[str] = "linear"

    indices: ArrayLike
    rows: ArrayLike
    weights: ArrayLike | None = None

    def checked(self, shape: Shape) -> Self:
        values, indices = self._checked_values(), cells_in(shape, self.indices, None)
        axes = [(len(indices), "row of indices")]
        rows = _checked_rows(nested_numbers(self.rows, "/rows", axes), len(values))
        weights = None if self.weights is None else coefficients(self.weights, "/weights", axes)
        checked = replace(self, indices=indices, rows=rows, weights=weights, values=values, count=None)
        for row in (
            () if weights is None else np.flatnonzero(checked.operator(shape).gain < SMALLEST_SCALE)[:1]
        ):
            raise InputError.at(f"/values/{row}", "measures nothing, since its weights are 0 or cancel")
        return checked

    def operator(self, shape: Shape) -> CellSums:
        rows = np.asarray(self.rows)
        weights = np.ones(len(rows)) if self.weights is None else np.asarray(self.weights)
        return CellSums.of(shape, np.asarray(self.indices), rows, weights)

    def operator_numbers(self, shape: Shape, rank: int) -> int:
        return int(np.size(self.rows)) * (6 * len(shape) + 8 + 3 * rank)


def _checked_rows(rows: Indices, count: int) -> Indices:
    for position in np.flatnonzero(rows != np.floor(rows))[:1]:
        raise InputError.at(f"/rows/{position}", "must be a whole number")
    for position in np.flatnonzero((rows < 0) | (rows >= count))[:1]:
        hint = "; it looks as if you count from 1" * bool(rows.min() == 1 and rows.max() == count)
        detail = f"row {rows[position]} has no value: the last value is that of row {count - 1}{hint}"
        raise InputError.at(f"/rows/{position}", detail)
    rows = rows.astype(np.int64, copy=False)
    for row in np.flatnonzero(np.bincount(rows, minlength=count) == 0)[:1]:
        raise InputError.at(f"/values/{row}", f"is a sum of no cells, since {row} is not in `rows`")
    return rows
