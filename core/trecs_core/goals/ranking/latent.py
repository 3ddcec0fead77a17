"""The latent factors U and V of users and items, whatever the context. They minimise

    Σ_all pairs (u·v)² + Σ_given pairs [w (u·v)² − 2 (w + 1) preference (u·v)] + ridge (‖U‖² + ‖V‖²).

So a given pair has the weight w + 1 and its preference as the target, and an absent one has 1 and 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import sqrt

import numpy as np

from trecs_core.base.arrays import Singles
from trecs_core.base.threads import in_ranges
from trecs_core.goals.ranking.als import GroupedCells, Table
from trecs_core.kernels.weighted_rows import score_pairs
from trecs_core.measurements.log import Log
from trecs_core.results.model import batches
from trecs_core.results.preferences import TunedSettings


class PairWeights:
    """The weight and the pull of each pair, and the ridge, under some settings.

    A user's pairs each have w = `weight` / √(their number), so that the busiest users do not drown the rest.
    """

    def __init__(self, log: Log, settings: TunedSettings) -> None:
        counts = log.counts[0].astype(np.float32)[log.pairs[:, 0]]
        self.weight = settings.confidence * sqrt(np.exp(np.log(counts).mean(dtype=float)))
        fading = 1.0 if settings.memory is None else _fading(log, settings.memory)
        preferences = fading * log.scale.preferences(log.totals(log.strengths), log.sizes)
        self.preference_unit = sqrt(np.square(preferences).mean()) or 1.0
        self.strengths, weights = np.empty((len(counts), 2), np.float32), self.weight / np.sqrt(counts)
        self.strengths[:, 0] = fading * weights
        self.strengths[:, 1] = (weights + 1) * preferences / self.preference_unit
        # The pulls grow as w + 1, and the weights take back a part of that.
        self.ridge = settings.ridge * (settings.confidence + 1) ** 0.75


def _fading(log: Log, memory: float) -> Singles:
    assert log.ages is not None
    ages, users = np.minimum.reduceat(log.ages, log.firsts), log.pairs[:, 0]
    last = np.full(log.shape[0], np.inf, np.float32)
    np.minimum.at(last, users, ages)
    return np.exp2((last[users] - ages) / np.float32(memory))


@dataclass(frozen=True, eq=False)
class LatentFactors:
    """U and V, with orthogonal columns of equal length in both, the longest first."""

    log: Log
    weighting: PairWeights
    users: Singles
    items: Singles

    def scores(self) -> Singles:
        """u·v at each pair."""
        scores = np.empty(len(self.log.pairs), np.float32)
        score = partial(score_pairs, self.log.pairs, self.users, self.items, scores)
        in_ranges(score, len(scores), scores.size * self.users.shape[1])
        return scores

    @cached_property
    def residual(self) -> float:
        """The root of the share of the weighted sum of squares that is left."""
        scores, (weights, pulls) = self.scores(), self.weighting.strengths.T
        whole = float(np.sum(pulls**2 / (weights + 1), dtype=float)) or 1.0
        absent = np.vdot(self.users.T @ self.users, self.items.T @ self.items)
        return sqrt(
            max(1 + (absent + np.sum((weights * scores - 2 * pulls) * scores, dtype=float)) / whole, 0)
        )


def fit_latent(
    log: Log,
    cells: GroupedCells,
    settings: TunedSettings,
    start: Sequence[Singles],
    sweeps: int,
    random: np.random.Generator,
    tick: Callable[[], None],
) -> LatentFactors:
    """`cells` are the log's pairs, and `start` has U and V to go on from, or nothing."""
    weighting, shares = PairWeights(log, settings), [np.ones(length, np.float32) for length in cells.shape]
    table = Table(cells, settings.rank, weighting.ridge, start, shares, random)
    for _ in range(sweeps * (settings.rank > 0)):
        for mode in (0, 1):
            table.improve(mode, weighting.strengths)
        _balance(*table.factors)
        tick()
    return LatentFactors(log, weighting, *table.living())


def _balance(users: Singles, items: Singles) -> None:
    """Turn both to the SVD of U Vᵀ, which has the least ridge term. The Gram matrices are then diagonal."""
    roots = []
    for rows in (users, items):
        squares, directions = np.linalg.eigh((rows.T @ rows).astype(float))
        lengths = np.sqrt(np.maximum(squares, 1e-7 * squares[-1]) + 1e-20)
        roots.append((directions * lengths, directions / lengths))
    left, values, right = np.linalg.svd(roots[0][0].T @ roots[1][0])
    for rows, (_, inverse), turn in zip((users, items), roots, (left, right.T), strict=True):
        change = (inverse @ turn * np.sqrt(values)).astype(np.float32)
        for batch in batches(*rows.shape):
            rows[batch] = rows[batch] @ change
