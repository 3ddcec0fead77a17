"""The error to expect on the gaps, and intervals for them: what a fit claims, corrected by held-out values.

The held-out values only say by what factor the claim is off. Their own error would not do, since holding
them out widens the gaps, and since the gaps may lie where the values are larger or less known.
"""

from dataclasses import replace
from math import sqrt

import numpy as np
from scipy.special import ndtri

from trecs_core.base.arrays import Floats, Mask
from trecs_core.fitting.fit import Fit
from trecs_core.fitting.variance import Claim, are_unseen, product_tables
from trecs_core.problem.problem import Problem
from trecs_core.results.queries.prediction import predict
from trecs_core.results.queries.served import Served
from trecs_core.results.training import PredictiveVariance, Training

_COVERED = 0.9
_TRUST = 30  # a claim counts as so many held-out values that bear it out
# The typical probes that are added to each index. An array has many probes an index, and a user has few.
_ARRAY_DOUBT, _RATING_DOUBT = 0.1, 1.0
_TINY = 1e-300


def stored_variance(problem: Problem, claim: Claim) -> PredictiveVariance:
    """The claim in the form that queries read."""
    probes, doubt = claim.probes, _ARRAY_DOUBT if problem.is_array else _RATING_DOUBT
    kinds = [kind if kind.any() else ~kind for kind in (~probes.is_unseen, probes.is_unseen)]
    seen, unseen = (product_tables(problem.shape, probes.cells[k], claim.variances[k], doubt) for k in kinds)
    return PredictiveVariance(1.0, claim.noise, seen, unseen)


def error_on_gaps(fit: Fit, claim: Claim, errors: Floats) -> float:
    """‖model − tensor‖ / ‖tensor‖ over the single cells that were not given."""
    problem, cells = fit.problem, claim.probes.cells[: claim.probes.gaps]
    squares = _misjudgement(problem, claim, errors) * (
        claim.noise[cells[:, 0]] + claim.variances[: len(cells)]
    )
    training = Training.of_cells(problem.shape, problem.all_cells.operator.indices)
    training = replace(training, variance=stored_variance(problem, claim), smooth=list(problem.smooth))
    predictions = predict(Served(fit.model, None, training, 0.0), cells, None, ())
    assert predictions.std is not None
    # An average stands in for an index that has neither values nor neighbours.
    is_average = [any(int(mode) not in problem.smooth for mode in modes) for modes in predictions.unknown]
    error = float(np.where(is_average, predictions.std**2, squares).mean())
    return sqrt(error / (float(np.mean(predictions.values**2)) + error or 1.0))


def _misjudgement(problem: Problem, claim: Claim, errors: Floats) -> float:
    """The held-out squared errors over those claimed. That counts the less, the more it rests on one box."""
    squares = errors**2
    if not (squares.any() and claim.held_out.any()):
        return 1.0
    sums = np.bincount(problem.held_boxes, squares)
    shares = sums / sums.sum()
    return float((sums.sum() / claim.held_out.sum()) ** (1 - shares @ shares))


def calibrated_variance(problem: Problem, claim: Claim, errors: Floats) -> PredictiveVariance:
    """The stored variance, scaled so that 90% intervals would hold 90% of values like the held-out ones.

    That is done apart for the two kinds of gap (split conformal prediction; Lei and others, 2018).
    """
    variance, probes, (training, held) = stored_variance(problem, claim), claim.probes, problem.split
    assert problem.cells is not None
    given = problem.cells.operator.indices
    scores = errors**2 / (claim.held_out + _TINY)
    are_new = are_unseen(
        problem.shape, given[training.terms[0].weights > 0], given[held.terms[0].weights > 0]
    )
    noise, scales = claim.noise[probes.cells[:, 0]], []
    for is_new, tables in ((False, variance.seen), (True, variance.unseen)):
        chosen = _first_with_any(probes.is_unseen == is_new, np.arange(len(noise)) < probes.gaps)
        stored = noise[chosen] + np.prod(
            [table[at] for table, at in zip(tables, probes.cells[chosen].T, strict=True)], axis=0
        )
        trusted = ndtri(0.5 + (np.arange(_TRUST) + 0.5) / (2 * _TRUST)) ** 2
        own = scores[are_new == is_new]
        pool = np.concatenate([own if len(own) > _TRUST else scores, trusted])
        ratios = (noise + claim.variances)[chosen] / (stored + _TINY)
        count = max(len(pool), len(ratios))
        scales.append(
            np.quantile(np.resize(pool, count) * np.resize(ratios, count), _COVERED)
            / ndtri((1 + _COVERED) / 2) ** 2
        )
    seen, unseen = (
        [scale * first, *rest]
        for scale, (first, *rest) in zip(scales, (variance.seen, variance.unseen), strict=True)
    )
    return replace(variance, noise=min(scales) * variance.noise, seen=seen, unseen=unseen)


def _first_with_any(kind: Mask, is_gap: Mask) -> Mask:
    return next(each for each in (kind & is_gap, kind, ~kind) if each.any())
