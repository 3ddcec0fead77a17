"""A Gaussian posterior of the factors around a fit, and what further cells would do to it.

All variances are in units of the noise's.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from math import isqrt

import numpy as np
from scipy import sparse

from trecs_core.base.arrays import Floats, Indices, root_mean_square
from trecs_core.base.tolerances import EXACT
from trecs_core.evaluation.measures import values_on
from trecs_core.problem.contractions import separates_rows
from trecs_core.problem.counting import random_model
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model, batches, components_of, joined
from trecs_core.solvers.algebra.linear_systems import cholesky_solver
from trecs_core.solvers.gauss_newton.forms import FactorForm
from trecs_core.solvers.gauss_newton.point import Point
from trecs_core.solvers.run import Run
from trecs_core.solvers.smooth.smoothing import learnt
from trecs_core.suggesting import SUGGESTING_NUMBERS

# Takes the position of a cell in the pool, and changes the worth of all as measuring it would.
Measure = Callable[[int, Floats], None]

_LEAST_NOISE = 1e-4  # relative: with less, the updates would cancel all their digits
_MOST_UNKNOWNS, _MOST_NUMBERS_IN_J = 2500, 30_000_000  # for a whole covariance matrix
_FEWEST_KEPT, _MOST_KEPT = 6, 16  # components, of a mean of many models
_FOLDED_EVERY = 64


class Posterior(ABC):
    def __init__(self, point: Point) -> None:
        assert isinstance(point.form, FactorForm)
        self._form, self._table = point.form, point.table

    @abstractmethod
    def over(self, pool: Indices) -> tuple[Floats, Measure]:
        """The worth of each cell of the pool, which grows with its variance, and how to measure one."""

    @abstractmethod
    def _traces(self) -> Floats:
        """The summed variance of each row of the table."""

    @property
    def rank(self) -> int:
        return self._table.shape[1]

    def row_variances(self) -> list[Floats]:
        return list(self._form.bases(self._traces()).values())

    def _slopes(self, pool: Indices) -> tuple[Indices, Floats]:
        """Each cell's rows of the table, (count, order), and its derivative by them, (count, order, rank)."""
        rows: Indices = pool + np.array([each.start for each in self._form.rows.values()], np.int64)
        gathered = self._table[rows]
        others = [np.delete(gathered, mode, axis=1).prod(axis=1) for mode in range(pool.shape[1])]
        return rows, np.stack(others, axis=1)


class _Whole(Posterior):
    """With the covariance of every two unknowns, which sees what moves many rows together."""

    def __init__(self, point: Point, prior: sparse.csr_array) -> None:
        super().__init__(point)
        precision = point.gram().rest + prior
        precision.flat[:: len(precision) + 1] *= 1 + len(precision) * np.finfo(float).eps
        self._covariance = np.ascontiguousarray(cholesky_solver(precision)(np.eye(len(precision))))

    def _traces(self) -> Floats:
        return self._covariance.diagonal().reshape(self._table.shape).sum(axis=1)

    def over(self, pool: Indices) -> tuple[Floats, Measure]:
        (rows, slopes), rank, covariance = self._slopes(pool), self._table.shape[1], self._covariance.copy()
        places = (rank * rows[..., None] + np.arange(rank)).reshape(len(pool), -1)
        slopes = slopes.reshape(places.shape)
        starts = np.arange(len(pool) + 1) * places.shape[1]
        design = sparse.csr_array((slopes.ravel(), places.ravel(), starts), (len(pool), len(covariance)))
        variances, updates, waiting = np.empty(len(pool)), np.empty((_FOLDED_EVERY, len(covariance))), 0
        for part in batches(len(pool), places.shape[1] ** 2):
            blocks = covariance[places[part, :, None], places[part, None]]
            variances[part] = np.einsum("ia,iab,ib->i", slopes[part], blocks, slopes[part])

        def measure(cell: int, variances: Floats) -> None:
            nonlocal waiting
            own, slope, earlier = places[cell], slopes[cell], updates[:waiting]
            gain = slope @ covariance[own] - (earlier[:, own] @ slope) @ earlier
            updates[waiting] = gain / np.sqrt(1 + max(gain[own] @ slope, 0.0))
            variances -= (design @ updates[waiting]) ** 2
            if not (waiting := (waiting + 1) % _FOLDED_EVERY):
                covariance[:] -= updates.T @ updates

        return variances, measure


