"""One mode of a served model."""

import re
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices
from trecs_core.base.errors import InputError
from trecs_core.results.labels import Mode, decimal_of, label_of
from trecs_core.results.model import Model
from trecs_core.results.queries.search import RowSearch
from trecs_core.results.times import time_of
from trecs_core.results.training import Training

# Stands for an index where a mode is averaged over.
AVERAGE = -1
_MAX_DIGITS, _LARGEST_SINGLE = 10, 1e38
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MOST_FOR_MOMENTS = 3000  # components: their square is held for each mode


class Axis:
    """A mode's factor, labels and counts. Without labels, its name is its number and they are its indices."""

    def __init__(self, model: Model, number: int, mode: Mode | None, training: Training) -> None:
        self.name = str(number) if mode is None else mode.name
        self.factor, self._weights = model.factors[number], model.weights
        self.counts = np.ones(len(self.factor), np.int64) if not training.counts else training.counts[number]
        self.features = [each for each in training.features if each.mode == number]
        self.training = training
        self.hidden = training.hidden[number] if number < len(training.hidden) else np.zeros(0, np.int64)
        self._labels = None if mode is None else mode.labels

    def find(self, label: str | None) -> int:
        """The label's index, or AVERAGE if the mode does not have it."""
        if self._labels is not None or label is None:
            return self._indices[label] if label in self._indices else self._respelled(label)
        is_index = label.isdecimal() and len(label) <= _MAX_DIGITS and str(int(label)) == label
        return int(label) if is_index and int(label) < len(self.factor) else AVERAGE

    def _respelled(self, label: str | None) -> int:
        """A time is the same in any ISO spelling, and so is a single-precision number that was widened."""
        if label and _ISO_DATE.match(label):
            return self._by_time.get(time_of(label), AVERAGE)
        if label and "." in label and abs(number := decimal_of(label)) < _LARGEST_SINGLE:
            single = np.float32(number)
            return self._indices.get(label_of(single), AVERAGE) if float(single) == number else AVERAGE
        return AVERAGE

    def label(self, index: int) -> str | None:
        return str(index) if self._labels is None else self._labels[index]

    @property
    def labels(self) -> list[str | None]:
        return list(map(str, range(len(self.factor)))) if self._labels is None else self._labels

    def is_unknown(self, index: int) -> bool:
        """An index without values is unknown. A label without any came with its features."""
        return index == AVERAGE or (self._labels is None and not self.counts[index])

    def rows(self, indices: Indices) -> Floats:
        rows = self.factor[indices]
        if (averaged := indices == AVERAGE).any():
            rows[averaged] = self.mean_row
        return rows

    def row(self, index: int) -> Floats:
        return self.mean_row if index == AVERAGE else self.factor[index]

    @cached_property
    def search(self) -> RowSearch:
        return RowSearch(self.factor, self._weights)

    def average(self, per_index: Floats) -> Floats:
        """The mean over the indices, weighted by training counts."""
        return self.counts @ per_index / self._total

    def with_average(self, per_index: NDArray[np.floating]) -> Floats:
        """The numbers, with their mean at the index AVERAGE."""
        return np.append(per_index, self.average(np.asarray(per_index, float)))

    @cached_property
    def mean_row(self) -> Floats:
        return self.average(self.factor)

    @cached_property
    def second_moment(self) -> Floats:
        """The average of row ⊗ row."""
        if (rank := len(self._weights)) > _MOST_FOR_MOMENTS:
            detail = (
                f"the model has {rank:,} components, and `similar`, `history` and averages over a mode "
                f"take at most {_MOST_FOR_MOMENTS:,}. Name a known label of every mode, or fit with `goal` "
                "set to components"
            )
            raise InputError.at("", detail)
        return (self.factor.T * self.counts) @ self.factor / self._total

    @cached_property
    def _indices(self) -> dict[str | None, int]:
        return {label: index for index, label in enumerate(self._labels or ())}

    @cached_property
    def _by_time(self) -> dict[float, int]:
        labels = self._labels or ()
        return {time_of(each): k for k, each in enumerate(labels) if each and _ISO_DATE.match(each)}

    @cached_property
    def _total(self) -> int:
        return int(self.counts.sum())
