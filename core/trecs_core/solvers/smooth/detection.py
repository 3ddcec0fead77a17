"""Learning along which modes neighbours are alike."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.priors import Order
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.solvers.run import Run
from trecs_core.solvers.smooth.periods import period_of
from trecs_core.solvers.smooth.settings import SMOOTH
from trecs_core.solvers.smooth.smoothing import Smoother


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
        parts = dict.fromkeys(orders, slice(None))
        if model is None:
            parts = {mode: _busiest_stretch(problem.all_cells.counts[mode]) for mode in orders}
            own = {mode: Order(order.places[parts[mode]]) for mode, order in orders.items()}
            longest = max(len(each.places) for each in own.values())
            count = max(SMOOTH.pilot_cells, SMOOTH.pilot_cells_per_index * longest)
            cells = _compacted(_within(problem.all_cells, parts).thinned(count, run.random), orders)
            if not cells.count:
                return orders if are_named else {}
            (pilot := Smoother(cells, own, SMOOTH.pilot_rank, None, run)).run(SMOOTH.pilot_sweeps)
        else:
            (pilot := Smoother(problem.all_cells, orders, model.rank, model, run)).learn()
        found = {}
        for mode, order in orders.items():
            counts = problem.all_cells.counts[mode][parts[mode]]
            period = period_of(pilot.model, mode, Order(order.places[parts[mode]]), counts > 0)
            gain = np.maximum(pilot.gains(mode)[: SMOOTH.pilot_rank] - SMOOTH.by_chance, 0).sum()
            is_strong = gain > max(SMOOTH.strong, SMOOTH.per_index * len(counts))
            is_needed = counts.min() < SMOOTH.few_values
            if (
                are_named
                or is_strong
                or (is_needed and (gain > SMOOTH.decisive or (period > 1 and not counts.all())))
            ):
                found[mode] = replace(order, period=period)
        return found

    def applied(self, problem: Problem) -> Problem:
        """The problem with these modes in its priors."""
        if not self.modes:
            return problem
        priors = [replace(prior, order=self.modes.get(mode)) for mode, prior in enumerate(problem.priors)]
        return replace(problem, priors=priors, is_array=self._request.is_array(is_smooth=True))


def _busiest_stretch(counts: Indices) -> slice:
    length, totals = min(SMOOTH.pilot_length, len(counts)), np.cumulative_sum(counts, include_initial=True)
    first = int(np.argmax(totals[length:] - totals[:-length]))
    return slice(first, first + length)


def _within(cells: Cells, parts: Mapping[int, slice]) -> Cells:
    """The cells in these stretches of some modes, as a smaller tensor."""
    whole = cells.operator.shape
    firsts, stops, _ = np.transpose([parts.get(k, slice(None)).indices(n) for k, n in enumerate(whole)])
    if (shape := tuple((stops - firsts).tolist())) == whole:
        return cells
    indices = cells.operator.indices - firsts
    inside = ((indices >= 0) & (indices < shape)).all(axis=1)
    operator = CellSampling(shape, indices[inside])
    return cells.at(inside, operator)


def _compacted(cells: Cells, orders: Mapping[int, Order]) -> Cells:
    """The cells without the indices that none of them has, in the modes that have no order."""
    if len(orders) == len(cells.operator.shape):
        return cells
    shape, indices = list(cells.operator.shape), cells.operator.indices.copy()
    for mode in set(range(len(shape))) - orders.keys():
        used, indices[:, mode] = np.unique(indices[:, mode], return_inverse=True)
        shape[mode] = len(used)
    return replace(cells, operator=CellSampling(tuple(shape), indices))
