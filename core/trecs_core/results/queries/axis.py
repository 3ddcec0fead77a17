"""One mode of a served model."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.labels import Mode

# Stands for an index where a mode is averaged over.
AVERAGE = -1
_MAX_DIGITS = 10
_SINGLE_EPSILON = 2.0**-23


class Axis:
    """A mode's factor, labels and counts. Without labels, its name is its number and they are its indices."""

    def __init__(self, number: int, factor: Floats, mode: Mode | None, counts: Indices | None) -> None:
        self.name, self.factor = str(number) if mode is None else mode.name, factor
        self.counts = np.ones(len(factor), np.int64) if counts is None else counts
        self._labels = None if mode is None else mode.labels
        self._indices = {label: index for index, label in enumerate(self._labels or ())}

    def find(self, label: str | None) -> int:
        """The label's index, or AVERAGE if the mode does not have it."""
        if self._labels is not None or label is None:
            return self._indices.get(label, AVERAGE)
        is_index = label.isdecimal() and len(label) <= _MAX_DIGITS and str(int(label)) == label
        return int(label) if is_index and int(label) < len(self.factor) else AVERAGE

    def label(self, index: int) -> str | None:
        return str(index) if self._labels is None else self._labels[index]

    def is_unknown(self, index: int) -> bool:
        return index == AVERAGE or not self.counts[index]

    def rows(self, indices: Indices) -> Floats:
        rows = self.factor[indices]
        if (averaged := indices == AVERAGE).any():
            rows[averaged] = self.mean_row
        return rows

    def row(self, index: int) -> Floats:
        return self.mean_row if index == AVERAGE else self.factor[index]

    def rough_scores(self, loading: Floats) -> tuple[NDArray[np.float32], float]:
        """A positive multiple of factor · loading in single precision, and a bound on its error.

        Ranking a large mode is bound by memory, and this reads half as much.
        """
        columns, largest = self._single
        scaled = loading / (np.abs(loading).max(initial=0) or 1.0)
        error = (len(scaled) + 2) * _SINGLE_EPSILON * float(np.abs(scaled) @ largest)
        return scaled.astype(np.float32) @ columns, error

    @cached_property
    def _single(self) -> tuple[NDArray[np.float32], Floats]:
        return np.ascontiguousarray(self.factor.T, np.float32), np.abs(self.factor).max(axis=0)

    def average(self, per_index: Floats) -> Floats:
        """The mean over the indices, weighted by training counts."""
        return self.counts @ per_index / self._total

    @cached_property
    def mean_row(self) -> Floats:
        return self.average(self.factor)

    @cached_property
    def second_moment(self) -> Floats:
        """The average of row ⊗ row."""
        return (self.factor.T * self.counts) @ self.factor / self._total

    @cached_property
    def _total(self) -> int:
        return int(self.counts.sum())
