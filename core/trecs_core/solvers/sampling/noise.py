"""The noise, which is learned along with the rows. All sizes are for values of unit spread."""

from math import sqrt

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from trecs_core.base.arrays import Floats, Indices, RowNumbers, Shape, Singles
from trecs_core.kernels.gibbs import levels
from trecs_core.solvers.sampling.observations import Observations
from trecs_core.solvers.sampling.settings import CHAIN
from trecs_core.solvers.sampling.unknowns import Unknowns

# The choices for how alike a mode's levels are. 5 has heavy tails yet a finite variance; 320 is all alike.
_LIKENESS = np.array([5.0, 10.0, 20.0, 40.0, 80.0, 320.0])[:, None]
# And for the variance that the model misses beyond the stated ones, in units of their median.
_MISSED, _ENOUGH_TO_TELL, _TINY = np.append(0, 4.0 ** np.arange(-8, 9)), 4000, 1e-300


class Noise:
    """The precision of a value: a common level, times a Gamma factor for each of its first `modes` indices.

    With `has_tails`, each value has one more such factor of its own, which makes the noise Student's t.
    Known variances give each a fixed one.
    """

    def __init__(self, shape: Shape, modes: int, has_tails: bool = False) -> None:
        self._level, self._excess, self._modes, self._has_tails = 1.0, 1.0, modes, has_tails
        self._factors, self._likenesses = np.ones(sum(shape)), list[_Likeness]()
        self._likenesses_of: list[Indices] | None = None
        self.weights: Singles = np.ones(shape[0], np.float32)  # the precisions' roots, by user or by value

    def draw(self, unknowns: Unknowns, data: Observations, values: Singles, random: Generator) -> float:
        """Draw the precisions from the errors on the data, and give the root mean square of those errors."""
        if self._likenesses_of is not data.counts:
            self._likenesses = list(map(_Likeness, data.counts[: self._modes]))
            self._likenesses_of = data.counts
        given, factors = (data.positions, data.cells, self._factors, self._modes), self._factors
        squares, own = unknowns.squared_errors(data, values), np.empty(0, np.float32)
        error = sqrt(squares.sum(dtype=float) / len(data))

        if data.variances is not None:
            known = _known_precisions(variances := data.variances[data.positions], squares)
            error = sqrt(np.average(squares, weights=1 / variances.astype(float)))
            squares *= known

        def sums(mode: int) -> Floats:
            out = np.zeros(len(factors))
            levels.add_by_row(*given, squares, mode, out)
            return out[data.rows[mode]]

        if self._has_tails:
            self._excess = self._level * sums(0).sum() / len(data)
            own = random.standard_gamma((CHAIN.tails + 1) / 2, len(data), np.float32)
            levels.weigh_tails(*given, self._level, CHAIN.tails, squares, own)
        # This helper variable gives the noise's standard deviation a half-Cauchy prior.
        helper, by_user = random.exponential() / (1 + self._level), sums(0)
        rate = helper + max(by_user.sum(), len(data) * CHAIN.least_variance) / 2
        self._level = random.gamma((1 + len(data)) / 2) / rate
        for mode, likeness in enumerate(self._likenesses):
            rows = data.rows[mode]
            factors[rows] = likeness.factors(
                self._level * (sums(mode) if mode else by_user) / factors[rows], random
            )
        if data.variances is not None:
            own, self._excess = own * known if len(own) else known, float(np.mean(1 / known))
        # The kernels tell the two kinds of weights by their number.
        if self._modes <= 1 and not len(own) and len(values) != data.shape[0]:
            self.weights = np.sqrt(self._level * factors[data.rows[0]]).astype(np.float32)
        else:
            if len(self.weights) != len(values):
                self.weights = np.empty(len(values), np.float32)
            levels.fill_roots(*given, self._level, own, self.weights)
        return error

    def variances(self, cells: RowNumbers) -> Floats:
        out = np.empty(len(cells))
        levels.fill_variances(cells, self._factors, self._modes, self._excess / self._level, out)
        return out


def _known_precisions(variances: Singles, squares: Singles) -> Singles:
    """1 / (variance + what the model misses besides), for the likeliest size of that; with mean 1."""
    step = -(-len(squares) // _ENOUGH_TO_TELL)
    totals = variances[::step] + _MISSED[:, None]
    costs = np.log(np.mean(squares[::step] / totals, axis=1) + _TINY) + np.log(totals).mean(axis=1)
    precisions: Singles = 1 / (variances + np.float32(_MISSED[costs.argmin()]))
    return precisions / precisions.mean()


class _Likeness:
    """How alike the factors are of indices with so many values each."""

    def __init__(self, counts: Indices) -> None:
        indices = np.bincount(counts)
        sizes = np.flatnonzero(indices)
        terms = gammaln((_LIKENESS + sizes) / 2) - gammaln(_LIKENESS / 2) - sizes / 2 * np.log(_LIKENESS)
        self._constants, self._shapes = terms @ indices[sizes], (_LIKENESS + counts) / 2

    def factors(self, squares: Floats, random: Generator) -> Floats:
        """Draw each index's share of the precision, given the sum of its squared errors.

        First come the degrees of freedom of Student's t, which errors follow with the factors integrated out.
        """
        evidence = self._constants - np.vecdot(self._shapes, np.log1p(squares / _LIKENESS))
        choice = (evidence + random.gumbel(size=len(_LIKENESS))).argmax()
        return 2 * random.standard_gamma(self._shapes[choice]) / (_LIKENESS[choice] + squares)
