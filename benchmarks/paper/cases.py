"""One planted problem, and what a method made of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import Literal, Self

import numpy as np

from trecs_core import Model
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.measurements import Measurement
from trecs_core.planning.planted import gaussian_model, projection_of, sample_slices

Mechanism = Literal["projections", "slices"]

PAIRS = ((0, 1), (0, 1), (1, 2), (1, 2))
# The paper's bar for success, on the mean squared error over all cells.
SUCCESS = 1e-5


@dataclass(frozen=True, order=True)
class Cell:
    """A cube of side `length` with `count` measurements of each of four contractions."""

    mechanism: Mechanism
    length: int
    count: int
    rank: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.length,) * 3

    @property
    def total(self) -> int:
        return len(PAIRS) * self.count

    @property
    def freedom(self) -> int:
        return degrees_of_freedom(self.shape, self.rank)

    def planted(self, trial: int) -> Model:
        return gaussian_model(self.shape, self.rank, self._random(trial, stream=0))

    def measurements(self, trial: int) -> list[Measurement]:
        planted, random = self.planted(trial), self._random(trial, stream=1)
        if self.mechanism == "slices":
            return sample_slices(planted, self.count, random)
        seeds = random.integers(2**53, size=(len(PAIRS), 2)).tolist()
        return [
            projection_of(planted, pair, contraction_seed, seed, self.count)
            for pair, (contraction_seed, seed) in zip(PAIRS, seeds, strict=True)
        ]

    def _random(self, trial: int, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.length, self.count, self.rank, trial, stream])


@dataclass(frozen=True)
class Outcome:
    """`is_settled` is false for a failure that a more patient solver might have avoided."""

    squared_error: float
    seconds: float
    is_settled: bool = True

    @property
    def is_success(self) -> bool:
        return self.squared_error < SUCCESS


@dataclass(frozen=True)
class Tally:
    """The trials of one cell, with their median time."""

    successes: int
    trials: int
    seconds: float
    unsettled: int

    @classmethod
    def of(cls, outcomes: Iterable[Outcome]) -> Self:
        every = list(outcomes)
        return cls(
            successes=sum(each.is_success for each in every),
            trials=len(every),
            seconds=median(each.seconds for each in every),
            unsettled=sum(not each.is_settled for each in every),
        )

    @property
    def rate(self) -> float:
        return self.successes / self.trials

    def __str__(self) -> str:
        return f"{self.successes}/{self.trials}"
