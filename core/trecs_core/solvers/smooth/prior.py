"""A Gaussian prior under which the neighbours in each column of a factor are alike.

A column has a centre for each phase of the mode's period, and around those the precision Σ_k w_k · D_kᵀ D_k,
where D_k takes the kth divided differences along the mode (Whittaker, 1923; Eilers, 2003). Each column learns
its own centres and weights w. All sizes are for values of unit spread.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from numpy.random import Generator
from scipy import sparse

from trecs_core.base.arrays import Floats, Mask
from trecs_core.kernels import bands
from trecs_core.problem.priors import Order
from trecs_core.solvers.smooth.settings import SMOOTH

_MOVES, _MOVE_SIZES = 6, np.array([0.4, 1.5])


@dataclass(frozen=True, eq=False)
class Rows:
    """A factor, and its likelihood: a step s of row i gains slopes[i] · s − ½ sᵀ grams[i] s in its log."""

    grams: Floats
    slopes: Floats
    values: Floats


class SmoothPrior:
    """The prior of one factor. Its draws change the `Rows` in place. With no `order`, only w_0 is learned."""

    def __init__(self, length: int, order: Order | None, centre: Floats) -> None:
        count = min(bands.BANDS, length) if order else 1
        self._penalties = np.zeros((length, bands.BANDS, bands.BANDS))
        self._penalties[:, 0, 0] = 1
        if order:
            _add_roughness(order.places, self._penalties)
        self._phases = order.phases if order else np.zeros(length, np.int64)
        self._period, self._first = int(self._phases.max()) + 1, np.array(centre, float)
        self._centres = np.full((length, len(centre)), self._first)
        # Places that lie close together make large penalties, which leave fewer digits for the weights.
        excess = np.log(np.maximum(self._penalties[:, :count, 0].max(axis=0) / SMOOTH.usual_penalty, 1))
        reach = np.minimum(2 * np.arange(count) * np.log(length), SMOOTH.most_smoothness - excess)
        self._limits = np.array([SMOOTH.precisions, *((SMOOTH.no_smoothness, most) for most in reach[1:])])
        first = SMOOTH.first_smoothness * (reach - reach[-1] / 4) - np.log(SMOOTH.first_variance)
        self._logs = np.full((len(centre), count), first)
        self._directions = np.eye(count + 1, count)  # each weight alone, and all together
        self._directions[-1] = 1
        self._pinned: Mask | None = None  # under a bound, which entries of each column are at zero

    def take_over(self, other: Self) -> None:
        """Give the first columns what the prior of a narrower factor has learned."""
        rank = len(other._logs)
        self._logs[:rank], self._centres[:, :rank] = other._logs, other._centres

    def precision(self) -> sparse.csr_array:
        """That of the factor in row-major order, around its centres."""
        (rank, count), size = self._logs.shape, self._centres.size
        lines = np.einsum("ikd,lk->dil", self._penalties[:, :count], np.exp(self._logs)).reshape(-1, size)
        offsets = range(1 - count, count)
        diagonals = [lines[abs(d), : size - abs(d) * rank] for d in offsets]
        return sparse.diags_array(diagonals, offsets=[d * rank for d in offsets], format="csr")

    def shapes(self, random: Generator) -> Floats:
        """Columns that are as smooth as the prior expects, each with a mean square of 1."""
        length, rank = len(self._phases), len(self._logs)
        rows = Rows(np.zeros((length, rank, rank)), np.zeros((length, rank)), np.zeros((length, rank)))
        self.draw(rows, random.standard_normal((1, rank, length)))
        columns = rows.values - self._first
        return columns / np.sqrt(np.mean(columns**2, axis=0))

    def bound_below(self) -> None:
        """Keep all further draws at zero or above."""
        self._pinned = np.zeros(self._centres.T.shape, bool)

    def draw(self, rows: Rows, normals: Floats, correlation: float = 0.0) -> None:
        """Draw the columns in turn. `normals` is (passes, columns, rows), and zeros lead to the mean."""
        if self._pinned is None:
            bands.draw_columns(self._factor(rows), normals, correlation)
        else:
            bands.draw_nonnegative_columns(self._factor(rows), normals, self._pinned)

    def adapt(self, rows: Rows, random: Generator) -> None:
        """Draw the weights, the columns and the centres."""
        factor, rank, shape = self._factor(rows), len(self._logs), (len(self._logs), _MOVES)
        sizes = random.standard_normal(shape) * _MOVE_SIZES[random.integers(len(_MOVE_SIZES), size=shape)]
        moves = self._directions[random.integers(len(self._directions), size=shape)] * sizes[..., None]
        chances = -random.standard_exponential(shape), random.standard_normal(rows.values.T.shape)
        bands.adapt_columns(factor, self._limits, moves, *chances)
        bands.draw_centres(factor, self._phases, self._first, random.standard_normal((rank, self._period)))

    def gains(self, rows: Rows) -> Floats:
        """Each column's log Bayes factor: for weights near its own, against the best w_0 alone."""
        shifts = np.array(list(product((-1.0, 0.0, 1.0), repeat=self._logs.shape[1])))
        alone = np.arange(SMOOTH.precisions[0], 3 * SMOOTH.precisions[1], 0.25)[:, None]
        gains, near, rough = np.empty(len(self._logs)), np.empty(len(shifts)), np.empty(len(alone))
        for column, logs in enumerate(self._logs):
            precisions, values = rows.grams[:, column, column].copy(), rows.values[:, column]
            pulls = rows.slopes[:, column] + precisions * (values - values.mean())
            bands.evidence(self._penalties, logs + shifts, precisions, pulls, near)
            bands.evidence(self._penalties, alone, precisions, pulls, rough)
            gains[column] = near.max() - rough.max()
        return gains

    def _factor(self, rows: Rows) -> tuple[Floats, ...]:
        return self._penalties, self._logs, self._centres, rows.grams, rows.slopes, rows.values


def _add_roughness(places: Floats, penalties: Floats) -> None:
    """Add the bands of D_kᵀ D_k for k from 1, with each difference weighted by the stretch that it covers."""
    stencils = np.ones((1, len(places)))  # [j, i] is D_k's entry (i, i + j)
    for k in range(1, min(bands.BANDS, len(places))):
        spans, before = (places[k:] - places[:-k]) / k, stencils
        stencils = np.zeros((k + 1, len(spans)))
        stencils[1:] = before[:, 1:] / spans
        stencils[:-1] -= before[:, :-1] / spans
        for j in range(k + 1):
            penalties[j : j + len(spans), k, : k + 1 - j] += (spans * stencils[j] * stencils[j:]).T
