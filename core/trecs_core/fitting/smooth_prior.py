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
from trecs_core.kernels.bands import adapt_columns, draw_columns, draw_nonnegative_columns, evidence
from trecs_core.problem.priors import Order

_DIFFERENCES = 3
# log w_0 is free between these. Each other log w_k − log w_0 is free from no smoothness up to a straight line
# over the whole mode, or as far as double precision goes.
_PRECISIONS, _NO_SMOOTHNESS, _MOST_SMOOTHNESS = (-4.0, 6.0), -4.0, 22.0
_FIRST_SMOOTHNESS, _FIRST_VARIANCE = 0.3, 0.3
_MOVES, _MOVE_SIZES = 6, (0.4, 1.5)


@dataclass(frozen=True, eq=False)
class Rows:
    """A factor, and its likelihood: a step s of row i gains slopes[i] · s − ½ sᵀ grams[i] s in its log."""

    grams: Floats
    slopes: Floats
    values: Floats


class SmoothPrior:
    """The prior of one factor. Its draws change the `Rows` in place. With no `order`, only w_0 is learned."""

    def __init__(self, length: int, order: Order | None, centre: Floats) -> None:
        penalties = [sparse.eye_array(length, format="csr"), *(_roughness(order.places) if order else ())]
        self._penalties = penalties
        self._bands = np.zeros((len(penalties), length, len(penalties)))
        for k, d in product(range(len(penalties)), repeat=2):
            self._bands[k, : max(length - d, 0), d] = penalties[k].diagonal(d)
        self._phases = order.phases if order else np.zeros(length, np.int64)
        members = sparse.csr_array((np.ones(length), (self._phases, np.arange(length))))
        self._sums = sparse.vstack([members @ penalty for penalty in penalties], format="csr")
        self._overlaps = (self._sums @ members.T).toarray().reshape(len(penalties), members.shape[0], -1)
        self._first, self._centres = centre, np.tile(centre, (members.shape[0], 1))
        reach = np.minimum(2 * np.arange(len(penalties)) * np.log(length), _MOST_SMOOTHNESS)
        self._limits = np.vstack([_PRECISIONS, *((_NO_SMOOTHNESS, most) for most in reach[1:])])
        first = _FIRST_SMOOTHNESS * (reach - reach[-1] / 4) - np.log(_FIRST_VARIANCE)
        self._logs = np.tile(first, (len(centre), 1))

    def take_over(self, other: Self) -> None:
        """Give the first columns what the prior of a narrower factor has learned."""
        rank = len(other._logs)
        self._logs[:rank], self._centres[:, :rank] = other._logs, other._centres

    def precision(self) -> sparse.csr_array:
        """That of the factor in row-major order, around its centres."""
        weights = map(sparse.diags_array, np.exp(self._logs.T))
        return sum(map(sparse.kron, self._penalties, weights))

    def shapes(self, random: Generator) -> Floats:
        """Columns that are as smooth as the prior expects, each with a mean square of 1."""
        length, rank = len(self._phases), len(self._logs)
        rows = Rows(np.zeros((length, rank, rank)), np.zeros((length, rank)), np.zeros((length, rank)))
        self.draw(rows, random.standard_normal((1, rank, length)))
        columns = rows.values - self._first
        return columns / np.sqrt(np.mean(columns**2, axis=0))

    def draw(self, rows: Rows, normals: Floats, correlation: float = 0.0) -> None:
        """Draw the columns in turn. `normals` is (passes, columns, rows), and zeros lead to the mean."""
        draw_columns(self._factor(rows), normals, correlation)

    def draw_nonnegative(self, rows: Rows, normals: Floats, pinned: Mask) -> None:
        """The same at zero or above. `pinned`, of shape (columns, rows), tracks the entries at zero."""
        draw_nonnegative_columns(self._factor(rows), normals, pinned)

    def adapt(self, rows: Rows, random: Generator) -> None:
        """Draw the weights, the columns and the centres."""
        rank, weights = self._logs.shape
        directions = np.vstack([np.eye(weights), np.ones(weights)])
        sizes = random.standard_normal((rank, _MOVES)) * random.choice(_MOVE_SIZES, (rank, _MOVES))
        moves = directions[random.integers(len(directions), size=sizes.shape)] * sizes[..., None]
        chances = -random.exponential(size=sizes.shape), random.standard_normal(rows.values.T.shape)
        adapt_columns(self._factor(rows), self._limits, moves, *chances)
        self._draw_centres(rows.values, random)

    def _draw_centres(self, values: Floats, random: Generator) -> None:
        """Their mean is N(first, 1), and they may swing around that by as much as the column is large."""
        (period, rank), weights = self._centres.shape, np.exp(self._logs)
        mean = np.full((period, period), 1 / period)
        precisions = np.tensordot(weights, self._overlaps, 1) + mean / period
        precisions += (np.eye(period) - mean) / np.mean(values**2, axis=0)[:, None, None]
        sums = (self._sums @ (values - self._first)).reshape(-1, period, rank)
        pulls = np.einsum("lk,kpl->lp", weights, sums)[..., None]
        pulls += np.linalg.cholesky(precisions) @ random.standard_normal(pulls.shape)
        self._centres = self._first + np.linalg.solve(precisions, pulls)[..., 0].T

    def gains(self, rows: Rows) -> Floats:
        """Each column's log Bayes factor: for weights near its own, against the best w_0 alone."""
        gains, out, alone = [], np.empty(1), np.arange(_PRECISIONS[0], 3 * _PRECISIONS[1], 0.25)[:, None]
        for column, logs in enumerate(self._logs):
            precisions, values = rows.grams[:, column, column].copy(), rows.values[:, column]
            pulls, best = rows.slopes[:, column] + precisions * (values - values.mean()), -np.inf
            for shift in product((-1.0, 0.0, 1.0), repeat=len(logs)):
                evidence(self._bands, logs + shift, precisions, pulls, out)
                best = max(best, out[0])
            totals = precisions + np.exp(alone)
            gains.append(best - np.sum(pulls**2 / totals - np.log(totals) + alone, axis=1).max() / 2)
        return np.array(gains)

    def _factor(self, rows: Rows) -> tuple[Floats, ...]:
        centres = np.ascontiguousarray(self._centres[self._phases])
        return self._bands, self._logs, centres, rows.grams, rows.slopes, rows.values


def _roughness(places: Floats) -> list[sparse.csr_array]:
    """D_kᵀ D_k for k from 1, with each difference weighted by the stretch that it covers."""
    differences, penalties = sparse.eye_array(len(places), format="csr"), []
    for k in range(1, min(_DIFFERENCES + 1, len(places))):
        spans = (places[k:] - places[:-k]) / k
        differences = sparse.diags_array(1 / spans) @ (differences[1:] - differences[:-1])
        penalties.append(differences.T @ sparse.diags_array(spans) @ differences)
    return penalties
