"""The evidence for a rank that was searched for: how each rank predicts, and how real its components are."""

from dataclasses import replace
from functools import cache

from trecs_core.evaluation.judgement import Judgement
from trecs_core.evaluation.measures import errors_on
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.halves import Pairs
from trecs_core.goals.components.fitting.rank_search import Candidate, Search
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.settings import RANKS
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.structure import core_consistency
from trecs_core.results.model import Model
from trecs_core.results.report import RankTrial
from trecs_core.solvers.algebra.reduction import approximations
from trecs_core.solvers.effort import BRIEF_STEPS

_Fits = tuple[Model, Model, Pairs]  # of all values, of those that are not held out, and of halves


def rank_table(fit: Fit, restarts: Restarts, search: Search | None, is_exact: bool) -> list[RankTrial]:
    """A row for each rank that was tried, and for all up to one past the fit's.

    A lower rank that was not tried approximates the fit's tensors.
    """
    problem, rank, run = fit.problem, fit.model.rank, restarts.run.aside()
    holdout, lower = restarts.holdout(fit), cache(approximations)

    def fits_of(each: Candidate) -> _Fits:
        return each.fit.model, restarts.tested(each.fit, each.fit.interpolates, BRIEF_STEPS), each.pairs

    if is_exact:  # enough values of any kind give the same tensor, and a further component is zero
        known = dict.fromkeys((rank, rank + 1), (fit.model, fit.model, Pairs(problem, [(fit.model,) * 2])))
    else:
        tried = dict(enumerate(search.tried if search else (), 1))
        tried[rank] = search.chosen.with_fit(fit) if search else Candidate(fit, restarts)
        if rank + 1 not in tried:
            tried[rank + 1] = Candidate(fit.refined(run, BRIEF_STEPS, fit.grown(run)), restarts)
        known = {size: fits_of(each) for size, each in tried.items()}

    def row(size: int) -> RankTrial:
        def lowered(model: Model) -> Model:
            return model if size in known else lower(model).get(size, model)

        whole, tested, pairs = known.get(size, known[rank])
        return RankTrial(
            rank=size,
            holdout_error=holdout.relative(errors_on(holdout.test, lowered(tested))),
            core_consistency=core_consistency(problem, lowered(whole), size, run.random),
            stability=pairs.stability(size, lowered),
        )

    return list(map(row, range(1, max(known) + 1)))


def rank_advice(judgement: Judgement, table: list[RankTrial], rank: int, stable: float) -> Judgement:
    """With a warning if not even one component is sound, or a note if unstable ranks predict far better."""
    if not rank:
        return judgement
    chosen, best = table[rank - 1], min(table, key=_error)
    is_useless = chosen.holdout_deviance is None and chosen.holdout_error > RANKS.less
    if rank == 1 and (is_useless or chosen.stability < stable):
        return replace(judgement, warnings=[advice.no_sound_rank(chosen), *judgement.warnings])
    if best.rank > rank and _error(best) < RANKS.worth_a_note * _error(chosen) and best.stability < stable:
        return replace(
            judgement,
            notes=[*judgement.notes, advice.unstable_ranks(best, 1 - _error(best) / _error(chosen))],
        )
    return judgement


def _error(trial: RankTrial) -> float:
    return trial.holdout_error if trial.holdout_deviance is None else trial.holdout_deviance
