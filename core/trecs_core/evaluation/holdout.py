"""A problem in two parts: the values to fit, and those to test on, where the rivals are scored too."""

from functools import cached_property
from math import inf
from weakref import WeakKeyDictionary

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask, joint_norm, root_mean_square
from trecs_core.evaluation.rivals import VALUE_RIVALS
from trecs_core.evaluation.splits import Split, split_by_pairs, split_like_gaps
from trecs_core.measurements.operators.cells import begins_pair
from trecs_core.problem.problem import Problem
from trecs_core.request.request import Request
from trecs_core.results.report import LEAST_GAIN


class Holdout:
    """The parts of one split. A prediction is clipped to `bounds`, as that of a query would be."""

    def __init__(self, problem: Problem, split: Split, bounds: tuple[float, float]) -> None:
        self.training, self.test = problem.restricted(~split.is_held), problem.tamed.restricted(split.is_held)
        self.bounds, self.has_boxes = bounds, split.boxes is not None
        # For each value of the test, the number of the part that was held out as a whole with it.
        self.groups: Indices = np.arange(self.test.count)
        if split.boxes is not None:
            is_used = problem.all_cells.is_used[split.is_held]
            self.groups = np.unique(split.boxes[is_used], return_inverse=True)[1]

    def relative(self, errors: Floats) -> float:
        """The norm of the held-out errors, as a share of that of the held-out values."""
        return joint_norm([errors]) / (self.test.norm or 1.0)

    @cached_property
    def rival_errors(self) -> dict[str, Floats]:
        """Each rival's error on each held-out value, given that those are single cells."""
        training, held = self.training.all_cells, self.test.all_cells.used
        return {
            name: np.clip(rival.predictions(training, held.operator.indices), *self.bounds) - held.values
            for name, rival in VALUE_RIVALS.items()
        }

    def rival_rmse(self, name: str) -> float:
        return root_mean_square(self.rival_errors[name] * self.test.all_cells.used.weights)

    @property
    def has_biases(self) -> bool:
        """Whether a bias for each index predicts the held-out cells better than their mean does."""
        return self.rival_rmse("biases") < (1 - LEAST_GAIN) * self.rival_rmse("mean")


class Holdouts:
    """Those of one job. All fits are tested on the same values, whatever their method or rank."""

    def __init__(self, request: Request, problem: Problem) -> None:
        self.seed, self._known = request.options.seed, WeakKeyDictionary[Problem, Holdout]()
        self._by_pairs = WeakKeyDictionary[Problem, tuple[Holdout, Mask]]()
        # Labelled values of one kind are taken for scores, which stay on their scale, but for a forecast.
        values = problem.terms[-1].values
        are_scores = request.is_of_rows and request.variables is None and not request.options.forecast
        self.bounds = (float(values.min()), float(values.max())) if are_scores else (-inf, inf)

    def of(self, problem: Problem) -> Holdout:
        """That of the job's problem, or of the same with other priors or without its outliers."""
        if problem not in self._known:
            self._known[problem] = Holdout(problem, split_like_gaps(problem, self.seed), self.bounds)
        return self._known[problem]

    def of_unseen_pairs(self, problem: Problem) -> tuple[Holdout, Mask]:
        """One that tests on user-item pairs which its training part lacks, and which of its values are such.

        It is the usual one if that mostly does so, or if none can.
        """
        if problem not in self._by_pairs:
            pairs, holdout = np.cumsum(begins_pair(problem.all_cells.operator.indices)) - 1, self.of(problem)
            if not problem.is_array and pairs[-1] and _are_unseen(pairs, holdout).mean() < 0.5:
                holdout = Holdout(problem, split_by_pairs(pairs, self.seed), self.bounds)
            self._by_pairs[problem] = holdout, _are_unseen(pairs, holdout)
        return self._by_pairs[problem]


def _are_unseen(pairs: Indices, holdout: Holdout) -> Mask:
    is_held = holdout.test.all_cells.is_used
    return (np.bincount(pairs, ~is_held) == 0)[pairs[is_held]]
