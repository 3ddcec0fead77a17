"""What is known of each mode's factor before any value is seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.features import Feature

# In usual steps: labels that are nearer or farther would only make their differences ill-conditioned.
_NEAREST, _FARTHEST = 0.05, 1e4
_MOST_STEPS = 3  # of a lattice, for each index
_UNEVEN = 0.12  # steps this near to whole numbers are meant as such, as months are


@dataclass(frozen=True, eq=False)
class Order:
    """Where a mode's indices lie, in units of the usual step, and after how many steps it repeats itself."""

    places: Floats
    period: int = 1

    @classmethod
    def of(cls, positions: Floats) -> Self:
        """Positions that grow by factors, as doses do, are taken on a logarithmic scale."""
        with np.errstate(all="ignore"):
            scales = np.nan_to_num([np.diff(positions), np.diff(np.log(positions))])
        steps = min((each for each in scales if each.all()), key=lambda each: np.log(each).std())
        steps = np.clip(steps / np.median(steps), _NEAREST, _FARTHEST)
        if np.allclose(steps, np.rint(steps), rtol=_UNEVEN):
            steps = np.rint(steps)
        return cls(np.cumulative_sum(steps, include_initial=True))

    @cached_property
    def lattice(self) -> Indices:
        """The places as different whole numbers. The longest breaks are cut short, if they would be most."""
        steps = np.maximum(np.rint(np.diff(self.places)), 1).astype(np.int64)
        while steps.sum() > _MOST_STEPS * len(steps):
            steps = np.minimum(steps, steps.max() // 2)
        return np.cumulative_sum(steps, include_initial=True)

    @property
    def phases(self) -> Indices:
        return np.rint(self.places).astype(np.int64) % self.period


@dataclass(frozen=True, eq=False)
class Prior:
    """The prior of one mode. A method honours all of it, or the request is refused.

    Attributes:
        nonnegative: Whether the factor is bounded below by zero.
        features: What is known of the indices. Those that have the same features are likely alike.
        order: Given if neighbours are alike along the mode.
    """

    nonnegative: bool = False
    features: Sequence[Feature] = ()
    order: Order | None = None
