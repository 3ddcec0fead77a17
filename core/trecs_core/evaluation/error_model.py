"""The variance of an estimate's error at any cell, learned from the held-out errors and signs of doubt.

It is a gamma regression of the squared errors: log variance = Σ_j β_j · sign_j + a level for each variable.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, quantiles_by
from trecs_core.evaluation.settings import EVALUATION
from trecs_core.results.queries.prediction import HALF_WIDTH

_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """`widths` turn each variable's variance into that of a normal law with the same 90% interval."""

    slopes: Floats
    levels: Floats
    widths: Floats

    @classmethod
    def of(cls, errors: Floats, signs: Floats, owners: Indices, variables: int) -> Self:
        """`signs` has a row for each error, and is on a logarithmic scale. `owners` are their variables."""
        counts, centre = np.bincount(owners, minlength=variables), signs.mean(axis=0)
        squares, design = errors**2 + _TINY, np.column_stack([signs - centre, np.ones(len(errors))])
        ridge = np.append(np.full(len(centre), EVALUATION.sign_doubt), 0)
        # Fisher scoring. Under a gamma law the information does not depend on the fit.
        steps = np.linalg.inv(design.T @ design + np.diag(ridge))
        slopes, own = np.append(0 * centre, np.log(squares.mean())), np.zeros(variables)
        for _ in range(EVALUATION.scoring_rounds):
            ratios = squares / np.exp(design @ slopes + own[owners])
            step = steps @ (design.T @ (ratios - 1) - ridge * slopes)
            slopes += step / max(np.abs(design @ step).max(), 1)
            ratios = squares / np.exp(design @ slopes)
            doubt = EVALUATION.level_doubt
            own = np.log((np.bincount(owners, ratios, variables) + doubt) / (counts + doubt))
        scores = squares / np.exp(design @ slopes + own[owners])
        return cls(slopes[:-1], own + slopes[-1] - centre @ slopes[:-1], _widths(scores, owners, counts))


def _widths(scores: Floats, owners: Indices, counts: Indices) -> Floats:
    """Split conformal prediction, for each variable as far as it has held-out values."""
    share = min(EVALUATION.covered * (1 + 1 / len(scores)), 1)
    whole, own = np.quantile(scores, share), quantiles_by(owners, len(counts), scores, [share])[0]
    trust = counts / (counts + EVALUATION.trust)
    return np.where(counts, own, whole) ** trust * whole ** (1 - trust) / HALF_WIDTH**2
