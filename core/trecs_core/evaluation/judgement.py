"""How far an estimate of the tensor can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.evaluation.calibration import calibrated
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.measures import plain_residual
from trecs_core.evaluation.misses import Misses
from trecs_core.evaluation.variance import UncalibratedVariance
from trecs_core.problem.coverage import is_complete
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.results.report import Advice, HoldoutRmse, Rival, Verdict
from trecs_core.results.training import PredictiveVariance


@dataclass(frozen=True)
class Judgement:
    """A verdict and its grounds. The held-out `errors` and the `variance` are in the problem's units.

    `expected` has the errors to expect on the gaps, for a fit of single cells. A posterior mean has no count
    of degrees of freedom, so its held-out `weighted_errors` are what is set beside the stated deviations.
    """

    verdict: Verdict
    warnings: list[Advice] = field(default_factory=list)
    errors: Floats = field(default_factory=lambda: np.zeros(0))
    holdout_error: float | None = None
    expected_error: float | None = None
    expected: Misses | None = None
    variance: PredictiveVariance | None = None
    weighted_errors: Floats | None = None
    held_out: int | None = None
    rivals: list[Rival] = field(default_factory=list)
    holdout_rmse: HoldoutRmse | None = None
    unseen_pairs_rmse: HoldoutRmse | None = None
    notes: list[Advice] = field(default_factory=list)

    @classmethod
    def inexact(
        cls, reasons: list[Advice], doubts: list[Advice], errors: Floats, error: float, expected: float
    ) -> Self:
        """Any of the `reasons` makes it underdetermined, and the `doubts` are lesser warnings."""
        return cls("underdetermined" if reasons else "approximate", reasons + doubts, errors, error, expected)

    def with_cells(self, problem: Problem, model: Model, raw: UncalibratedVariance, holdout: Holdout) -> Self:
        """With what only a fit of single cells has: rivals, the error on the gaps, and their variance."""
        tested = self.with_test(Misses.on(holdout.test, self.errors), holdout.rival_errors)
        judged = tested.with_expected(*calibrated(problem, model, raw, holdout, self.errors))
        return (
            replace(judged, expected_error=plain_residual(problem, model)) if is_complete(problem) else judged
        )

    def with_test(self, held: Misses, rival_errors: Mapping[str, Floats]) -> Self:
        rivals = [Rival(name, "rmse", held.of(each).score, held.score) for name, each in rival_errors.items()]
        return replace(
            self,
            held_out=len(held.values),
            holdout_error=held.relative,
            rivals=rivals,
            holdout_rmse=rmse_of(held, rival_errors),
        )

    def with_expected(self, expected: Misses, variance: PredictiveVariance) -> Self:
        return replace(self, expected_error=expected.relative, expected=expected, variance=variance)


def rmse_of(held: Misses, rival_errors: Mapping[str, Floats]) -> HoldoutRmse:
    return HoldoutRmse(held.rmse, held.of(rival_errors["biases"]).rmse, held.of(rival_errors["mean"]).rmse)
