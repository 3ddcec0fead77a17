"""What one context adds to the scores: shifts of the latent factors, and lifts of popularity.

Both average to zero over the context's labels, so they leave the scores of a query without it as they are.
"""

from collections.abc import Callable, Sequence

import numpy as np

from trecs_core.base.arrays import Floats, Singles
from trecs_core.goals.ranking.als import GroupedCells, Table
from trecs_core.goals.ranking.latent import LatentFactors
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.measurements.log import Log


def shares_of(log: Log, mode: int) -> Singles:
    """Each label's share of the events."""
    return (np.bincount(log.column(mode), minlength=log.shape[mode]) / len(log)).astype(np.float32)


def fit_shifts(
    latent: LatentFactors,
    mode: int,
    rank: int,
    start: Sequence[Singles],
    sweeps: int,
    random: np.random.Generator,
    tick: Callable[[], None],
) -> list[Singles]:
    """The user, item and context factors of a CP model of the latent factors' residual, with their weights.

    Each context column has mean 0 and variance 1, so their ridge suits it too.
    """
    log, ridge = latent.log, latent.weighting.ridge
    cells = GroupedCells((*log.shape[:2], log.shape[mode]), log.cells([0, 1, mode]))
    strengths = latent.weighting.strengths.copy()
    strengths[:, 1] -= strengths[:, 0] * latent.scores()
    strengths, shares = log.spread(strengths), shares_of(log, mode)
    strengths *= log.shares()[:, None]
    shrinking = cells.thin(2, RANKING.enough_events) * (shares + np.float32(RANKING.prior_events / len(log)))
    table = Table(
        cells, rank, ridge, start, [*(np.ones(n, np.float32) for n in log.shape[:2]), shares], random
    )
    users, items, labels = table.factors
    labels += ~labels.any(axis=0) * random.standard_normal(labels.shape, np.float32) * (shares > 0)[:, None]
    for sweep in range(sweeps):
        if sweep:
            table.improve(2, strengths, shrinking)
        labels -= shares @ labels
        labels /= np.sqrt(shares @ labels**2) + np.float32(1e-6)
        for own in (0, 1):
            table.improve(own, strengths)
        lengths = [np.sqrt(np.einsum("ir,ir->r", each, each)) + np.float32(1e-12) for each in (users, items)]
        users *= np.sqrt(lengths[1] / lengths[0])
        items *= np.sqrt(lengths[0] / lengths[1])
        tick()
    return table.living(float(np.linalg.norm(latent.items[:, :1])))


def lifts(log: Log, mode: int) -> tuple[Floats, Floats]:
    """The item and context factors of popularity · (lift − 1), for the context's commonest labels.

    A lift is (count + k) / (expected count + k), with 1 / k the variance of the lifts beyond chance.
    """
    shares, (_, length) = shares_of(log, mode).astype(float), log.shape[:2]
    common = np.argsort(-shares, kind="stable")[: min(RANKING.most_labels, np.count_nonzero(shares))]
    places = np.full(len(shares), len(common))
    places[common] = np.arange(len(common))
    bins = log.column(1) * np.int64(len(common) + 1) + places[log.column(mode)]
    liked = log.shares() * log.are_liked
    counts = np.bincount(bins, liked, length * (len(common) + 1)).reshape(length, -1)
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0) / (counts.sum() or 1.0))[:, :-1]
    excess = counts[:, :-1] - expected
    chance = np.square(liked).sum(dtype=float) * (1 - shares @ shares)
    variance = max(np.square(excess).sum() - chance, 0) / (np.square(expected).sum() or 1.0)
    changes = log.popularity[:, None] * variance * excess / (variance * expected + 1)
    weighted = changes * np.sqrt(shares[common])
    squares, directions = np.linalg.eigh(weighted.T @ weighted)
    kept = directions[:, squares > 1e-9 * squares[-1]][:, ::-1][:, : RANKING.most_lifts]
    labels = np.zeros((len(shares), kept.shape[1]))
    labels[common] = kept / np.sqrt(shares[common])[:, None]
    return weighted @ kept, labels - shares @ labels
