"""Fits of values whose standard deviations are known."""

from dataclasses import replace
from math import sqrt

import numpy as np

from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.settings import RESTARTS
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.solvers.effort import BRIEF_STEPS, Effort
from trecs_core.solvers.refine import refine


class WeightedRestarts(Restarts):
    def fit(self, rank: int, effort: Effort, model: Model | None = None) -> Fit:
        """The precise values may be too few to lead a start past local minima.

        So if the misfit is above the stated noise, one more start weighs all values alike at first.
        A full effort then trades components too, as for a dense array.
        """
        fit, problem = super().fit(rank, effort, model), self.problem
        allowed = RESTARTS.above_noise * (problem.noise or 0) * sqrt(problem.count)
        if not (self.refines and effort.steps) or fit.residual * problem.norm <= allowed:
            return fit
        even = Restarts(replace(self.context, problem=_tempered(problem, 0.0)), self.names).fit(rank, effort)
        with self.run.stage("refine"):
            start = refine(_tempered(problem, 0.5), even.model, self.run, BRIEF_STEPS)
            fit = self.better(replace(even, problem=problem).refined(self.run, effort.steps, start), fit)
            return self._exchanged(fit, rank, effort.steps) if effort.starts is None else fit


def _tempered(problem: Problem, power: float) -> Problem:
    """With each term's weights, as shares of their mean, to this power."""
    return problem.changed(
        root_precision=lambda term: (mean := np.mean(term.weights)) * (term.weights / mean) ** power
    )
