"""The error to expect on the gaps, and intervals for them: what a fit claims, corrected by held-out values.

The held-out values only say by what factor the claim is off. Their own error would not do, since holding
them out widens the gaps, and since the gaps may lie where the values are larger or less known.
"""

from dataclasses import replace
from math import sqrt

import numpy as np
from scipy.special import chdtri

from trecs_core.base.arrays import Floats
from trecs_core.evaluation.variance import Claim, are_unseen, product_tables
from trecs_core.goals.components.fit import Fit
from trecs_core.problem.problem import Problem
from trecs_core.results.queries.prediction import predict
from trecs_core.results.queries.served import Served
from trecs_core.results.training import PredictiveVariance, Training

_COVERED = 0.9
# A claim counts as so many held-out values that bear it out. Steps of the second length mix those up.
_TRUST, _SHUFFLE = 30, 11
# The typical probes that are added to each index. An array has many probes an index, and a user has few.
_ARRAY_DOUBT, _RATING_DOUBT = 0.1, 1.0
_ENOUGH_TO_LOWER = 500  # fewer held-out values mostly miss the rare large errors
_TINY = 1e-300


def stored_variance(problem: Problem, claim: Claim) -> PredictiveVariance:
    """The claim in the form that queries read."""
    probes, doubt = claim.probes, _ARRAY_DOUBT if problem.is_array else _RATING_DOUBT
    kinds = [kind for kind in (~probes.is_unseen, probes.is_unseen) if kind.any()]
    tables = [product_tables(problem.shape, probes.cells[k], claim.variances[k], doubt) for k in kinds]
    return PredictiveVariance(1.0, claim.noise, tables[0], tables[-1])


def error_on_gaps(fit: Fit, claim: Claim, variance: PredictiveVariance, errors: Floats) -> float:
    """‖model − tensor‖ / ‖tensor‖ over the single cells that were not given."""
    problem, cells = fit.problem, claim.probes.cells[: claim.probes.gaps]
    squares = _misjudgement(problem, claim, errors) * claim.variances[: len(cells)]
    operator, values = problem.all_cells.operator, fit.model.values_at(cells)
    # An average stands in for an index that has neither values nor neighbours.
    is_average = np.zeros(len(cells), bool)
    for mode in set(range(len(problem.shape))) - problem.smooth.keys():
        is_average |= (operator.counts[mode] == 0)[cells[:, mode]]
    if is_average.any():
        training = Training(operator.counts, operator.pairs, variance=variance, smooth=list(problem.smooth))
        predictions = predict(Served(fit.model, None, training, 0.0), cells[is_average], None, ())
        assert predictions.std is not None
        values[is_average], squares[is_average] = predictions.values, predictions.std**2
    error = float(squares.mean())
    return sqrt(error / (float(np.mean(values**2)) + error or 1.0))


def _misjudgement(problem: Problem, claim: Claim, errors: Floats) -> float:
    """The held-out squared errors over those claimed. That counts the less, the more it rests on one box."""
    squares = errors**2
    if not (squares.any() and claim.held_out.any()):
        return 1.0
    sums = np.bincount(problem.held_boxes, squares)
    shares, ratio = sums / sums.sum(), sums.sum() / claim.held_out.sum()
    trust = (1 - shares @ shares) * (min(len(errors) / _ENOUGH_TO_LOWER, 1.0) if ratio < 1 else 1.0)
    return float(ratio**trust)


def calibrated_variance(
    problem: Problem, claim: Claim, variance: PredictiveVariance, errors: Floats
) -> PredictiveVariance:
    """The stored `variance`, scaled so that 90% intervals would hold 90% of values like the held-out ones.

    That is split conformal prediction (Lei and others, 2018), apart for the seen and the unseen pairs.
    """
    probes, (training, held) = claim.probes, (part.all_cells for part in problem.split)
    are_new = are_unseen(
        problem.shape, training.operator.pairs_of(training.weights > 0), held.used.operator.indices
    )
    is_gap = np.arange(len(probes.cells)) < probes.gaps

    def calibrated(tables: list[Floats], is_new: bool) -> list[Floats]:
        own, alike = probes.is_unseen == is_new, are_new == is_new
        chosen = next(each for each in (own & is_gap, own, ~own) if each.any())
        tested = alike if alike.sum() > _TRUST else slice(None)
        squares = _like_held_out(claim.variances[chosen], errors[tested], claim.held_out[tested])
        stored = np.prod(
            [table[at] for table, at in zip(tables, probes.cells[chosen].T, strict=True)], axis=0
        )
        scale = np.quantile(squares / (stored + _TINY), _COVERED) / chdtri(1, 1 - _COVERED)
        return [scale * tables[0], *tables[1:]]

    return replace(variance, seen=calibrated(variance.seen, False), unseen=calibrated(variance.unseen, True))


def _like_held_out(variances: Floats, errors: Floats, claimed: Floats) -> Floats:
    """Rows of squared errors for these variances, each as far off as a held-out value of like claim."""
    scores = (errors**2 / (claimed + _TINY))[np.argsort(claimed)]
    trusted = chdtri(1, (np.arange(_TRUST) * _SHUFFLE % _TRUST + 0.5) / _TRUST)
    scores = np.insert(scores, np.linspace(0, len(scores), _TRUST).astype(int), trusted)
    rows = -(-len(scores) // len(variances))
    ranks = rows * np.argsort(np.argsort(variances)) + np.arange(rows)[:, None]
    return variances * scores[ranks * len(scores) // ranks.size]
