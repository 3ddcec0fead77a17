"""How far an estimate of the tensor can be trusted."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.evaluation.calibration import calibrated
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.variance import UncalibratedVariance
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.results.report import Advice, Rival, Verdict
from trecs_core.results.training import PredictiveVariance


@dataclass(frozen=True)
class Judgement:
    """A verdict and its grounds. The held-out `errors` and the `variance` are in the problem's units."""

    verdict: Verdict
    warnings: list[Advice] = field(default_factory=list)
    errors: Floats = field(default_factory=lambda: np.zeros(0))
    holdout_error: float | None = None
    expected_error: float | None = None
    variance: PredictiveVariance | None = None
    rivals: list[Rival] = field(default_factory=list)
    rivals_on_unseen_pairs: list[Rival] = field(default_factory=list)
    notes: list[Advice] = field(default_factory=list)

    @classmethod
    def inexact(
        cls, reasons: list[Advice], doubts: list[Advice], errors: Floats, error: float, expected: float
    ) -> Self:
        """Any of the `reasons` makes it underdetermined, and the `doubts` are lesser warnings."""
        return cls("underdetermined" if reasons else "approximate", reasons + doubts, errors, error, expected)

    def with_cells(self, problem: Problem, model: Model, raw: UncalibratedVariance, holdout: Holdout) -> Self:
        """With what only a fit of single cells has: rivals, the error on the gaps, and their variance."""
        expected, variance = calibrated(problem, model, raw, holdout, self.errors)
        return replace(self, expected_error=expected, variance=variance, rivals=holdout.rivals(self.errors))
