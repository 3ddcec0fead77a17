"""How much draws of a model disagree, measured at probe cells and stored as one number per index."""

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, RowNumbers, Shape

_ROUNDS = 3


class Probes:
    """Cells like the given ones. The indices of all modes are numbered in one run, mode after mode.

    There is one probe per given cell: its index in mode 0, with those of modes 2 and up picked at random from
    the data. With `seen` it keeps its index in mode 1 too. Otherwise it takes one that never occurs with the
    first, if there are any: a model is far less sure of an item that is new to the user.
    """

    def __init__(self, shape: Shape, given: RowNumbers, seen: bool, random: Generator) -> None:
        """Place the probes, from the `given` cells in sorted order."""
        cells = given.copy()
        for mode in range(2 if seen else 1, len(shape)):
            cells[:, mode] = random.permutation(cells[:, mode])
        known, pairs = (each[:, 0] * np.int64(sum(shape)) + each[:, 1] for each in (given, cells))
        is_new = np.zeros(1, bool) if seen else known[np.searchsorted(known, pairs) % len(known)] != pairs
        self._shape, self.cells, self._draws = shape, cells[is_new] if is_new.any() else cells, 0
        self._mean, self._squares = np.zeros((2, len(self.cells)))

    def add(self, values: Floats) -> None:
        """Take in one draw's values at `cells` (Welford's update)."""
        self._draws += 1
        step = values - self._mean
        self._mean += step / self._draws
        self._squares += (1 - 1 / self._draws) * step**2

    @property
    def variance(self) -> float:
        """The mean over the probes."""
        return float(self._squares.mean()) / max(self._draws - 1, 1)

    def tables(self) -> list[Floats]:
        """A vector per mode, whose product at a cell is about the variance there (proportional fitting)."""
        shape, shares = self._shape, self._squares / (self._squares.mean() or 1.0)
        tables, fitted = [np.ones(length) for length in shape], np.ones(len(shares))
        for mode in list(range(len(shape))) * _ROUNDS:
            column = self.cells[:, mode] - sum(shape[:mode])
            fitted /= tables[mode][column]
            # One typical probe is added to each index, which settles those that have none.
            observed, expected = (1 + np.bincount(column, each, shape[mode]) for each in (shares, fitted))
            tables[mode] = observed / expected
            fitted *= tables[mode][column]
        return [self.variance * tables[0], *tables[1:]]
