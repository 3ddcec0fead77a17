"""Learning along which modes neighbours are alike."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.priors import Order
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.solvers.run import Run
from trecs_core.solvers.smooth.periods import period_of
from trecs_core.solvers.smooth.smoothing import Smoother

_PILOT_RANK, _PILOT_SWEEPS, _PILOT_CELLS, _PILOT_CELLS_PER_INDEX = 3, 20, 30_000, 10
# Log Bayes factors: what a column gains by chance from its further weights, and what a mode must gain more.
_BY_CHANCE, _DECISIVE = 3.0, 8.0
# Where every index has more values than this, slight smoothness is not worth the columns' correlations, which
# the prior of a mode without order learns. It must then gain this much in all, and for each index.
_FEW_VALUES, _STRONG, _PER_INDEX = 24, 30.0, 0.5


class Smoothness:
    """A request's smooth modes: those that it names, or that a small fit shows once they are needed."""

    def __init__(self, request: Request, problem: Problem, run: Run) -> None:
        # It has random numbers of its own, so that data without order get the very answer of `smooth=[]`.
        self._request, self._problem, self._run = request, problem, run.aside(seed=request.options.seed)
        self._modes: dict[int, Order] | None = None

    @property
    def modes(self) -> dict[int, Order]:
        return self.shown_by(None)

    def shown_by(self, model: Model | None) -> dict[int, Order]:
        """The modes. A fit of a well-sampled array saves the small fit, if that has not been made yet."""
        if self._modes is None:
            self._modes = self._found(model)
        return self._modes

    def _found(self, model: Model | None) -> dict[int, Order]:
        problem, run, are_named = self._problem, self._run, self._request.options.smooth != "auto"
        orders = {mode: Order.of(positions) for mode, positions in self._request.ordered.items()}
        if not (orders and problem.norm):
            return {}
        if model is None:
            count = max(_PILOT_CELLS, _PILOT_CELLS_PER_INDEX * max(problem.shape[k] for k in orders))
            cells = _compacted(problem.all_cells.thinned(count, run.random), orders)
            (pilot := Smoother(cells, orders, _PILOT_RANK, None, run)).run(_PILOT_SWEEPS)
        else:
            (pilot := Smoother(problem.all_cells, orders, model.rank, model, run)).learn()
        found = {}
        for mode, order in orders.items():
            counts = problem.all_cells.counts[mode]
            period = period_of(pilot.model, mode, order, counts > 0)
            gain = np.maximum(pilot.gains(mode)[:_PILOT_RANK] - _BY_CHANCE, 0).sum()
            is_strong, is_needed = gain > max(_STRONG, _PER_INDEX * len(counts)), counts.min() < _FEW_VALUES
            if (
                are_named
                or is_strong
                or (is_needed and (gain > _DECISIVE or (period > 1 and not counts.all())))
            ):
                found[mode] = replace(order, period=period)
        return found

    def applied(self, problem: Problem) -> Problem:
        """The problem with these modes in its priors."""
        if not self.modes:
            return problem
        priors = [replace(prior, order=self.modes.get(mode)) for mode, prior in enumerate(problem.priors)]
        return replace(problem, priors=priors, is_array=self._request.is_array(is_smooth=True))


def _compacted(cells: Cells, orders: Mapping[int, Order]) -> Cells:
    """The cells without the indices that none of them has, in the modes that have no order."""
    if len(orders) == len(cells.operator.shape):
        return cells
    shape, indices = list(cells.operator.shape), cells.operator.indices.copy()
    for mode in set(range(len(shape))) - orders.keys():
        used, indices[:, mode] = np.unique(indices[:, mode], return_inverse=True)
        shape[mode] = len(used)
    return replace(cells, operator=CellSampling(tuple(shape), indices))
