"""The lists on held-out events, beside the rivals'."""

from dataclasses import dataclass, field, replace

import numpy as np

from trecs_core.evaluation.lists.asking import KINDS, Asker
from trecs_core.evaluation.lists.queries import Placed, Queries
from trecs_core.evaluation.lists.scoring import MEASURES
from trecs_core.evaluation.measures import lead, ndcg, recall
from trecs_core.evaluation.rivals import LIST_RIVALS
from trecs_core.goals.ranking.habits.ranker import Ranker
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.goals.ranking.tuning import popularity_alone
from trecs_core.results.habits import LATENT_ALONE
from trecs_core.results.preferences import TunedSettings
from trecs_core.results.report import FEWEST_TO_COMPARE, LIST_LENGTH, Ranking, Rival


@dataclass(frozen=True)
class Test:
    """The lists of new items had so many right `pairs`, and an NDCG with this standard `error`.

    `behind_popular` is in standard errors. The settings are popularity's if that is clearly ahead
    of a model without a blend.
    """

    settings: TunedSettings
    rivals: list[Rival] = field(default_factory=list)
    pairs: int = 0
    quality: Ranking | None = None
    error: float = 0.0
    shows_gain: bool = False
    behind_popular: float = 0.0


def is_popularity(settings: TunedSettings) -> bool:
    """Whether lists of new items are the most popular ones."""
    return settings == popularity_alone(settings) and settings.blends["new"] == LATENT_ALONE


def tested(ranker: Ranker, asker: Asker, contexts: tuple[int, ...]) -> Test:
    has_others = asker.has_repeats or ranker.counts.log.is_ordered
    new, *others = (asker.queries(kind, contexts) for kind in (KINDS if has_others else KINDS[:1]))
    test = _on_new_items(ranker, new) if len(new) else Test(ranker.settings)
    ranker, rivals = replace(ranker, settings=test.settings), list(test.rivals)
    for queries in (each for each in others if len(each) >= FEWEST_TO_COMPARE):
        rivals += _rivals(queries, _own(ranker, queries), _theirs(ranker, queries))
    return replace(test, rivals=rivals)


def _on_new_items(ranker: Ranker, queries: Queries) -> Test:
    own, theirs = _own(ranker, queries), _theirs(ranker, queries)
    popular, settings = theirs["popular"], ranker.settings

    def behind(placed: Placed) -> float:
        return lead(queries.gains(placed), queries.gains(own))

    if settings.blends["new"] == LATENT_ALONE and behind(popular) > RANKING.clear:
        own = _own(replace(ranker, settings=(settings := popularity_alone(settings))), queries)
    each, popular_measures = ndcg(own.places, queries.starts, LIST_LENGTH), (ndcg, recall)
    quality = Ranking(
        float(each.mean()),
        queries.mean(recall, own),
        own.coverage,
        *(queries.mean(measure, popular) for measure in popular_measures),
    )
    is_ahead = -behind(popular) > RANKING.clear >= max(map(behind, theirs.values()))
    error, shows_gain = float(each.std() / np.sqrt(len(each))), is_ahead and not is_popularity(settings)
    rivals = _rivals(queries, own, theirs)
    return Test(settings, rivals, len(queries.wanted), quality, error, shows_gain, behind(popular))


def _own(ranker: Ranker, queries: Queries) -> Placed:
    return queries.placed(ranker.scores(queries, ranker.settings.blends[queries.kind]), queries.kind == "new")


def _theirs(ranker: Ranker, queries: Queries) -> dict[str, Placed]:
    return {
        name: queries.placed(each.scores(ranker.counts, queries))
        for name, each in LIST_RIVALS.items()
        if queries.kind == each.KIND and (ranker.counts.log.is_ordered or not each.NEEDS_TIMES)
    }


def _rivals(queries: Queries, own: Placed, theirs: dict[str, Placed]) -> list[Rival]:
    measure, ours = MEASURES[queries.kind], queries.mean(ndcg, own)
    return [Rival(name, measure, queries.mean(ndcg, placed), ours) for name, placed in theirs.items()]
