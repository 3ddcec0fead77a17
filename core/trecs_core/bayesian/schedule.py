"""How long to sample. It depends on the size and kind of the data alone, so that results repeat."""

from dataclasses import dataclass
from typing import Self

from trecs_core.arrays import Shape
from trecs_core.freedom import sufficient_rank

DEFAULT_RANK = 24
# Sizes of data, in about the multiplications of a sweep.
_SMALL, _LARGE = 1.5e8, 3e9


def sampled_rank(shape: Shape, rank: int | str) -> int:
    """The components over all modes. `rank` is a number or "auto"."""
    return min(DEFAULT_RANK if isinstance(rank, str) else rank, sufficient_rank(shape))


@dataclass(frozen=True)
class Schedule:
    """The sweeps of each chain: to burn in, to predict the held-out values, to take those in, and to keep.

    `merge_sweeps` is the effort to compress each batch of draws. Rows with `firm` values each barely move,
    so their mode is drawn less often.
    """

    chains: int
    burn_in: int
    holdout: int
    settle: int
    kept: int
    merge_sweeps: int = 3
    firm: int = 50_000
    tries_plain: bool = True

    @classmethod
    def of(cls, shape: Shape, count: int, rank: int, are_ratings: bool, are_labelled: bool) -> Self:
        """Small data leaves a wide posterior, which takes more draws to average, and can afford them.

        The error on many ratings is mostly their noise, which no further draw reduces. They seldom favour
        the plain form, though a bare tensor of a few levels may be an exact product.
        """
        work = (count * len(shape) + sum(shape) * rank) * (rank + 8) ** 2
        if work < _SMALL:
            return cls(chains=3, burn_in=50, holdout=24, settle=10, kept=96, merge_sweeps=8)
        if are_ratings:
            tries_plain = work < _LARGE and not are_labelled
            return cls(
                chains=1,
                burn_in=28,
                holdout=12,
                settle=4,
                kept=64,
                merge_sweeps=1,
                firm=5000,
                tries_plain=tries_plain,
            )
        if work < _LARGE:
            return cls(chains=2, burn_in=50, holdout=16, settle=6, kept=48)
        return cls(chains=1, burn_in=30, holdout=16, settle=6, kept=72)


def estimated_bytes(shape: Shape, count: int, rank: int) -> int:
    """A rough upper bound on the memory of a fit."""
    order, used = len(shape), sum(min(length, count) for length in shape)
    components = 2 * rank + 5 * order
    chains = used * 12 * (rank + order) + min(48 * used * rank, 60_000_000 + 6 * used * rank)
    return 8 * (count * (5 * order + 16) + chains + 4 * sum(shape) * components + 200 * order * rank**2)
