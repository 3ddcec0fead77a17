"""A weighted CP model for top-N lists: split the log, tune, test beside the rivals, and fit to all events."""

from dataclasses import dataclass, field, replace
from functools import partial
from time import perf_counter

import numpy as np

from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.evaluation.lists.asking import Asker
from trecs_core.evaluation.lists.splits import EventSplit, event_splits
from trecs_core.goals.ranking import advice
from trecs_core.goals.ranking.admission import latent_rank
from trecs_core.goals.ranking.fit import RankingFit
from trecs_core.goals.ranking.habits.blending import tuned_blends
from trecs_core.goals.ranking.habits.next_item import NextItem
from trecs_core.goals.ranking.habits.ranker import Ranker
from trecs_core.goals.ranking.reading import known_contexts, log_of
from trecs_core.goals.ranking.replacing import objections
from trecs_core.goals.ranking.scorer import FitContext, Scorer, Start
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.goals.ranking.testing import Test, is_popularity, tested
from trecs_core.goals.ranking.tuning import Tuner, first_settings
from trecs_core.measurements.log import Log
from trecs_core.problem.pooling import pooled
from trecs_core.request.request import Request
from trecs_core.results.habits import Habits
from trecs_core.results.preferences import FoldIn, TunedSettings
from trecs_core.results.report import Report
from trecs_core.results.result import Result
from trecs_core.results.training import Training
from trecs_core.solvers.run import Run
from trecs_core.suggesting.posterior import strongest_components
from trecs_core.suggesting.suggestions import suggested


@dataclass(frozen=True, eq=False)
class _Handover:
    """What one fit leaves to the next. The rest of it, which is most of its memory, can go."""

    settings: TunedSettings
    start: Start = field(default_factory=Start)
    next_item: NextItem | None = None

    def fitted(self, log: Log, shared: FitContext) -> Ranker:
        return Ranker.of(Scorer.fitted(log, self.settings, shared, self.start), self.settings, self.next_item)


def solve(request: Request, run: Run) -> Result:
    started, earlier = perf_counter(), request.earlier
    with run.stage("prepare"):
        shared, log, contexts = FitContext.of(request, run), log_of(request), known_contexts(request, run)
        [split] = event_splits(log, RANKING.tested, 1, run.random)
    if earlier and earlier.settings and earlier.settings.blends:
        handover = _Handover(earlier.settings)
    else:
        handover = _tuned(request, split.fitted(), contexts, shared, run)
    with shared.stage("test"):
        settings, (test, handover) = handover.settings, _tested(handover, split, contexts, shared)
        run.warnings += objections(request, log, test, partial(handover.fitted, shared=shared), run.random)
    # An earlier fit may have seen the held-out pairs, so only the last fit starts from its factors.
    if earlier and earlier.items is not None:
        rows = [np.zeros((log.shape[0], 0), np.float32), earlier.items.astype(np.float32)]
        handover = replace(handover, start=replace(handover.start, rows=rows))
    with shared.stage("fit"):
        ranker = handover.fitted(log, shared)
        habits, scorer = ranker.habits, ranker.scorer
        del ranker, handover
        fit = RankingFit.of(scorer, test.settings)
    run.note_step("ranking", fit.model.rank, "Absent cells count as not chosen.", started)
    with run.stage("judge"):
        kept = _training(request, log, replace(fit.fold_in, settings=settings), habits)
        result = Result(fit.model, _report(request, fit, test), training=kept)
    if not request.options.suggest:
        return result
    model = strongest_components(fit.model)
    return replace(result, suggestions=suggested(request, pooled(request), model, 1.0, run))


def _tuned(request: Request, log: Log, contexts: tuple[int, ...], shared: FitContext, run: Run) -> _Handover:
    """The latent model's settings come first, unless they are inherited, and then the blends."""
    count = min(RANKING.most_splits, int(RANKING.enough_pairs / (RANKING.held_out * len(log.pairs))) + 1)
    splits = event_splits(log, RANKING.held_out, count, run.random)
    if request.earlier and (settings := request.earlier.settings):
        scorer = Scorer.fitted(splits[0].fitted(), settings, shared)
    else:
        with shared.stage("tune"):
            settings, scorer = Tuner(splits, first_settings(log, latent_rank(request)), shared).tuned()
            settings = replace(settings, events=request.count)
    with run.part(0.2), shared.stage("blend"):
        ranker = Ranker.of(scorer, settings)
        blends = tuned_blends(ranker, Asker.replay(splits[0], ranker.counts, run.random), contexts)
    return _Handover(replace(settings, blends=blends), scorer.start, ranker.next_item)


def _tested(
    handover: _Handover, split: EventSplit, contexts: tuple[int, ...], shared: FitContext
) -> tuple[Test, _Handover]:
    ranker = handover.fitted(split.fitted(), shared)
    test = tested(ranker, Asker.for_known_users(split, ranker.counts, shared.random), contexts)
    return test, _Handover(test.settings, ranker.scorer.start, ranker.next_item)


def _training(request: Request, log: Log, fold_in: FoldIn, habits: Habits) -> Training:
    counts = [np.bincount(log.column(mode), minlength=length) for mode, length in enumerate(log.shape)]
    users, items = log.pairs[np.logical_or.reduceat(log.are_seen, log.firsts)].T
    training = Training(counts, users * np.int64(log.shape[1]) + items, fold_in=fold_in, habits=habits)
    return request.labelling.added_to(training) if request.labelling else training


def _report(request: Request, fit: RankingFit, test: Test) -> Report:
    """Scores are no estimates of values, so a ranking is never exact, and is judged beside its rivals."""
    notes = []
    if request.labelling is None or request.labelling.value is not None:
        notes.append(advice.values_as(fit.fold_in.scale))
    if request.earlier and not request.earlier.settings:
        notes.append(advice.tuned_again())
    return Report(
        verdict="approximate",
        method="ranking",
        solver=None,
        rank=fit.model.rank,
        measurements=request.count,
        degrees_of_freedom=degrees_of_freedom(request.shape, fit.model.rank),
        residual=fit.residual,
        holdout_error=None,
        ranking=test.quality,
        rivals=test.rivals,
        held_out=test.pairs,
        warnings=[] if test.shows_gain else [advice.no_gain(test.rivals, is_popularity(test.settings))],
        notes=notes,
        seconds={},
    )
