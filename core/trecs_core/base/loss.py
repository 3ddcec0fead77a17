"""The loss of one value, as a function of its misfit √precision · (predicted − observed)."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats

MEDIAN_TO_DEVIATION = 1.4826  # for the sizes of normal noise
_LEAST_MEAN = 1e-12  # of a count, which would otherwise be infinitely unlikely


class Loss(ABC):
    """Each method takes the misfits and the observed values, both times √precision, and works on each."""

    is_quadratic = False

    @abstractmethod
    def value(self, misfit: Floats, observed: Floats) -> Floats:
        """The loss, which is 0 at no misfit."""

    @abstractmethod
    def gradient(self, misfit: Floats, observed: Floats) -> Floats:
        """Its derivative by the misfit."""

    def curvature(self, misfit: Floats, observed: Floats) -> Floats:
        """That of the parabola around 0 with this gradient: the weight in reweighted least squares."""
        return np.divide(self.gradient(misfit, observed), misfit, out=np.ones_like(misfit), where=misfit != 0)

    def at_scale(self, deviation: float) -> Self:
        """The loss for noise of this standard deviation."""
        return self


class Squared(Loss):
    """misfit² / 2, for normal noise."""

    is_quadratic = True

    def value(self, misfit: Floats, observed: Floats) -> Floats:
        return misfit**2 / 2

    def gradient(self, misfit: Floats, observed: Floats) -> Floats:
        return misfit


@dataclass(frozen=True)
class Cauchy(Loss):
    """width² / 2 · log(1 + (misfit / width)²), which gross outliers cannot dominate."""

    # In standard deviations, this width loses 5% of the precision of least squares on normal noise.
    width: float = 2.4

    def value(self, misfit: Floats, observed: Floats) -> Floats:
        return self.width**2 * np.log(np.hypot(1, misfit / self.width))

    def gradient(self, misfit: Floats, observed: Floats) -> Floats:
        return misfit * np.hypot(1, misfit / self.width) ** -2.0

    def at_scale(self, deviation: float) -> Self:
        return replace(self, width=self.width * deviation)


class Poisson(Loss):
    """mean − count − count · log(mean / count), which is half the deviance. The values are not scaled."""

    def value(self, misfit: Floats, observed: Floats) -> Floats:
        return misfit + observed * np.log(self.ratios(observed + misfit, observed) + (observed == 0))

    def gradient(self, misfit: Floats, observed: Floats) -> Floats:
        return 1 - self.ratios(observed + misfit, observed)

    def curvature(self, misfit: Floats, observed: Floats) -> Floats:
        return 1 / np.maximum(observed + misfit, _LEAST_MEAN)

    def ratios(self, means: Floats, counts: Floats) -> Floats:
        """counts / means."""
        return counts / np.maximum(means, _LEAST_MEAN)


SQUARED, POISSON = Squared(), Poisson()
