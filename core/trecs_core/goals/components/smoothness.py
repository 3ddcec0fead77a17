"""Learning along which modes neighbours are alike, and fits of components that make use of it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from operator import attrgetter

import numpy as np

from trecs_core.base.freedom import sufficient_rank
from trecs_core.base.tolerances import NO_NOISE
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.restarts import Restarts
from trecs_core.goals.components.verdict.counting import are_enough
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.priors import Order
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.solvers.effort import BRIEF_STEPS, Effort
from trecs_core.solvers.run import Run
from trecs_core.solvers.smooth.periods import period_of
from trecs_core.solvers.smooth.smoothing import Smoother, polished, searched

_PILOT_RANK, _PILOT_SWEEPS, _PILOT_CELLS, _PILOT_CELLS_PER_INDEX = 3, 20, 30_000, 10
# Log Bayes factors: what a column gains by chance from its further weights, and what a mode must gain more.
_BY_CHANCE, _DECISIVE = 3.0, 8.0
# Where every index has more values than this, slight smoothness is not worth the columns' correlations, which
# the prior of a mode without order learns. It must then gain this much in all, and for each index.
_FEW_VALUES, _STRONG, _PER_INDEX = 24, 30.0, 0.5
_SMOOTH_RANK = 16  # a search may go so far, however few the values
_SEARCHES, _FAR_CLOSER, _ALL_BUT_EXACT = 2, 0.5, 0.01
_THIN = 3  # values per degree of freedom: with fewer, restarts without smoothness are slow and seldom succeed


class Smoothness:
    """A request's smooth modes: those that it names, or that a small fit shows once they are needed."""

    def __init__(self, request: Request, problem: Problem, run: Run) -> None:
        # It has random numbers of its own, so that data without order get the very answer of `smooth=[]`.
        self._request, self._problem, self._run = request, problem, run.aside(seed=problem.seed)
        self._modes: dict[int, Order] | None = None

    @property
    def modes(self) -> dict[int, Order]:
        return self.shown_by(None)

    def shown_by(self, model: Model | None) -> dict[int, Order]:
        """The modes. A fit of ample values saves the small fit, if that has not been made yet."""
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


def _can_wait(fit: Fit) -> bool:
    """Whether smoothness would change no choice between fits: the values are ample, also without a few."""
    return fit.problem.is_ample(fit.model.rank) and fit.problem.split[0].is_ample(fit.model.rank)


class SmoothRestarts(Restarts):
    """The fits of `plain`, smoothed unless that has nothing to add."""

    def __init__(self, plain: Restarts, smoothness: Smoothness) -> None:
        super().__init__(plain.problem, plain.profile, plain.names, plain.run)
        self._plain, self._smoothness = plain, smoothness

    def fit(self, rank: int, effort: Effort, model: Model | None = None) -> Fit:
        if rank > self.profile.affordable_rank and self._smoothness.modes:
            if self.profile.options.robust:  # nothing tells an outlier among so few values
                return self._plain.fit(rank, effort, model)
            problem = self._smoothness.applied(self.problem)
            return min(self._searches(problem, rank, effort), key=attrgetter("residual"))
        is_thin = self.problem.count < _THIN * self.problem.freedom(rank) and not self.profile.is_bare
        is_start = (
            is_thin and self.profile.is_scattered and effort.starts is None and bool(self._smoothness.modes)
        )
        plain = self._plain.fit(rank, Effort(1, BRIEF_STEPS) if is_start else effort, model)
        if (best := self.adopted(plain)) is plain:
            return plain
        if best.problem.is_sparse(rank):
            best = min(best, *self._searches(best.problem, rank, effort), key=attrgetter("residual"))
        # Past a local minimum, or all but free of noise, the values may be exact.
        if best.residual < max(_FAR_CLOSER * plain.residual, _ALL_BUT_EXACT * is_start):
            with self.run.stage("refine"):
                plain = plain.refined(self.run, effort.steps, best.model).pruned(self.run, effort.steps)
            return plain if self._is_kept(plain) else best
        return best

    def highest(self, rank: int) -> int:
        """A smooth component takes far fewer values than its degrees of freedom."""
        is_held_back = (
            rank >= self.profile.affordable_rank
            and self.profile.is_scattered
            and not self.profile.options.robust
        )
        smooth_rank = min(_SMOOTH_RANK, sufficient_rank(self.problem.shape))
        return smooth_rank if rank < smooth_rank and is_held_back and self._smoothness.modes else rank

    def adopted(self, fit: Fit) -> Fit:
        if _can_wait(fit) or self._is_kept(fit):
            return fit
        with self.run.stage("refine"):
            fit = replace(fit, problem=self._smoothness.applied(fit.problem))
            return fit if fit.problem.is_ample(fit.model.rank) else fit.refined(self.run, BRIEF_STEPS)

    def finished(self, fit: Fit) -> Fit:
        if not (fit.model.rank and fit.problem.is_ample(fit.model.rank)) or self._is_kept(fit, fit.model):
            return fit
        with self.run.stage("refine"):
            problem = self._smoothness.applied(fit.problem)
            return fit.nudged(problem, polished(problem, fit.model, self.run))

    def better(self, first: Fit, second: Fit) -> Fit:
        return self._plain.better(first, second)

    def refit(self, fit: Fit, part: Problem, afresh: bool, steps: int) -> Model:
        """A smoothed fit soon forgets its start, so it need not begin afresh."""
        return super().refit(fit, part, afresh and not part.smooth, steps)

    def _is_kept(self, plain: Fit, firm: Model | None = None) -> bool:
        """Whether it stays as it is. Between a few slices the error is due to their choice, not to noise."""
        is_asked = self.profile.options.smooth != "auto"
        gains_little = plain.residual <= NO_NOISE or not (is_asked or self.profile.is_scattered)
        return (
            gains_little and are_enough(plain.problem, plain.model.rank)
        ) or not self._smoothness.shown_by(firm)

    def _searches(self, problem: Problem, rank: int, effort: Effort) -> Iterator[Fit]:
        """Fits from random smooth factors."""
        for _ in range(1 + (effort.starts or _SEARCHES)):
            with self.run.stage("search"):
                start = Fit(problem, searched(problem, rank, self.run), "least_squares")
                found = start.refined(self.run, effort.steps)
            yield found
