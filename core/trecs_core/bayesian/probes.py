"""How much the draws disagree, measured at probe cells and boiled down to one number per index."""

import numpy as np
from numpy.random import Generator

from trecs_core.arrays import Floats
from trecs_core.bayesian.chain import Chain
from trecs_core.bayesian.observations import Observations

_ROUNDS = 3


class Probes:
    """One probe per observation: its user, with contexts picked at random from the data.

    With `seen` it keeps its item too. Otherwise it takes an item that the user has no value for. The model
    is far less sure of those, so the two kinds are measured apart.
    """

    def __init__(self, data: Observations, seen: bool, random: Generator) -> None:
        cells = data.cells.copy()
        for mode in range(2 if seen else 1, cells.shape[1]):
            cells[:, mode] = random.permutation(cells[:, mode])
        if not seen:
            given, pairs = (
                each[:, 0] * np.int64(sum(data.shape)) + each[:, 1] for each in (data.cells, cells)
            )
            cells = cells[given[np.searchsorted(given, pairs) % len(given)] != pairs]
        self._shape, self._cells, self._draws = data.shape, cells, 0
        self._mean, self._squares = np.zeros(len(cells)), np.zeros(len(cells))

    def __len__(self) -> int:
        return len(self._cells)

    def add(self, chain: Chain) -> None:
        self._draws += 1
        step = chain.at(self._cells) - self._mean
        self._mean += step / self._draws
        self._squares += (1 - 1 / self._draws) * step**2

    @property
    def variance(self) -> float:
        return float(self._squares.mean()) / (self._draws - 1)

    def tables(self) -> list[Floats]:
        """A vector per mode, whose product at a cell is about the posterior variance there."""
        overall = self.variance
        probes = Observations(self._shape, self._cells, self._squares / (self._draws - 1) / (overall or 1.0))
        tables, fitted = [np.ones(length) for length in self._shape], np.ones(len(probes))
        for mode in list(range(len(tables))) * _ROUNDS:
            column, length = probes.column(mode), self._shape[mode]
            fitted /= tables[mode][column]
            # One typical probe is added to each index, which settles those that have none.
            tables[mode] = (1 + np.bincount(column, probes.values, length)) / (
                1 + np.bincount(column, fitted, length)
            )
            fitted *= tables[mode][column]
        return [overall * tables[0], *tables[1:]]
