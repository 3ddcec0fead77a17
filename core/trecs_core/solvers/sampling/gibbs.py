"""The sweep of a Gibbs sampler: each factor given the others, and then the noise."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

from numpy.random import Generator

from trecs_core.base.arrays import Floats
from trecs_core.solvers.smooth.prior import Rows, SmoothPrior


class Pace(NamedTuple):
    """Each draw's correlation with the last, and how often smoothness is drawn after the early sweeps."""

    early_correlation: float
    correlation: float
    sweeps_per_adaptation: int
    early_sweeps: int = 10


class Gibbs(ABC):
    """A subclass holds the data and the factors. Both samplers are overrelaxed (Adler, 1981).

    That keeps the posterior, and crosses the narrow valleys of a factor model in far fewer sweeps.
    """

    def __init__(self, pace: Pace, random: Generator) -> None:
        self._pace, self._random, self._sweeps = pace, random, 0

    def _sweep(self) -> float:
        """Draw the unknowns in turn, and give the root mean square of the errors."""
        pace, is_early = self._pace, self._sweeps < self._pace.early_sweeps
        adapts = is_early or self._sweeps % pace.sweeps_per_adaptation == 0
        for mode in self._modes(adapts):
            self._draw(mode, pace.early_correlation if is_early else pace.correlation, adapts)
        self._sweeps += 1
        return self._draw_noise()

    def _draw_smooth(
        self, prior: SmoothPrior, rows: Rows, passes: int, correlation: float, adapts: bool
    ) -> Floats:
        """A factor under a smooth prior, in so many passes over its columns."""
        if adapts:
            prior.adapt(rows, self._random)
        prior.draw(rows, self._random.standard_normal((passes, *rows.values.T.shape)), correlation)
        return rows.values

    @abstractmethod
    def _modes(self, adapts: bool) -> Iterable[int]:
        """Those to draw in this sweep, in order."""

    @abstractmethod
    def _draw(self, mode: int, correlation: float, adapts: bool) -> None:
        """Draw a factor with this correlation to the last, and with `adapts` its smoothness too."""

    @abstractmethod
    def _draw_noise(self) -> float:
        """Draw the noise's precision, and give the root mean square of the errors."""
