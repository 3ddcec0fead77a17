"""Learning along which modes neighbours are alike, and fits of components that make use of it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from trecs_core.base.tolerances import NO_NOISE
from trecs_core.fitting.effort import Effort
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.periods import period_of
from trecs_core.fitting.run import Run
from trecs_core.fitting.smoothing import Smoother, is_sparse, searched
from trecs_core.problem.priors import Order
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.strategy.restarts import Restarts
from trecs_core.verdict.identifiability import is_fixed

_PILOT_RANK, _PILOT_SWEEPS, _PILOT_CELLS, _PILOT_CELLS_PER_INDEX = 3, 20, 30_000, 10
# Log Bayes factors: what a column gains by chance from its further weights, and what a mode must gain more.
_BY_CHANCE, _DECISIVE = 3.0, 8.0
# Where every index has more values than this, slight smoothness is not worth the columns' correlations, which
# the prior of a mode without order learns. It must then gain this much in all, and for each index.
_FEW_VALUES, _STRONG, _PER_INDEX = 24, 30.0, 0.5
_SEARCHES, _FAR_CLOSER = 2, 0.5


class Smoothness:
    """A request's smooth modes: those that it names, or that a small fit shows once they are needed."""

    def __init__(self, request: Request, problem: Problem, run: Run) -> None:
        # It has random numbers of its own, so that data without order get the very answer of `smooth=[]`.
        self._request, self._problem, self._run = request, problem, run.aside(seed=problem.seed)

    @cached_property
    def modes(self) -> dict[int, Order]:
        problem, run, are_named = self._problem, self._run, self._request.options.smooth != "auto"
        orders = {mode: Order.of(positions) for mode, positions in self._request.ordered.items()}
        if not (orders and problem.norm):
            return {}
        cells = problem.all_cells.thinned(
            max(_PILOT_CELLS, _PILOT_CELLS_PER_INDEX * max(problem.shape)), run.random
        )
        pilot, found = Smoother(cells, orders, _PILOT_RANK, None, run), {}
        pilot.run(_PILOT_SWEEPS)
        for mode, order in orders.items():
            counts = np.bincount(problem.all_cells.operator.indices[:, mode], minlength=problem.shape[mode])
            period = period_of(pilot.model, mode, order, counts > 0)
            gain = np.maximum(pilot.gains(mode) - _BY_CHANCE, 0).sum()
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


class SmoothRestarts(Restarts):
    """The fits of `plain`, smoothed unless the values alone fix them to rounding."""

    def __init__(self, plain: Restarts, smoothness: Smoothness) -> None:
        super().__init__(plain.problem, plain.profile, plain.names, plain.run)
        self._plain, self._smoothness = plain, smoothness

    def fit(self, rank: int, effort: Effort, model: Model | None = None) -> Fit:
        if rank > self.profile.affordable_rank and self._smoothness.modes:
            return self._smoothed(
                Fit(self.problem, self._searched(self.problem, rank), "least_squares"), rank, effort
            )
        plain = self._plain.fit(rank, effort, model)
        if self._is_settled(plain):
            return plain
        best = self._smoothed(plain, rank, effort)
        if best.residual < _FAR_CLOSER * plain.residual:  # smoothness led past a local minimum
            with self.run.stage("refine"):
                plain = plain.refined(self.run, effort.steps, best.model).pruned(self.run, effort.steps)
        return plain if self._is_settled(plain) else best

    def _is_settled(self, plain: Fit) -> bool:
        """Whether to keep it. Between a few slices the error is due to their choice, not to noise."""
        is_asked = self.profile.options.smooth != "auto"
        gains_little = plain.residual <= NO_NOISE or not (is_asked or self.profile.is_scattered)
        is_kept = gains_little and is_fixed(plain, self.run.aside(seed=self.problem.seed))
        return is_kept or not self._smoothness.modes

    def _smoothed(self, plain: Fit, rank: int, effort: Effort) -> Fit:
        """The closest smoothed fit: from this start and, if the values are sparse, from random ones."""
        fit = replace(plain, problem=self._smoothness.applied(plain.problem))
        searches = (effort.starts or _SEARCHES) * is_sparse(fit.problem, rank)
        starts = [fit.model, *(self._searched(plain.problem, rank) for _ in range(searches))]
        with self.run.stage("refine"):
            return min(
                (fit.refined(self.run, effort.steps, each) for each in starts), key=lambda each: each.residual
            )

    def _searched(self, problem: Problem, rank: int) -> Model:
        with self.run.stage("search"):
            return searched(self._smoothness.applied(problem), rank, self.run)

    def better(self, first: Fit, second: Fit) -> Fit:
        return self._plain.better(first, second)

    def refit(self, fit: Fit, part: Problem, afresh: bool, steps: int) -> Model:
        """A smoothed fit soon forgets its start, so it need not begin afresh."""
        return super().refit(fit, part, afresh and not part.smooth, steps or bool(part.smooth))
