"""The clock, and the rule by which an iterative peer stops."""

from collections.abc import Iterator
from itertools import count
from math import inf
from time import perf_counter, process_time

import numpy as np

from benchmarks.peers.problem import RECOVERED, Floats, Problem


class Referee:
    """It knows the hidden values, and scores each iterate with the clock stopped.

    So a peer ends at the moment it is right, and pays nothing for a tolerance that is too tight.
    """

    def __init__(self, problem: Problem, patience: float) -> None:
        self._problem, self._patience = problem, patience
        self.error = inf
        self.start()

    def start(self) -> None:
        """Call this once the data is in the contender's own form."""
        self._zero = _clocks()

    def seconds(self) -> tuple[float, float]:
        """By the wall clock, and of processor time."""
        wall, busy = _clocks() - self._zero
        return wall, busy

    def score(self, predicted: Floats) -> None:
        self.error = min(self.error, self._problem.error(predicted))

    def has_seen_enough(self, weights: Floats, factors: list[Floats]) -> bool:
        stopped = _clocks()
        self.score(self._problem.at_hidden(weights, factors))
        self._zero += _clocks() - stopped
        return self._is_over()

    def starts(self) -> Iterator[int]:
        """A seed for each start. On an exact tensor, a peer that stalls may start again while it has time."""
        for start in count(1000 * self._problem.seed):
            yield start
            if self._is_over() or not self._problem.is_exact:
                return

    def _is_over(self) -> bool:
        return (self._problem.is_exact and self.error <= RECOVERED) or self.seconds()[0] > self._patience


def _clocks() -> Floats:
    return np.array([perf_counter(), process_time()])
