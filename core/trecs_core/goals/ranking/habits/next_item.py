"""A CP model over (earlier item, lag, next item), whose two item modes share one table.

The logit of item i is table[i] · Σ_l lags[l] ⊙ table[the item l + 1 events back] + ½ log(its count). It is
fitted by a softmax over sampled items, with Adagrad and dropout.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Indices, RowNumbers, Singles
from trecs_core.goals.ranking.settings import NEXT_ITEM
from trecs_core.kernels.next_item import step_pasts, step_rows, sum_pasts
from trecs_core.results.habits import LAG_POWER, POPULARITY_POWER, lag_scales
from trecs_core.results.timelines import Timelines


@dataclass(frozen=True, eq=False)
class NextItem:
    """The two factors, and Adagrad's sums of squares for their rows."""

    table: Singles
    lags: Singles
    squares: Singles
    lag_squares: Singles

    @classmethod
    def fitted(
        cls, timelines: Timelines, items: int, start: Self | None, random: Generator, tick: Callable[[], None]
    ) -> Self:
        model = cls(*map(np.copy, vars(start).values())) if start else cls._at_random(items, random)
        sizes, counts = np.diff(timelines.starts), np.bincount(timelines.items, minlength=items) + 1.0
        depths = np.minimum(
            np.arange(len(timelines.items)) - np.repeat(timelines.starts[:-1], sizes), NEXT_ITEM.lags
        )
        chances = counts**NEXT_ITEM.sampling_power / np.sum(counts**NEXT_ITEM.sampling_power)
        priors = (POPULARITY_POWER * np.log(counts)).astype(np.float32)
        corrected = priors - np.log(NEXT_ITEM.sampled * chances, dtype=np.float32)
        bounds = np.cumsum(chances)[:-1]
        # A batch takes its dropout from a random place in these rows, which is quicker than drawing it.
        are_kept = random.random((8 * NEXT_ITEM.batch, NEXT_ITEM.rank)) > NEXT_ITEM.dropout
        masks = are_kept.astype(np.float32) / np.float32(1 - NEXT_ITEM.dropout)
        for _ in range(NEXT_ITEM.epochs // (2 if start else 1)):
            examples = random.permutation(np.flatnonzero(depths))[: NEXT_ITEM.most_examples]
            for positions in np.array_split(examples, len(examples) // NEXT_ITEM.batch + 1):
                others = bounds.searchsorted(random.random(NEXT_ITEM.sampled)).astype(np.int32)
                scales = masks[random.integers(7 * NEXT_ITEM.batch) :][: len(positions)]
                scales = scales * lag_scales(depths[positions], NEXT_ITEM.lags)[:, None]
                offsets = priors[timelines.items[positions]], corrected[others]
                model._step(timelines.items, positions, depths[positions], others, scales, *offsets)
            tick()
        return model

    @classmethod
    def _at_random(cls, items: int, random: Generator) -> Self:
        table = NEXT_ITEM.first_size * random.standard_normal((items, NEXT_ITEM.rank), np.float32)
        lags = np.outer(np.arange(1, NEXT_ITEM.lags + 1) ** -LAG_POWER, np.ones(NEXT_ITEM.rank)).astype(
            np.float32
        )
        return cls(
            table, lags, *(np.full(n, NEXT_ITEM.first_squares, np.float32) for n in (items, len(lags)))
        )

    def _step(
        self,
        items: RowNumbers,
        positions: Indices,
        depths: Indices,
        others: RowNumbers,
        scales: Singles,
        own_offsets: Singles,
        offsets: Singles,
    ) -> None:
        """Each example's item competes with the `others`. The offsets are added to their logits."""
        given, sums = (items, positions, depths, self.table, self.lags), np.zeros_like(scales)
        sum_pasts(*given, sums)
        sums *= scales
        own, rivals = self.table[items[positions]], self.table[others]
        chances = sums @ rivals.T
        chances += offsets
        chances -= (np.einsum("br,br->b", sums, own) + own_offsets)[:, None]
        np.exp(np.clip(chances, -40, 40, out=chances), out=chances)
        totals = chances.sum(axis=1, keepdims=True)
        chances /= 1 + totals
        misses, lag_gradients = -totals / (1 + totals), np.zeros_like(self.lags)
        step_pasts(
            *given, (chances @ rivals + misses * own) * scales, lag_gradients, self.squares, NEXT_ITEM.rate
        )
        step_rows(items[positions], self.table, misses * sums, self.squares, NEXT_ITEM.rate)
        step_rows(others, self.table, chances.T @ sums, self.squares, NEXT_ITEM.rate)
        self.lag_squares[:] += np.square(lag_gradients).mean(axis=1)
        self.lags[:] -= NEXT_ITEM.lag_rate * lag_gradients / np.sqrt(self.lag_squares)[:, None]
