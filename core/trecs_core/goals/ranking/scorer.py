"""The parts that were fitted to one log, and the CP model that settings make of them:

score = trend[item] · (latent + Σ_contexts shift weight · shifts + popularity weight · popularity in context).
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from math import exp
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Singles
from trecs_core.evaluation.lists.queries import Queries
from trecs_core.evaluation.lists.scoring import Scores
from trecs_core.goals.ranking.als import GroupedCells
from trecs_core.goals.ranking.contexts import fit_shifts, lifts, shares_of
from trecs_core.goals.ranking.latent import LatentFactors, fit_latent
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.measurements.log import Log
from trecs_core.request.request import Request
from trecs_core.results.preferences import TunedSettings
from trecs_core.solvers.algebra.feature_rows import FeatureRegression
from trecs_core.solvers.run import Run

_TICKS = {"tune": 60, "blend": 6, "test": 11, "fit": 9}  # about the sweeps and trials of each stage


class FitContext:
    """What all fits of one job share. `most` bounds the components, and `tick` is called after each sweep."""

    def __init__(self, regressions: list[FeatureRegression | None], most: int | None, run: Run) -> None:
        self.regressions, self.most, self.random, self._run = regressions, most, run.random, run
        self._done, self._pace = 0, 1

    @classmethod
    def of(cls, request: Request, run: Run) -> Self:
        features, rank = request.labelling.features if request.labelling else (), request.options.rank
        by_mode = [([each for each in features if each.mode == k], request.shape[k]) for k in (0, 1)]
        regressions = [FeatureRegression(own, length) if own else None for own, length in by_mode]
        return cls(regressions, None if rank == "auto" else rank, run)

    def stage(self, name: str) -> AbstractContextManager[None]:
        self._done, self._pace = 0, _TICKS[name]
        return self._run.stage(name)

    def tick(self) -> None:
        self._done += 1
        self._run.advance(1 - exp(-self._done / self._pace), None)


@dataclass(frozen=True, eq=False)
class Block:
    """Some components. They are the same for all users if `users` is None, and in all but one `context`."""

    weight: float
    users: Singles | None
    items: Singles
    context: int | None = None
    labels: Singles | None = None


@dataclass(frozen=True, eq=False)
class Start:
    """What a further fit goes on from: the users' and the items' latent factors, and the contexts' shifts."""

    rows: Sequence[Singles] = ()
    shifts: Mapping[int, list[Singles]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Scorer:
    """Latent factors, and the parts that follow from them, which are fitted when first asked for."""

    latent: LatentFactors
    shared: FitContext
    _starts: dict[int, list[Singles]] = field(default_factory=dict)
    _shifts: dict[int, list[Singles]] = field(default_factory=dict)
    _lifts: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    @classmethod
    def fitted(
        cls,
        log: Log,
        settings: TunedSettings,
        shared: FitContext,
        start: Start | None = None,
        cells: GroupedCells | None = None,
    ) -> Self:
        """The fit to this log. `cells` are its pairs, if they have been grouped before."""
        start, cells = start or Start(), cells or GroupedCells(log.shape[:2], log.pairs)
        sweeps = RANKING.warm_sweeps if start.rows else RANKING.cold_sweeps
        latent = fit_latent(log, cells, settings, start.rows, sweeps, shared.random, shared.tick)
        return cls(
            latent, shared, {mode: each for mode, each in start.shifts.items() if settings.shifts[mode - 2]}
        )

    @property
    def start(self) -> Start:
        return Start([self.latent.users, self.latent.items], self._shifts)

    @property
    def log(self) -> Log:
        return self.latent.log

    def blocks(self, settings: TunedSettings) -> list[Block]:
        """The personal components first. Those beyond the most that the job allows are cut off."""
        blocks, left = [], self.shared.most or np.inf
        for block in self._blocks(settings):
            if (kept := int(min(left, block.items.shape[1]))) > 0:
                users, labels = (
                    each if each is None else each[:, :kept] for each in (block.users, block.labels)
                )
                blocks.append(replace(block, users=users, items=block.items[:, :kept], labels=labels))
                left -= kept
        return sorted(blocks, key=lambda each: each.users is None)

    def _blocks(self, settings: TunedSettings) -> Iterator[Block]:
        users, items = (self.with_features(mode, settings.features) for mode in (0, 1))
        yield Block(1.0, users, items)
        # Even at no weight of its own, it orders the items that nothing else tells apart.
        weight = max(settings.popularity, 1e-6) / (self.log.popularity.max() or 1.0)
        yield Block(weight, None, self.log.popularity.astype(np.float32)[:, None])
        for mode, shift in enumerate(settings.shifts, 2):
            if shift:
                users, items, labels = self.shifts(mode)
                yield Block(shift, users, items, mode, labels)
        for mode in settings.lifts:
            if mode not in self._lifts:
                self._lifts[mode] = lifts(self.log, mode)
            items, labels = (each.astype(np.float32) for each in self._lifts[mode])
            yield Block(weight, None, items, mode, labels)

    def shifts(self, mode: int) -> list[Singles]:
        if mode not in self._shifts:
            start, shared = self._starts.pop(mode, []), self.shared
            rank = min(RANKING.shift_rank, *self.log.shape[:2])
            sweeps = RANKING.warm_sweeps if start else RANKING.cold_sweeps
            self._shifts[mode] = fit_shifts(
                self.latent, mode, rank, start, sweeps, shared.random, shared.tick
            )
        return self._shifts[mode]

    def item_scales(self, settings: TunedSettings) -> Floats:
        """(An item's share of recent events ÷ its share of all)^trend."""
        log = self.log
        if not settings.trend or log.ages is None:
            return np.ones(log.shape[1])
        is_counted = log.are_liked & (log.ages >= 0)
        recency = is_counted * np.exp2(-np.abs(log.ages) / np.float32(settings.recent))
        recent, overall = (np.bincount(log.column(1), each, log.shape[1]) for each in (recency, is_counted))
        expected = overall * recent.sum() / (overall.sum() or 1.0)
        return ((recent + RANKING.trend_smoothing) / (expected + RANKING.trend_smoothing)) ** settings.trend

    def factors(self, settings: TunedSettings, users: Indices | None = None) -> tuple[Floats, list[Singles]]:
        """The weights and the factors, with the rows of these users alone if they are given."""
        blocks, shape = self.blocks(settings), self.log.shape

        def rows(block: Block, mode: int) -> Singles:
            own = {0: block.users, 1: block.items, block.context: block.labels}.get(mode)
            if own is None:
                length = shape[mode] if mode or users is None else len(users)
                return np.ones((length, block.items.shape[1]), np.float32)
            return own if mode or users is None else self._asked(own, users, block.context is None)

        factors = [np.hstack([rows(block, mode) for block in blocks]) for mode in range(len(shape))]
        factors[1] *= self.item_scales(settings)[:, None]
        return np.concatenate([np.full(each.items.shape[1], each.weight) for each in blocks]), factors

    def scores(self, queries: Queries, settings: TunedSettings) -> Scores:
        weights, (users, items, *contexts) = self.factors(settings, queries.cells[:, 0].astype(np.int64))
        rows = (
            factor[queries.cells[:, mode]] if mode in queries.contexts else shares_of(self.log, mode) @ factor
            for mode, factor in enumerate(contexts, 2)
        )
        loadings = reduce(np.multiply, rows, users * weights.astype(np.float32))
        return lambda some: loadings[some] @ items.T

    def _asked(self, rows: Singles, users: Indices, has_features: bool) -> Singles:
        """The users' rows as a query gets them: the average for one whom nothing has placed."""
        counts = self.log.counts[0]
        is_placed = (counts[users] > 0) | (has_features and self.shared.regressions[0] is not None)
        return np.where(is_placed[:, None], rows[users], (counts / counts.sum()).astype(np.float32) @ rows)

    def with_features(self, mode: int, weight: float) -> Singles:
        """The latent factors, moved towards what features predict. A label with no event has only that."""
        rows, counts = (self.latent.users, self.latent.items)[mode], self.log.counts[mode]
        if (predicted := self._predicted[mode]) is None:
            return rows
        shares = np.where(counts > 0, weight * RANKING.few_pairs / (RANKING.few_pairs + counts), 1.0)
        return rows + shares.astype(np.float32)[:, None] * predicted

    @cached_property
    def _predicted(self) -> list[Singles | None]:
        def predicted(mode: int, rows: Singles) -> Singles | None:
            regression, is_fitted = self.shared.regressions[mode], self.log.counts[mode] > 0
            if regression is None:
                return None
            return regression.predicted(rows.astype(float), is_fitted.astype(float)).astype(np.float32)

        return [predicted(0, self.latent.users), predicted(1, self.latent.items)]
