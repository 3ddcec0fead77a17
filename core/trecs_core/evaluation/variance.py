"""How much draws of a model disagree, measured at probe cells and stored as one number per index."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, Indices, Mask, RowNumbers, Shape
from trecs_core.evaluation.gaps import probe_count, sample_of_gaps
from trecs_core.evaluation.settings import EVALUATION
from trecs_core.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Probes:
    """Cells to measure a variance at. `is_unseen` marks those whose first two indices no given cell has.

    A model is far less sure of an item that is new to the user, or of a day that the sensor missed.
    """

    cells: RowNumbers
    is_unseen: Mask
    gaps: int = 0  # so many of the first cells are a sample of the gaps

    @classmethod
    def of(cls, problem: Problem, seed: int, random: Generator) -> Self:
        """An array's gaps and given cells. For ratings, the given ones with their indices shuffled."""
        assert problem.cells is not None
        given = problem.cells.operator.pairs
        count = probe_count(problem.shape) if problem.is_array else EVALUATION.most_rating_probes
        seen = problem.cells.thinned(count, random).operator.indices.astype(np.int32)
        if problem.is_array:
            gaps = sample_of_gaps(problem.cells.operator, np.random.default_rng([seed, 3]))
            cells = np.concatenate([gaps, seen], dtype=np.int32)
            return cls(cells, are_unseen(problem.shape, given, cells), len(gaps))
        seen[:, 2:] = random.permuted(seen[:, 2:], axis=0)
        others = np.column_stack([seen[:, 0], random.permuted(seen[:, 1:], axis=0)])
        cells = np.concatenate([seen, others[are_unseen(problem.shape, given, others)]])
        return cls(cells, np.arange(len(cells)) >= len(seen))


@dataclass(frozen=True, eq=False)
class UncalibratedVariance:
    """What a fit takes for the variance of a new value around it, before held-out values test that.

    Attributes:
        held_out: At each held-out value, according to the fit without them.
        variances: At the probes, beyond the `noise`.
        noise: That of each user, for sampled ratings. Anywhere else it is 0, and counts among the variances.
    """

    held_out: Floats
    probes: Probes
    variances: Floats
    noise: Floats


class Moments:
    """The running mean and variance of several draws (Welford's update)."""

    def __init__(self, count: int) -> None:
        self._draws, (self.mean, self._squares) = 0, np.zeros((2, count))

    def add(self, values: Floats) -> None:
        self._draws += 1
        step = values - self.mean
        self.mean += step / self._draws
        self._squares += (1 - 1 / self._draws) * step**2

    @property
    def variances(self) -> Floats:
        return self._squares / max(self._draws - 1, 1)


def are_unseen(shape: Shape, known: Indices, cells: Indices | RowNumbers) -> Mask:
    """Whether a cell's first two indices are none of the `known` pairs, as `CellSampling` has those."""
    pairs = cells[:, 0] * np.int64(shape[1]) + cells[:, 1]
    return np.append(known, -1)[np.searchsorted(known, pairs)] != pairs


def product_tables(shape: Shape, cells: RowNumbers, variances: Floats, doubt: float) -> list[Floats]:
    """A vector per mode, whose product at a cell is about the variance there (proportional fitting).

    So many typical cells as `doubt` says are added to each index, which settles those that have none.
    """
    shares, tables = variances / (variances.mean() or 1.0), [np.ones(length) for length in shape]
    fitted, columns = np.ones(len(shares)), np.ascontiguousarray(cells.T, np.int64)
    observed = [doubt + np.bincount(column, shares, n) for column, n in zip(columns, shape, strict=True)]
    for mode in list(range(len(shape))) * EVALUATION.fitting_rounds:
        before = tables[mode]
        tables[mode] = observed[mode] / (doubt + np.bincount(columns[mode], fitted, shape[mode]) / before)
        fitted *= (tables[mode] / before).take(columns[mode])
    return [variances.mean() * tables[0], *tables[1:]]
