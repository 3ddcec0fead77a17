"""The priors, which are learned along with the rows. All sizes are for values of unit spread."""

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from trecs_core.base.arrays import Floats, Indices

# The correlations between a row's entries start at none, with the weight of this many rows per entry.
_ROWS_PER_ENTRY = 4
# The choices for how alike the users' noise is. 5 has heavy tails yet a finite variance; 320 is all alike.
_LIKENESS = np.array([5.0, 10.0, 20.0, 40.0, 80.0, 320.0])
# Noise below this variance would leave the rows' normal equations to rounding.
_LEAST_VARIANCE = 1e-12


class RowPrior:
    """The rows of one mode are N(mean, precision⁻¹), under a Normal-Wishart prior around `centre`.

    The Wishart's scale is a diagonal that is learned too, from a wide prior around `variance`. So a
    component that is not needed shrinks, however few rows the mode has.
    """

    def __init__(self, centre: Floats, variance: float) -> None:
        self._centre, self._scale = centre, (_ROWS_PER_ENTRY * len(centre) + 1) * variance
        self._precision = np.eye(len(centre)) / variance

    def draw(self, rows: Floats, random: Generator) -> Floats:
        """Draw the precision, and give it with precision · mean as one more row."""
        count, width = rows.shape
        freedom = (_ROWS_PER_ENTRY + 1) * width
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


class Noise:
    """The noise precision of each user: a common level, times a Gamma-distributed factor of their own."""

    def __init__(self, users: int, alike: bool) -> None:
        self._level, self._factors, self._alike = 1.0, np.ones(users), alike

    @property
    def precisions(self) -> Floats:
        return self._level * self._factors

    def draw(self, squares: Floats, counts: Indices, random: Generator) -> None:
        """Draw the precisions, given each user's sum of squared errors over `counts` values."""
        total = int(counts.sum())
        # This helper variable gives the noise's standard deviation a half-Cauchy prior.
        helper = random.exponential() / (1 + self._level)
        rate = helper + max(float(self._factors @ squares), total * _LEAST_VARIANCE) / 2
        self._level = random.gamma((1 + total) / 2) / rate
        if not self._alike:
            likeness = _draw_likeness(self._level * squares, counts, random)
            self._factors = 2 * random.gamma((likeness + counts) / 2) / (likeness + self._level * squares)


def _draw_likeness(squares: Floats, counts: Indices, random: Generator) -> float:
    """Draw the degrees of freedom of Student's t, which errors follow once the factors are integrated out."""
    degrees, users = _LIKENESS[:, None], np.bincount(counts)
    sizes = np.flatnonzero(users)
    constants = gammaln((degrees + sizes) / 2) - gammaln(degrees / 2) - sizes / 2 * np.log(degrees)
    evidence = constants @ users[sizes] - ((degrees + counts) / 2 * np.log1p(squares / degrees)).sum(axis=1)
    return float(_LIKENESS[np.argmax(evidence + random.gumbel(size=len(_LIKENESS)))])
