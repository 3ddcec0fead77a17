"""How long to sample. It depends on the data and never on the clock, so that results repeat."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Shape
from trecs_core.goals.values.settings import BAYESIAN


@dataclass(frozen=True)
class Schedule:
    """The sweeps of each chain: to burn in, to predict the held-out values, to take those in, and to keep.

    `growth` is the sweeps at each lower rank of a product that grows. With `is_thrifty`, chains run one after
    another, and one that has come as far as the noise allows ends the search for a better one.
    """

    chains: int
    burn_in: int
    holdout: int
    settle: int
    kept: int
    growth: int = 25
    is_thrifty: bool = True

    @classmethod
    def of(cls, shape: Shape, count: int, rank: int, is_array: bool) -> Self:
        """Small data leaves a wide posterior. On an array's gaps, chains differ more than one's draws do."""
        work = (count * len(shape) + sum(shape) * rank) * (rank + 8) ** 2
        if work < BAYESIAN.small_work:
            more = np.clip(np.sqrt(is_array * BAYESIAN.enough_per_row * sum(shape) / max(count, 1)), 1, 2)
            burn_in, holdout, settle, kept = (2 * round(more * each / 2) for each in (30, 16, 6, 48))
            return cls(3, burn_in, holdout, settle, kept, is_thrifty=False)
        return cls(
            2 + is_array if work < BAYESIAN.large_work else 1, burn_in=28, holdout=12, settle=4, kept=64
        )

    def for_variables(self) -> Self:
        """Their blend has other parts to average over."""
        return replace(self, chains=min(self.chains, 2))

    def for_boxes(self) -> Self:
        """Within large gaps each chain keeps to a guess of its own, so more and shorter ones are steadier."""
        return replace(self, chains=5, kept=24) if self.is_thrifty and self.chains > 2 else self

    def brief(self) -> Self:
        return replace(self, kept=self.kept // 2)

    def without_noise(self) -> Self:
        """The draws then hardly differ, so a few are enough."""
        return replace(self, settle=1, kept=4)

    def for_errors(self, errors: Floats) -> Self:
        """The schedule for chains whose means have these held-out errors, a row each.

        Chains that disagree move slowly, so they need more draws, and longer to settle.
        """
        if self.is_thrifty or len(errors) < 2 or not errors.mean(axis=0).any():
            return self
        doubt = errors.var(axis=0, ddof=1).sum() / len(errors) / np.sum(errors.mean(axis=0) ** 2)
        more = int(self.kept * (np.clip(doubt / BAYESIAN.usual_doubt, 1, BAYESIAN.most_stretch) - 1))
        return replace(self, settle=self.settle + more // 2, kept=self.kept + more)
