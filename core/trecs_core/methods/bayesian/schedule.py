"""How long to sample. It depends on the size of the data alone, so that results repeat."""

from dataclasses import dataclass
from typing import Self

from trecs_core.base.arrays import Shape

# Sizes of data, in about the multiplications of a sweep.
_SMALL, _LARGE = 1.5e8, 3e9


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
        """Small data leaves a wide posterior, which takes more draws to average, and can afford them.

        On an array's gaps, chains differ more than the draws of one chain do.
        """
        work = (count * len(shape) + sum(shape) * rank) * (rank + 8) ** 2
        if work < _SMALL:
            return cls(3, burn_in=30, holdout=16, settle=6, kept=48, is_thrifty=False)
        return cls(2 + is_array if work < _LARGE else 1, burn_in=28, holdout=12, settle=4, kept=64)
