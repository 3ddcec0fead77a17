"""Whether a refit may take the place of the live model."""

from collections.abc import Callable, Iterator
from math import sqrt

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Indices, Mask, Singles
from trecs_core.base.errors import listed, shorten
from trecs_core.evaluation.lists.asking import Asker
from trecs_core.evaluation.lists.queries import Queries
from trecs_core.evaluation.lists.scoring import Scores
from trecs_core.evaluation.lists.splits import EventSplit
from trecs_core.evaluation.measures import lead, ndcg
from trecs_core.goals.ranking.habits.ranker import Ranker
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.goals.ranking.start import places_in
from trecs_core.goals.ranking.testing import Test
from trecs_core.measurements.log import Log
from trecs_core.request.request import Request
from trecs_core.results.report import BESIDE_LIVE, FEWEST_TO_COMPARE, LIST_LENGTH, Advice
from trecs_core.results.result import Result, served_of
from trecs_core.results.timelines import spanned


def objections(
    request: Request, log: Log, test: Test, fit: Callable[[Log], Ranker], random: Generator
) -> list[Advice]:
    """A log of other items, which does not start from a model, is no refit, and meets none."""
    if (live := request.live) is None:
        return []
    places = [places_in(live, request, mode) for mode in (0, 1)]
    if request.earlier is None and np.mean(places[1][log.pairs[:, 1]] >= 0) < RANKING.least_kept:
        return []
    cause = next(_losses(request, live, log, places), None) or _in_its_test(live, test)
    cause = cause or _on_the_same_events(live, log, places, fit, random)
    return [Advice(BESIDE_LIVE, cause or "")]


def _losses(request: Request, live: Result, log: Log, places: list[Indices]) -> Iterator[str]:
    for mode, known in enumerate((live.training.counts or [])[:2]):
        own = places[mode][log.counts[mode] > 0]
        if known[own[own >= 0]].sum() < RANKING.least_kept * known.sum():
            kept, what = np.count_nonzero(known[own[own >= 0]]), ("users", "items")[mode]
            yield f"this result has only {kept:,} of its {np.count_nonzero(known):,} {what}"
    if request.count < RANKING.least_kept * live.report.measurements:
        yield f"it has {live.report.measurements:,} events, and this result only {request.count:,}"
    then, now = live.report.columns, request.labelling.columns if request.labelling else None
    for part in ("value", "timestamp", "basket", "events") if then and now else ():
        if getattr(then, part) is not None and getattr(now, part) is None:
            yield f"it has a column for `{part}`, and this result has none"
    features = {each.name for each in request.labelling.features} if request.labelling else set()
    if live.training.features and not features:
        lost = listed(shorten(each.name) for each in live.training.features)
        yield f"it has the features {lost}, and this result has none"


def _in_its_test(live: Result, test: Test) -> str | None:
    """A change of season moves popularity's score too. An older release's test may have been too kind."""
    ours, theirs = test.quality, live.report.ranking
    if theirs is None or (live.report.held_out or 0) < FEWEST_TO_COMPARE:
        return None
    if ours is None or test.pairs < FEWEST_TO_COMPARE:
        return f"this result has under {FEWEST_TO_COMPARE} held-out pairs to tell by"
    if test.behind_popular > RANKING.sure and theirs.ndcg >= theirs.popular_ndcg:
        return "on held-out pairs this result is clearly worse than the most popular items"
    # The live model's error is unknown. A mean of gains from 0 to 1 has one of about this.
    error = sqrt(test.error**2 + theirs.ndcg / (2 * (live.report.held_out or 1)))
    least = RANKING.own_events_share * theirs.ndcg
    is_lower = ours.ndcg < min(least, theirs.ndcg - RANKING.sure * error)
    if live.training.habits and is_lower and ours.ndcg * theirs.popular_ndcg <= least * ours.popular_ndcg:
        return f"its NDCG on held-out events is {theirs.ndcg:.3g}, and this result's only {ours.ndcg:.3g}"
    return None


def _on_the_same_events(
    live: Result, log: Log, places: list[Indices], fit: Callable[[Log], Ranker], random: Generator
) -> str | None:
    """Those that came since its fit. The refit's settings are fitted once more, without them."""
    if not (is_held := _pairs_since(live, log, places, random)).any():
        return None
    split = EventSplit(log, ~log.spread(is_held))
    ranker = fit(split.fitted())
    if len(queries := Asker(split, ranker.counts, random).queries("new")) == 0:
        return None
    own = _barring_seen(ranker.scores(queries, ranker.settings.blends["new"]), live, queries, places)
    found = queries.placed(own).places, _places_in_lists(live, queries, places)
    ours, theirs = (ndcg(each, queries.starts, LIST_LENGTH) for each in found)
    if lead(theirs, ours) > RANKING.sure and ours.sum() < RANKING.same_events_share * theirs.sum():
        scores = f"{theirs.mean():.3g}, and this result's only {ours.mean():.3g}"
        return f"its NDCG on the events since its fit is {scores}"
    return None


def _pairs_since(live: Result, log: Log, places: list[Indices], random: Generator) -> Mask:
    """Some of the pairs that the live model lacks, though it knows their user and their item."""
    users, items = (own[column] for own, column in zip(places, log.pairs.T, strict=True))
    is_known = np.isin(users * live.model.shape[1] + items, served_of(live).chosen_pairs)
    is_new = (users >= 0) & (items >= 0) & ~is_known
    is_new &= np.isin(users, random.permutation(np.unique(users[is_new]))[: RANKING.compared_users])
    is_new[random.permutation(np.flatnonzero(is_new))[int(RANKING.tested * len(users)) :]] = False
    return is_new & (np.count_nonzero(is_new) >= FEWEST_TO_COMPARE)


def _barring_seen(scores_of: Scores, live: Result, queries: Queries, places: list[Indices]) -> Scores:
    """What the live model has seen is never right here, so it takes no place in either model's lists."""
    served, own = served_of(live), np.full(live.model.shape[1] + 1, -1)
    own[places[1]] = np.arange(len(places[1]))

    def of(some: slice) -> Singles:
        scores = scores_of(some)
        for row, user in zip(scores, places[0][queries.cells[some, 0]].tolist(), strict=True):
            seen = own[served.seen_with(0, user)]
            row[seen[seen >= 0]] = -np.inf
        return scores

    return of


def _places_in_lists(live: Result, queries: Queries, places: list[Indices]) -> Indices:
    """Where the live model's lists have the right items, with `LIST_LENGTH` for nowhere."""
    users, items = served_of(live).axes[:2]
    asked = []
    for user, (first, end) in zip(places[0][queries.cells[:, 0]].tolist(), queries.spans, strict=True):
        barred = [items.label(each) for each in places[1][queries.barred[first:end]].tolist() if each >= 0]
        asked.append({"given": {users.name: users.label(user)}, "exclude": barred})
    lists = [[items.find(item.id) for item in each.items] for each in live.recommend_batch(asked)]
    right = zip(spanned(queries.starts[:-1], queries.starts[1:])[0], places[1][queries.wanted], strict=True)
    return np.array([lists[k].index(item) if item in lists[k] else LIST_LENGTH for k, item in right])
