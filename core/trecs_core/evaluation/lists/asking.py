"""The queries that a split's held-out events answer. None knows more than a caller would have."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Indices, Mask, RowNumbers
from trecs_core.evaluation.lists.counts import Counts
from trecs_core.evaluation.lists.queries import Queries
from trecs_core.evaluation.lists.splits import EventSplit
from trecs_core.evaluation.settings import LISTS
from trecs_core.measurements.log import Log
from trecs_core.results.timelines import spanned

KINDS = ("new", "all", "basket")


@dataclass(frozen=True, eq=False)
class Asker:
    """A query comes straight after the fit, and all of its user's held-out choices are right.

    In a replay it comes at any later step, with the history up to there, and that step's choices are right.
    `are_asked` says for each user whether to ask; by default for all.
    """

    split: EventSplit
    counts: Counts
    random: Generator
    is_replay: bool = False
    are_asked: Mask | None = None

    @classmethod
    def for_known_users(cls, split: EventSplit, fitted: Counts, random: Generator) -> Self:
        """Strangers are asked too if most held-out events are theirs."""
        are_known = fitted.log.counts[0] > 0
        are_theirs = are_known[split.log.column(0)[~split.is_fitted]]
        return cls(
            split, fitted, random, are_asked=are_known if 2 * are_theirs.sum() > len(are_theirs) else None
        )

    @classmethod
    def replay(cls, split: EventSplit, fitted: Counts, random: Generator) -> Self:
        """A split that is not by time has no later steps."""
        if split.elapsed is None:
            return cls(split, fitted, random)
        return cls(split, Counts(split.log, split.elapsed), random, is_replay=True)

    @property
    def has_repeats(self) -> bool:
        return bool(self._are_repeats(self._held).any())

    def queries(self, kind: str, contexts: tuple[int, ...] = ()) -> Queries:
        """They give the labels of these modes."""
        if kind == "basket":
            return self._for_baskets(contexts)
        held, groups = self._held, self._log.steps[self._held].astype(np.int64)
        if not self.is_replay:
            held, groups = self._by_context(
                held[~self._are_repeats(held)] if kind == "new" else held, contexts
            )
        firsts, ends = self._sampled(held, groups)
        (queries, places), (seen, spans) = spanned(firsts, ends), self._seen(held[firsts])
        spans *= kind == "new"
        is_open = self._first_seen[held[places]] >= spans[queries, 1]
        return self._made(kind, contexts, held[firsts], queries[is_open], held[places[is_open]], seen, spans)

    def _for_baskets(self, contexts: tuple[int, ...]) -> Queries:
        """The first few items of a basket are the cart. A log without order has no baskets."""
        log, held = self._log, self._held if self._log.is_ordered else self._held[:0]
        held = held[np.argsort(log.baskets[held], kind="stable")]
        (firsts, ends), items = self._sampled(held, log.baskets[held], least=2), self._items[held]
        carts = np.column_stack([firsts, np.minimum(firsts + LISTS.cart, ends - 1)])
        (queries, rest), (owners, given) = spanned(carts[:, 1], ends), spanned(*carts.T)
        is_open = ~np.isin(queries << 32 | items[rest], owners << 32 | items[given])
        return self._made(
            "basket", contexts, held[firsts], queries[is_open], held[rest[is_open]], items, carts
        )

    def _made(
        self,
        kind: str,
        contexts: tuple[int, ...],
        asked: RowNumbers,
        queries: Indices,
        events: RowNumbers,
        barred: RowNumbers,
        spans: Indices,
    ) -> Queries:
        """Query q stands just before the event asked[q]. The `events` are right for their `queries`."""
        log, timelines, items = self._log, self.counts.timelines, self._items[events]
        once = np.unique(queries << 32 | items, return_index=True)[1]
        if self.are_asked is not None:
            once = once[self.are_asked[log.column(0)[events[once]]]]
        kept, sizes = np.unique(queries[once], return_counts=True)
        cells = np.stack([log.column(k)[asked[kept]] for k in range(len(log.shape))], axis=1, dtype=np.int32)
        ends = timelines.starts[cells[:, 0] + 1]
        return Queries(
            kind=kind,
            items=log.shape[1],
            cells=cells,
            contexts=contexts,
            starts=np.append(0, np.cumsum(sizes)),
            wanted=items[once],
            barred=barred,
            spans=spans[kept],
            timelines=timelines,
            ends=timelines.steps.searchsorted(log.steps[asked[kept]]) if self.is_replay else ends,
        )

    def _sampled(self, held: RowNumbers, groups: np.ndarray, least: int = 1) -> tuple[Indices, Indices]:
        """Where some of the runs of equal groups begin and end. A replay takes fewer of a busy user's."""
        bounds = np.flatnonzero(np.diff(groups, prepend=-1, append=-1))
        firsts, ends = (each[np.diff(bounds) >= least] for each in (bounds[:-1], bounds[1:]))
        users, draws = self._log.column(0)[held[firsts]], self.random.random(len(firsts))
        most = int(np.clip(LISTS.scores // self._log.shape[1], *LISTS.queries))
        if self.is_replay:
            draws, most = draws * np.sqrt(np.bincount(users)[users]), max(most, LISTS.fewest_replayed)
        kept = np.sort(np.argsort(draws)[:most])
        return firsts[kept], ends[kept]

    def _by_context(self, held: RowNumbers, contexts: tuple[int, ...]) -> tuple[RowNumbers, Indices]:
        """One event of each pair, grouped by user and contexts; and each one's group."""
        log, held = self._log, self.random.permutation(held)
        users = log.column(0)[held].astype(np.int64)
        once = np.unique(users << 32 | self._items[held].astype(np.int64), return_index=True)[1]
        held, groups = held[once], users[once]
        for mode in contexts:
            groups = np.unique(groups, return_inverse=True)[1] * log.shape[mode] + log.column(mode)[held]
        order = np.argsort(groups, kind="stable")
        return held[order], groups[order]

    def _seen(self, asked: RowNumbers) -> tuple[RowNumbers, Indices]:
        """The items of the `_barring` events, and the span of those that come before each query."""
        log, barring = self._log, self._barring
        users, own = log.column(0)[barring], log.column(0)[asked]
        ends = (
            log.steps[barring].searchsorted(log.steps[asked])
            if self.is_replay
            else users.searchsorted(own + 1)
        )
        return self._items[barring], np.column_stack([users.searchsorted(own), ends])

    def _are_repeats(self, events: RowNumbers) -> Mask:
        """Whether the fit has seen the user with the item."""
        log = self._log
        return log.spread(np.logical_or.reduceat(self.split.is_fitted & log.are_seen, log.firsts))[events]

    @property
    def _barring(self) -> RowNumbers:
        """The events that a query may know of, and that keep their items out of a list; in order."""
        log = self._log
        return log.order[(log.are_seen & (self.split.is_fitted | self.is_replay))[log.order]]

    @property
    def _first_seen(self) -> RowNumbers:
        """For each event, the place of its pair's first among the `_barring` ones."""
        log, barring = self._log, self._barring
        places = np.full(len(log), len(log), np.int32)
        places[barring] = np.arange(len(barring))
        return log.spread(np.minimum.reduceat(places, log.firsts))

    @cached_property
    def _held(self) -> RowNumbers:
        log = self._log
        return log.order[(log.are_liked & ~self.split.is_fitted)[log.order]]

    @property
    def _items(self) -> RowNumbers:
        return self._log.spread(self._log.pairs[:, 1])

    @property
    def _log(self) -> Log:
        return self.split.log
