"""The prior of a mode without order, which is learned with the rows. Sizes are for values of unit spread."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, Indices, Singles
from trecs_core.kernels.gibbs.wishart import draw_normal_wishart

_BATCH = 16  # draws whose random numbers are made at once


class RowPrior:
    """The `count` rows of one mode are N(mean, precision⁻¹), under a Normal-Wishart prior around `centre`.

    The Wishart's scale is a diagonal that is learned too, from a wide prior around `variance`. So a
    component that is not needed shrinks, however few rows the mode has. The correlations between a row's
    entries start at none, with the weight of `rows_per_entry` rows for each entry.
    """

    def __init__(
        self, count: int, centre: Floats, variance: float, rows_per_entry: float, random: Generator
    ) -> None:
        width = len(centre)
        self._centre, self._scale = centre, (rows_per_entry * width + 1) * variance
        self._drawn = np.eye(width + 1, width) / variance
        freedom = (rows_per_entry + 1) * width
        degrees = np.array([np.full(width, 1 + freedom), freedom + count - np.arange(width)])
        self._chances = _chances(degrees, width * (width + 1) // 2, random)

    def draw(self, block: Singles, own: Indices) -> Floats:
        """Draw the precision of the block's `own` columns, with precision · mean as one more row."""
        draw_normal_wishart(block, own, self._centre, self._scale, *next(self._chances), self._drawn)
        return self._drawn


def _chances(degrees: Floats, normals: int, random: Generator) -> Iterator[tuple[Floats, Floats]]:
    """Again and again, χ² numbers with these degrees of freedom, and so many normal ones."""
    while True:
        squares = random.chisquare(degrees, (_BATCH, *degrees.shape))
        yield from zip(squares, random.standard_normal((_BATCH, normals)), strict=True)
