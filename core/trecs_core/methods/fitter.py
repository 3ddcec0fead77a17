"""The best fit at a given rank, by the methods that the request allows."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

import numpy as np

from trecs_core.methods.base import Fit, Method
from trecs_core.methods.least_squares import LeastSquares
from trecs_core.methods.leurgans import Leurgans
from trecs_core.methods.trecs import Trecs
from trecs_core.model import Model
from trecs_core.problem import Problem
from trecs_core.request import Request
from trecs_core.run import Run
from trecs_core.solvers import SOLVERS
from trecs_core.steps.refine import refine

# Two starts whose residuals differ by less than this share have found the same minimum.
_SAME_MINIMUM = 1e-3


class Fitter:
    def __init__(self, request: Request, problem: Problem, run: Run) -> None:
        self.request, self.problem, self.run = request, problem, run
        shared = problem, run, request.refine
        self._methods: dict[str, Method] = {
            "leurgans": Leurgans(*shared),
            "trecs": Trecs(*shared, SOLVERS[request.chosen_solver]),
            "least_squares": LeastSquares(*shared),
        }

    def allows(self, rank: int) -> bool:
        return bool(self._chosen(rank))

    def fit(self, rank: int, max_starts: int | None = None) -> Fit:
        """At most `rank` components. It restarts until a fit is tight or two agree."""
        best: Fit | None = None
        sources = [each.starts(rank) for each in self._chosen(rank)]
        # With every cell known, a bad start is rare and a search is dear.
        for fit in islice(chain(*sources) if self.problem.is_complete else _in_turn(sources), max_starts):
            if fit.is_tight:
                return fit
            if best is not None and abs(fit.residual - best.residual) <= _SAME_MINIMUM * best.residual:
                break
            if best is None or fit.residual < best.residual:
                best = fit
        assert best is not None
        if not self.request.refine:
            return best
        with self.run.stage("refine"):
            return best.refined(self.run).pruned(self.run)

    def better(self, first: Fit, second: Fit) -> Fit:
        """The second, unless the first is clearly the closer fit."""
        return first if first.residual < (1 - _SAME_MINIMUM) * second.residual else second

    def zero(self) -> Fit:
        """The fit to values that are all zero, in the name of the method that would have run."""
        name = next(name for name, method in self._methods.items() if method in self._chosen(1)[:1])
        model = Model(np.zeros(0), [np.zeros((length, 0)) for length in self.problem.shape])
        return Fit(self.problem, model, name, self.request.chosen_solver if name == "trecs" else None)

    def refitter(self, part: Problem, afresh: bool = False) -> Callable[[Model], Model]:
        """A function that gives what the method makes of a part of the measurements, at a model's rank."""
        if self.request.refine and not afresh:
            return lambda model: refine(part, model, self.run)
        again = Fitter(self.request, part, self.run.aside())
        return lambda model: again.fit(model.rank, max_starts=1).model if model.rank else model

    def _chosen(self, rank: int) -> list[Method]:
        """For `auto`, the first method that suits. On single cells, least squares gives a second opinion."""
        if (asked := self.request.asked_method) != "auto":
            return [method for method in [self._methods[asked]] if method.suits(rank)]
        leurgans, trecs, least_squares = self._methods.values()
        first = (each for each in (leurgans, trecs) if rank <= min(self.problem.shape) and each.suits(rank))
        chosen = list(islice(first, 1))
        if self.request.refine and (not chosen or self.problem.cells is not None):
            chosen.append(least_squares)
        return chosen


def _in_turn(sources: list[Iterator[Fit]]) -> Iterator[Fit]:
    while sources:
        source = sources.pop(0)
        if (fit := next(source, None)) is not None:
            sources.append(source)
            yield fit
