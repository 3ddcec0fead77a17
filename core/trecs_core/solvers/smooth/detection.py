"""Learning along which modes neighbours are alike."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.priors import Order
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells
from trecs_core.request.modes import SHORTEST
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
            found = self._found(model) if self._may_help(self._request.ordered) else {}
            self._modes = found if self._may_help(found) else {}
        return self._modes

    def affordable_rank(self, modes: Collection[int]) -> int:
        """The highest whose degrees of freedom the values reach, were these modes as smooth as can be."""
        shape = tuple(SHORTEST if k in modes else n for k, n in enumerate(self._problem.shape))
        return self._problem.count // degrees_of_freedom(shape, 1)

    def _may_help(self, modes: Collection[int]) -> bool:
        """With fewer values, one mode can take them all in, and then any other looks smooth."""
        options = self._request.options
        rank = options.rank if options.rank != "auto" and self._request.goal == "components" else 1
        return options.smooth != "auto" or rank <= self.affordable_rank(modes)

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
        # Rows that the values do not fix are the prior's draws, which look smooth and can repeat by chance.
        measured = tuple(int(np.count_nonzero(each)) for each in problem.all_cells.counts)
        found, gains, are_fixed = {}, 0.0, problem.count >= degrees_of_freedom(measured, 1)
        for mode, order in orders.items():
            counts = problem.all_cells.counts[mode][parts[mode]]
            period = period_of(pilot.model, mode, Order(order.places[parts[mode]]), counts > 0)
            gain = np.maximum(pilot.gains(mode)[: SMOOTH.pilot_rank] - SMOOTH.by_chance, 0).sum()
            is_strong = gain > max(SMOOTH.strong, SMOOTH.per_index * len(counts))
            is_needed = counts.min() < SMOOTH.few_values
            if (
                are_named
                or is_strong
                or (is_needed and (gain > SMOOTH.decisive or (period > 1 and are_fixed and not counts.all())))
            ):
                found[mode], gains = replace(order, period=period), gains + gain
        if model is not None or are_named or are_fixed or gains > SMOOTH.per_value * problem.count:
            return found
        own = {mode: own[mode] for mode in found}
        is_plausible = self._may_help(found) and any(_predicts(cells, own, run) for _ in range(SMOOTH.tests))
        return found if is_plausible else {}

    def applied(self, problem: Problem) -> Problem:
        """The problem with these modes in its priors."""
        if not self.modes:
            return problem
        priors = [replace(prior, order=self.modes.get(mode)) for mode, prior in enumerate(problem.priors)]
        return replace(problem, priors=priors, is_array=self._request.is_array(is_smooth=True))


def _predicts(cells: Cells, orders: Mapping[int, Order], run: Run) -> bool:
    """Whether a small fit with these smooth modes clearly beats the mean on values that it has not seen."""
    kept, operator = cells.operator.occupied
    cells = replace(cells, operator=operator)
    orders = {
        k: Order.of(each.places[kept[k]]) for k, each in orders.items() if operator.shape[k] >= SHORTEST
    }
    is_held = run.random.permutation(cells.count) % SMOOTH.folds == 0
    seen, held, draws = cells.among(~is_held), cells.among(is_held), []
    (pilot := Smoother(seen, orders, SMOOTH.pilot_rank, None, run)).run(SMOOTH.pilot_sweeps)
    for _ in range(SMOOTH.draws):
        pilot.run(1)
        draws.append(held.predict(pilot.model))
    ours, theirs = (np.linalg.norm(held.values - each) for each in (np.mean(draws, 0), seen.values.mean()))
    return bool(ours < SMOOTH.beats_the_mean * theirs)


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
