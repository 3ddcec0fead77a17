"""The noise, which is learned along with the rows. All sizes are for values of unit spread."""

from collections.abc import Sequence
from math import sqrt

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from trecs_core.base.arrays import Floats, Indices, RowNumbers
from trecs_core.kernels.float_lanes import Singles
from trecs_core.methods.bayesian.observations import Observations
from trecs_core.methods.bayesian.unknowns import Unknowns

# The choices for how alike a mode's levels are. 5 has heavy tails yet a finite variance; 320 is all alike.
_LIKENESS = np.array([5.0, 10.0, 20.0, 40.0, 80.0, 320.0])
_TAILS = 4.0  # the degrees of freedom of Student's t
# Noise below this variance would leave the rows' normal equations to rounding.
_LEAST_VARIANCE = 1e-12


class Noise:
    """The precision of a value: a common level, times a Gamma-distributed factor for each index of `modes`.

    With `has_tails`, each value has one more such factor of its own, which makes the noise Student's t.
    """

    def __init__(self, shape: Sequence[int], modes: Sequence[int], has_tails: bool = False) -> None:
        self._level, self.factors, self._has_tails = 1.0, {k: np.ones(shape[k]) for k in modes}, has_tails
        self._is_by_user, self._excess = not has_tails and set(modes) <= {0}, 1.0
        self.weights: Singles = np.ones(shape[0], np.float32)  # the precisions' roots, by user or by value

    def draw(self, unknowns: Unknowns, data: Observations, values: Singles, random: Generator) -> float:
        """Draw the precisions from the errors on the data, and give the root mean square of those errors."""
        if self._is_by_user and len(data) != data.shape[0]:  # the kernels tell the two kinds by their number
            squares, columns = unknowns.squared_errors(data, values), [np.arange(data.shape[0])]
        else:
            squares, columns = (unknowns.at(data.cells) - values) ** 2, data.columns
        shares = np.ones(len(squares))
        for mode, factors in self.factors.items():
            shares *= factors[columns[mode]]
        if self._has_tails:
            self._excess = self._level * float(shares @ squares) / len(data)
            shares *= random.chisquare(_TAILS + 1, len(data)) / (_TAILS + self._level * shares * squares)
        # This helper variable gives the noise's standard deviation a half-Cauchy prior.
        helper = random.exponential() / (1 + self._level)
        rate = helper + max(float(shares @ squares), len(data) * _LEAST_VARIANCE) / 2
        self._level = random.gamma((1 + len(data)) / 2) / rate
        for mode, factors in self.factors.items():
            sums = self._level * np.bincount(columns[mode], shares * squares, len(factors)) / factors
            self.factors[mode] = draw_factors(sums, data.counts[mode], random)
            shares *= (self.factors[mode] / factors)[columns[mode]]
        self.weights = np.sqrt(self._level * shares).astype(np.float32)
        return sqrt(squares.sum() / len(data))

    def variances(self, indices: RowNumbers) -> Floats:
        """The variance at cells, given their indices in the modes that have levels."""
        variances = np.full(len(indices), self._excess / self._level)
        for mode, factors in self.factors.items():
            variances /= factors[indices[:, mode]]
        return variances


def draw_factors(squares: Floats, counts: Indices, random: Generator) -> Floats:
    """Draw each index's share of the precision, given the sum of its `counts` squared errors."""
    likeness = _draw_likeness(squares, counts, random)
    return random.chisquare(likeness + counts) / (likeness + squares)


def _draw_likeness(squares: Floats, counts: Indices, random: Generator) -> float:
    """Draw the degrees of freedom of Student's t, which errors follow once the factors are integrated out."""
    degrees, users = _LIKENESS[:, None], np.bincount(counts)
    sizes = np.flatnonzero(users)
    constants = gammaln((degrees + sizes) / 2) - gammaln(degrees / 2) - sizes / 2 * np.log(degrees)
    evidence = constants @ users[sizes] - ((degrees + counts) / 2 * np.log1p(squares / degrees)).sum(axis=1)
    return float(_LIKENESS[np.argmax(evidence + random.gumbel(size=len(_LIKENESS)))])