class _ByRows(Posterior):
    """With each row on its own. A cell tells of each of its rows, through the noise of all the others."""

    def __init__(self, point: Point, prior: sparse.csr_array) -> None:
        super().__init__(point)
        precisions, rank = point.row_grams(), point.table.shape[1]
        precisions *= 1 + np.eye(rank) * rank * np.finfo(float).eps
        precisions[:, range(rank), range(rank)] += prior.diagonal().reshape(-1, rank)
        self._covariances = np.linalg.inv(precisions)

    def _traces(self) -> Floats:
        return np.abs(np.einsum("iaa->i", self._covariances))

    def over(self, pool: Indices) -> tuple[Floats, Measure]:
        (rows, slopes), covariances = self._slopes(pool), self._covariances.copy()
        parts, order = np.empty(pool.shape), np.argsort(rows, axis=None, kind="stable")
        starts = np.searchsorted(rows.ravel()[order], np.arange(len(covariances) + 1))
        for part in batches(len(pool), slopes[0].size * slopes.shape[2]):
            parts[part] = np.einsum("ika,ikab,ikb->ik", slopes[part], covariances[rows[part]], slopes[part])

        def worth(own: Floats) -> Floats:
            own = np.maximum(own, 0.0)
            return np.log1p(own / (1 + np.abs(own.sum(axis=1, keepdims=True) - own))).sum(axis=1)

        def measure(cell: int, worths: Floats) -> None:
            updates = np.einsum("kab,kb->ka", covariances[rows[cell]], slopes[cell])
            for row, update in zip(rows[cell], updates / np.sqrt(1 + np.abs(parts[cell]).sum()), strict=True):
                covariances[row] -= np.outer(update, update)
                cells, modes = np.divmod(order[starts[row] : starts[row + 1]], pool.shape[1])
                parts[cells, modes] -= (slopes[cells, modes] @ update) ** 2
                worths[cells] = worth(parts[cells])

        return worth(parts), measure


def posterior_at(problem: Problem, model: Model, error: float, run: Run) -> Posterior:
    """That of the model's components and a further one as large as its `error`, since one may be missing."""
    spare = random_model(problem, run.random)
    is_exact = error <= EXACT
    error = min(max(error, _LEAST_NOISE), 1.0)
    if not model.rank:
        model = spare
    elif not is_exact:
        model = joined(model, Model(error * model.weights[:1], spare.factors))
    form = FactorForm(problem, np.ones(model.rank))
    if problem.smooth:
        smoother = learnt(problem, model, run)
        table, prior = smoother.table, smoother.relative_precision()
    else:
        table, noise = form.table(model), error * (root_mean_square(values_on(problem, model)) or 1.0)
        squares = np.empty_like(table)
        for rows in form.rows.values():
            squares[rows] = np.mean(table[rows] ** 2, axis=0)
        prior = sparse.diags_array(noise**2 / squares.ravel(), format="csr")
    per_value = model.rank * len(problem.shape) if separates_rows(problem) else table.size
    is_small = table.size <= _MOST_UNKNOWNS and problem.count * per_value <= _MOST_NUMBERS_IN_J
    return (_Whole if is_small else _ByRows)(Point(form, table), prior)


def strongest_components(model: Model) -> Model:
    """As many as a posterior can afford, of a model that has far more than the data fix."""
    rows = sum(model.shape)
    whole, by_rows = _MOST_UNKNOWNS // rows - 1, max(isqrt(SUGGESTING_NUMBERS // (8 * rows)) - 1, 1)
    return components_of(
        model, slice(whole if _FEWEST_KEPT <= whole < _MOST_KEPT else min(by_rows, _MOST_KEPT))
    )
