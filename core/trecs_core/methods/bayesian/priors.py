"""The prior of a mode without order, which is learned with the rows. Sizes are for values of unit spread."""

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats


class RowPrior:
    """The rows of one mode are N(mean, precision⁻¹), under a Normal-Wishart prior around `centre`.

    The Wishart's scale is a diagonal that is learned too, from a wide prior around `variance`. So a
    component that is not needed shrinks, however few rows the mode has. The correlations between a row's
    entries start at none, with the weight of `rows_per_entry` rows for each entry.
    """

    def __init__(self, centre: Floats, variance: float, rows_per_entry: float = 4.0) -> None:
        self._centre, self._scale = centre, (rows_per_entry * len(centre) + 1) * variance
        self._freedom = (rows_per_entry + 1) * len(centre)
        self._precision = np.eye(len(centre)) / variance

    def draw(self, rows: Floats, random: Generator) -> Floats:
        """Draw the precision, and give it with precision · mean as one more row."""
        (count, width), freedom = rows.shape, self._freedom
        diagonal = (
            random.gamma((1 + freedom) / 2, size=width) * 2 / (1 / self._scale + self._precision.diagonal())
        )
        average = rows.mean(axis=0)
        around, shift = rows - average, average - self._centre
        scatter = around.T @ around + count / (count + 1) * np.outer(shift, shift) + np.diag(diagonal)
        # Bartlett's decomposition of a Wishart draw.
        triangle = np.tril(random.standard_normal((width, width)), -1)
        np.fill_diagonal(triangle, np.sqrt(random.chisquare(freedom + count - np.arange(width))))
        root = np.linalg.solve(np.linalg.cholesky(scatter).T, triangle)
        self._precision = root @ root.T
        pull = self._precision @ (average - shift / (count + 1))
        return np.vstack([self._precision, pull + root @ random.standard_normal(width) / np.sqrt(count + 1)])
