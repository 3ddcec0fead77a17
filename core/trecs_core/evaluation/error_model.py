"""The size of a blend's error at any cell, learned from its held-out errors and some signs of doubt.

It is a gamma regression of the squared errors: log variance = Σ_j β_j · sign_j + a level for each variable.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, quantiles_by
from trecs_core.evaluation.blending import Stack
from trecs_core.evaluation.calibration import spread_over_groups
from trecs_core.evaluation.settings import EVALUATION
from trecs_core.results.queries.prediction import HALF_WIDTH

_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """The regression, and how far it was tested.

    Attributes:
        totals: For each variable, the factor under which the variances add up to the squared errors.
        widths: And that which gives the variance of a normal law with the same 90% interval.
        highest: The largest variance at a held-out value.
    """

    slopes: Floats
    levels: Floats
    totals: Floats
    widths: Floats
    highest: float

    @classmethod
    def of(cls, stack: Stack, signs: Floats) -> Self:
        """`signs` has a row for each of the stack's, and is on a logarithmic scale."""
        squares, owners = stack.honest_errors**2 + _TINY, stack.owners
        counts = np.bincount(owners, minlength=stack.variables)
        # The values of one box are alike, so each is worth less than one.
        groups = len(np.unique(stack.groups))
        slopes, levels = _regression(squares, signs, owners, counts, worth := sqrt(groups / len(squares)))
        fitted = np.exp(signs @ slopes + levels[owners])

        def pooled(own: Floats, whole: float) -> Floats:
            """A variable's own figure counts as far as it has held-out values."""
            trust = counts / (counts + EVALUATION.enough_for_variable / worth)
            return np.where(counts, own, whole) ** trust * whole ** (1 - trust)

        met, foreseen = (np.bincount(owners, each, len(counts)) + _TINY for each in (squares, fitted))
        totals = pooled(met / foreseen, met.sum() / foreseen.sum()) ** spread_over_groups(
            squares, stack.groups
        )
        # Split conformal prediction (Lei and others, 2018).
        scores, share = squares / fitted, EVALUATION.covered + min(1 / groups, EVALUATION.most_margin)
        widths = pooled(
            quantiles_by(owners, len(counts), scores, [share])[0], float(np.quantile(scores, share))
        )
        return cls(slopes, levels, totals, widths / HALF_WIDTH**2, float(fitted.max()))

    def at(self, signs: Iterable[Floats], owners: Indices, of_mean: float) -> tuple[Floats, Floats]:
        """The squared errors to expect, and the variances for intervals. `owners` broadcasts to the signs.

        Where the signs are worse than any tested, they stop at those of knowing only the mean, given here.
        """
        logs = self.levels[owners] + sum(slope * sign for slope, sign in zip(self.slopes, signs, strict=True))
        fitted = np.exp(np.minimum(logs, np.log(max(self.highest, of_mean))))
        return fitted * self.totals[owners], fitted * self.widths[owners]


def _regression(
    squares: Floats, signs: Floats, owners: Indices, counts: Indices, worth: float
) -> tuple[Floats, Floats]:
    """The slopes and the levels, by Fisher scoring. Under a gamma law the information is constant."""
    centre, doubt = signs.mean(axis=0), EVALUATION.level_doubt / worth
    design = np.column_stack([signs - centre, np.ones(len(squares))])
    ridge = np.append(np.full(len(centre), EVALUATION.sign_doubt / worth), 0)
    inverse = np.linalg.inv(design.T @ design + np.diag(ridge))
    slopes, own = np.append(0 * centre, np.log(squares.mean())), np.zeros(len(counts))
    for _ in range(EVALUATION.scoring_rounds):
        step = inverse @ (design.T @ (squares / np.exp(design @ slopes + own[owners]) - 1) - ridge * slopes)
        slopes += step / max(np.abs(design @ step).max(), 1)
        ratios = np.bincount(owners, squares / np.exp(design @ slopes), len(counts))
        own = np.log((ratios + doubt) / (counts + doubt))
    return slopes[:-1], own + slopes[-1] - centre @ slopes[:-1]
