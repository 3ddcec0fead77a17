"""Operators of different mechanisms on one contraction."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import Self

import numpy as np
from scipy import sparse

from trecs_core.base.arrays import Floats
from trecs_core.measurements.operators.base import Design, Matrix, Operator


def stacked(operators: Sequence[Operator]) -> Operator:
    """One operator that gives the values of all, end to end. It is quickest with like ones side by side."""
    runs = [list(run) for _, run in groupby(operators, type)]
    parts = [run[0] if len(run) == 1 else run[0].joined(run) for run in runs]
    return parts[0] if len(parts) == 1 else Stack(parts)


class Stack(Operator):
    def __init__(self, parts: Sequence[Operator]) -> None:
        self.parts, self.shape = parts, parts[0].shape
        self._ends = np.cumsum([part.count for part in parts])
        self.count = int(self._ends[-1])

    @classmethod
    def joined(cls, operators: Sequence[Self]) -> Self:
        return cls([part for each in operators for part in each.parts])

    @property
    def is_factored(self) -> bool:
        return any(part.is_factored for part in self.parts)

    @property
    def is_heavy(self) -> bool:
        return any(part.is_heavy for part in self.parts)

    @cached_property
    def transposed(self) -> "Stack":
        return Stack([part.transposed for part in self.parts])

    @cached_property
    def gain(self) -> Floats:
        return np.concatenate([np.broadcast_to(part.gain, part.count) for part in self.parts])

    def forward(self, matrix: Floats) -> Floats:
        return np.concatenate([part.forward(matrix) for part in self.parts])

    def adjoint(self, values: Floats) -> Matrix:
        return sum(_dense(part.adjoint(own)) for part, own in self._split(values))

    def apply(self, left: Floats, right: Floats) -> Floats:
        return np.concatenate([part.apply(left, right) for part in self.parts])

    def adjoint_times(self, values: Floats, right: Floats) -> Floats:
        return np.sum([part.adjoint_times(own, right) for part, own in self._split(values)], axis=0)

    def components(self, left: Floats, right: Floats) -> Floats:
        return np.vstack([part.components(left, right) for part in self.parts])

    def design(self, right: Floats) -> Design:
        return Design(0, np.vstack([part.design(right).over_all(self.shape[0]) for part in self.parts]))

    def add_row_grams(self, right: Floats, weights: Floats, grams: Floats) -> None:
        for part, own in self._split(weights):
            part.add_row_grams(right, own, grams)

    def touches(self, counts: Floats) -> Floats:
        return np.sum([part.touches(own) for part, own in self._split(counts)], axis=0)

    def as_matrix(self) -> Matrix:
        return np.vstack([_dense(part.as_matrix()) for part in self.parts])

    def _split(self, values: Floats) -> Iterator[tuple[Operator, Floats]]:
        return zip(self.parts, np.split(values, self._ends[:-1]), strict=True)


def _dense(matrix: Matrix) -> Floats:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
