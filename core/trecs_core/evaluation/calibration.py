"""The error to expect on the gaps, and intervals for them: a fit's variance, calibrated on held-out values.

The held-out values only say by what factor that variance is off. Their own error would not do, since holding
them out widens the gaps, and since the gaps may lie where the values are larger or less known.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from trecs_core.base.arrays import Floats, Indices
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.misses import Misses
from trecs_core.evaluation.settings import EVALUATION
from trecs_core.evaluation.variance import UncalibratedVariance, are_unseen, product_tables
from trecs_core.problem.problem import Problem
from trecs_core.results.model import Model
from trecs_core.results.queries.prediction import predict
from trecs_core.results.queries.served import Served
from trecs_core.results.training import PredictiveVariance, Training

_TINY = 1e-300


def calibrated(
    problem: Problem, model: Model, raw: UncalibratedVariance, holdout: Holdout, errors: Floats
) -> tuple[Misses, PredictiveVariance]:
    """The expected errors and each cell's variance, for a fit of single cells with these held-out errors."""
    variance = _stored(problem, raw)
    if raw.probes.gaps:
        expected = _expected(problem, model, raw, variance, _misjudgement(holdout, raw, errors))
    else:
        expected = Misses.on(holdout.test, errors)
    return expected, _conformal(holdout, raw, variance, errors) if problem.is_array else variance


def _stored(problem: Problem, raw: UncalibratedVariance) -> PredictiveVariance:
    """The variance in the form that queries read."""
    probes, doubt = raw.probes, EVALUATION.array_doubt if problem.is_array else EVALUATION.rating_doubt
    kinds = [kind for kind in (~probes.is_unseen, probes.is_unseen) if kind.any()]
    tables = [product_tables(problem.shape, probes.cells[k], raw.variances[k], doubt) for k in kinds]
    return PredictiveVariance(1.0, raw.noise, tables[0], tables[-1])


def _expected(
    problem: Problem, model: Model, raw: UncalibratedVariance, variance: PredictiveVariance, ratio: float
) -> Misses:
    cells, squares = raw.probes.cells.astype(np.int64), ratio * raw.variances
    operator, values = problem.all_cells.operator, model.values_at(cells)
    # An average stands in for an index that has neither values nor neighbours.
    is_average = np.zeros(len(cells), bool)
    for mode in set(range(len(problem.shape))) - problem.smooth.keys():
        is_average |= (operator.counts[mode] == 0)[cells[:, mode]]
    if is_average.any():
        training = Training(operator.counts, operator.pairs, variance=variance, smooth=list(problem.smooth))
        predictions = predict(Served(model, None, training, 0.0), cells[is_average], None, ())
        assert predictions.std is not None
        values[is_average], squares[is_average] = predictions.values, predictions.std**2
    return Misses(problem, cells, values, squares, np.arange(len(cells)) >= raw.probes.gaps)


def _misjudgement(holdout: Holdout, raw: UncalibratedVariance, errors: Floats) -> float:
    """The held-out squared errors over those predicted. That counts less if it rests on one box."""
    squares = errors**2
    if not (squares.any() and raw.held_out.any()):
        return 1.0
    ratio = squares.sum() / raw.held_out.sum()
    trust = min(len(errors) / EVALUATION.enough_to_lower, 1.0) if ratio < 1 else 1.0
    return float(ratio ** (trust * spread_over_groups(squares, holdout.groups)))


def spread_over_groups(squares: Floats, groups: Indices) -> float:
    """Near 1 if many groups share in the sum of the squares, and 0 if one has it all."""
    shares = np.bincount(np.unique(groups, return_inverse=True)[1], squares) / squares.sum()
    return float(1 - shares @ shares)


def _conformal(
    holdout: Holdout, raw: UncalibratedVariance, variance: PredictiveVariance, errors: Floats
) -> PredictiveVariance:
    """The stored `variance`, scaled so that 90% intervals would hold 90% of values like the held-out ones.

    That is split conformal prediction (Lei and others, 2018), apart for the seen and the unseen pairs.
    """
    probes, (training, held) = raw.probes, (holdout.training.all_cells, holdout.test.all_cells)
    are_new = are_unseen(
        holdout.test.shape, training.operator.pairs_of(training.is_used), held.used.operator.indices
    )
    is_gap = np.arange(len(probes.cells)) < probes.gaps

    def scaled(tables: list[Floats], is_new: bool) -> list[Floats]:
        own, alike = probes.is_unseen == is_new, are_new == is_new
        chosen = next(each for each in (own & is_gap, own, ~own) if each.any())
        tested = alike if alike.sum() > EVALUATION.trust else slice(None)
        squares = _like_held_out(raw.variances[chosen], errors[tested], raw.held_out[tested])
        stored = np.prod(
            [table[at] for table, at in zip(tables, probes.cells[chosen].T, strict=True)], axis=0
        )
        scale = np.quantile(squares / (stored + _TINY), EVALUATION.covered) / chdtri(
            1, 1 - EVALUATION.covered
        )
        return [scale * tables[0], *tables[1:]]

    return replace(variance, seen=scaled(variance.seen, False), unseen=scaled(variance.unseen, True))


def _like_held_out(variances: Floats, errors: Floats, predicted: Floats) -> Floats:
    """Rows of squared errors for these variances, each as far off as a held-out value of like variance."""
    scores = (errors**2 / (predicted + _TINY))[np.argsort(predicted)]
    trusted = chdtri(
        1, (np.arange(EVALUATION.trust) * EVALUATION.shuffle % EVALUATION.trust + 0.5) / EVALUATION.trust
    )
    scores = np.insert(scores, np.linspace(0, len(scores), EVALUATION.trust).astype(int), trusted)
    rows = -(-len(scores) // len(variances))
    ranks = rows * np.argsort(np.argsort(variances)) + np.arange(rows)[:, None]
    return variances * scores[ranks * len(scores) // ranks.size]
