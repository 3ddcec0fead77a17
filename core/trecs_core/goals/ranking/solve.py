"""A weighted CP model for top-N lists: split the log, tune, test beside the rivals, and fit to all events."""

from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import cast

import numpy as np

from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.evaluation.event_splits import event_splits
from trecs_core.evaluation.lists import Queries
from trecs_core.evaluation.measures import lead, ndcg, recall
from trecs_core.evaluation.rivals import LIST_RIVALS
from trecs_core.goals.ranking import advice
from trecs_core.goals.ranking.admission import latent_rank
from trecs_core.goals.ranking.fit import RankingFit
from trecs_core.goals.ranking.scorer import FitContext, Scorer
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.goals.ranking.tuning import Tuner, first_settings, popularity_alone
from trecs_core.measurements import Entries
from trecs_core.measurements.log import Log
from trecs_core.measurements.operators.cells import row_major_order
from trecs_core.problem.pooling import pooled
from trecs_core.request.request import Request
from trecs_core.results.preferences import FoldIn, TunedSettings
from trecs_core.results.report import LEAST_GAIN, Ranking, Report, Rival
from trecs_core.results.result import Result
from trecs_core.results.training import Training
from trecs_core.solvers.run import Run
from trecs_core.suggesting.posterior import strongest_components
from trecs_core.suggesting.suggestions import suggested


@dataclass(frozen=True)
class _Test:
    """The lists on so many held-out `pairs`. The settings are popularity's if that is clearly ahead."""

    settings: TunedSettings
    pairs: int = 0
    quality: Ranking | None = None
    rivals: list[Rival] = field(default_factory=list)


def solve(request: Request, run: Run) -> Result:
    started, earlier = perf_counter(), request.earlier
    with run.stage("prepare"):
        shared, log = FitContext.of(request, run), log_of(request)
        training, held = event_splits(log, RANKING.tested, 1, run.random)[0].parts(log)
    settings, scorer = earlier.settings if earlier else None, None
    if settings is None:
        with shared.stage("tune"):
            first = first_settings(training, latent_rank(request))
            settings, scorer = Tuner(training, first, shared).tuned()
            settings = replace(settings, events=request.count)
    with shared.stage("test"):
        scorer = Scorer.fitted(training, settings, shared, scorer)
        test = _tested(scorer, settings, Queries.of(held, True, run.random))
    # An earlier fit may have seen the held-out pairs, so only the last fit starts from its factors.
    with shared.stage("fit"):
        del training, held
        scorer = Scorer.fitted(log, test.settings, shared, scorer, earlier.items if earlier else None)
        fit = RankingFit.of(scorer, test.settings)
    run.note_step("ranking", fit.model.rank, "Absent cells count as not chosen.", started)
    with run.stage("judge"):
        kept = _training(request, log, replace(fit.fold_in, settings=settings))
        result = Result(fit.model, _report(request, fit, test), training=kept)
    if not request.options.suggest:
        return result
    model = strongest_components(fit.model)
    return replace(result, suggestions=suggested(request, pooled(request), model, 1.0, run))


def log_of(request: Request) -> Log:
    indices = np.concatenate([cast(Entries, each).cells(request.shape) for each in request.measurements])
    values = np.concatenate([each.values for each in request.measurements])
    order = row_major_order(request.shape, indices, values)
    times = request.labelling.times if request.labelling else None
    indices = indices.take(order, axis=0)
    return Log.of(request.shape, indices, values[order], None if times is None else times[order])


def _tested(scorer: Scorer, settings: TunedSettings, queries: Queries) -> _Test:
    if not len(queries.wanted):
        return _Test(settings)
    log, own = scorer.log, scorer.placed(queries, settings, with_lists=True)
    theirs = {
        name: queries.placed(each.scores(log, queries.cells), log) for name, each in LIST_RIVALS.items()
    }
    if lead(queries.gains(popular := theirs["popular"]), queries.gains(own)) > RANKING.clear:
        own = scorer.placed(queries, settings := popularity_alone(settings), with_lists=True)
    ours = queries.mean(ndcg, own)
    popular_measures = queries.mean(ndcg, popular), queries.mean(recall, popular)
    quality = Ranking(ours, queries.mean(recall, own), own.coverage, *popular_measures)
    rivals = [Rival(name, "ndcg", queries.mean(ndcg, placed), ours) for name, placed in theirs.items()]
    return _Test(settings, len(queries.wanted), quality, rivals)


def _training(request: Request, log: Log, fold_in: FoldIn) -> Training:
    counts = [np.bincount(log.column(mode), minlength=length) for mode, length in enumerate(log.shape)]
    training = Training(counts, log.pairs[:, 0] * np.int64(log.shape[1]) + log.pairs[:, 1], fold_in=fold_in)
    return request.labelling.added_to(training) if request.labelling else training


def _report(request: Request, fit: RankingFit, test: _Test) -> Report:
    """Scores are no estimates of values, so a ranking is never exact, and is judged beside its rivals."""
    is_popularity = test.settings == popularity_alone(test.settings)
    is_ahead = test.rivals and all(each.ours > (1 + LEAST_GAIN) * each.theirs for each in test.rivals)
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
        warnings=[] if is_ahead and not is_popularity else [advice.no_gain(test.rivals, is_popularity)],
        notes=notes,
        seconds={},
    )
