"""The rows that a fit would give to labels which have features and no values.

A fit regresses rows on features, and adds a share of each row's prediction to it. The same regression can be
had from the rows as they were stored, with other weights, so a result needs to keep nothing for this.
"""

from collections.abc import Sequence

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.goals.values.settings import VALUES
from trecs_core.results.features import Feature
from trecs_core.results.preferences import FoldIn
from trecs_core.results.queries.axis import Axis
from trecs_core.results.result import Result, served_of
from trecs_core.solvers.algebra.feature_rows import FeatureRegression

_TINY = 1e-100


def placed_rows(result: Result, mode: int, features: Sequence[Feature], had_features: bool) -> Floats:
    """A row for every label of the mode. `had_features` says whether the fit had any for it."""
    axis = served_of(result).axes[mode]
    regression = FeatureRegression(features, len(axis.factor))
    if (fold_in := result.training.fold_in) is None:
        return _for_values(result, axis, regression, had_features)
    return _for_a_ranking(fold_in, axis, mode, regression, had_features)


def _for_a_ranking(
    fold_in: FoldIn, axis: Axis, mode: int, regression: FeatureRegression, had_features: bool
) -> Floats:
    """Only the latent components are predicted. A new item has no popularity, and a new user shares all's."""
    latent, rows = (
        fold_in.components[: fold_in.rank],
        np.tile(axis.mean_row * (mode == 0), (len(axis.counts), 1)),
    )
    rows[:, fold_in.components] = 0
    units = (fold_in.design_units if mode else 1 / fold_in.user_units)[: fold_in.rank]
    given = axis.factor[:, latent] * units / (fold_in.item_scales[:, None] if mode else 1)
    share = had_features * fold_in.settings.features * RANKING.few_pairs / (RANKING.few_pairs + axis.counts)
    rows[:, latent] = (
        regression.predicted(given / (1 + share)[:, None], (axis.counts > 0) * (1 + share)) / units
    )
    return rows


def _for_values(result: Result, axis: Axis, regression: FeatureRegression, had_features: bool) -> Floats:
    """A row that had no features is shrunk towards the average, by how few values it has."""
    sizes = [np.sqrt(np.mean(each**2, axis=0)) for each in result.factors if each is not axis.factor]
    units = np.abs(result.weights) * np.prod(sizes, axis=0) + _TINY
    shares = axis.counts / (axis.counts + VALUES.enough_values)
    shrinkage = np.where(had_features | (axis.counts == 0), 1.0, shares)
    deviations = (axis.factor - axis.mean_row) * units / shrinkage[:, None]
    predicted = regression.predicted(deviations, shares * shrinkage)
    return axis.mean_row + (predicted - axis.average(predicted)) / units
