"""Our time beside that of implicit's ALS with 128 factors and 15 iterations."""

from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import median
from timeit import timeit

import numpy as np

from benchmarks.ranking.logs import Split
from benchmarks.ranking.peers import ALPHAS, RIDGES, Grid, fit_als
from trecs_core import recover_records
from trecs_core.admission.records import records_request
from trecs_core.base.arrays import Singles
from trecs_core.base.processors import available_cores
from trecs_core.base.threads import using_threads
from trecs_core.goals.ranking.reading import log_of
from trecs_core.goals.ranking.scorer import FitContext, Scorer
from trecs_core.measurements.log import Log
from trecs_core.results.preferences import TunedSettings
from trecs_core.solvers.run import Run

_FACTORS = 128


def compare_speed(name: str, split: Split, seed: int, trials: int, quick: bool) -> None:
    """One fit of each side starts at random, from its own form of the events and with its tuned settings."""
    grid, job = Grid(split), partial(recover_records, split.events, seed=seed, **split.options)
    result, log = job(), log_of(records_request(split.events, **split.options))
    assert result.modes is not None
    assert result.training.fold_in is not None
    fit = partial(_one_fit, log, result.training.fold_in.settings, seed)
    places = [
        np.argsort(np.array(mode.labels).astype(own.dtype))
        for mode, own in zip(result.modes, (grid.users, grid.items), strict=True)
    ]

    def ndcg_of(weights: Singles, factors: list[Singles]) -> float:
        return grid.ndcg(factors[0][places[0]] * weights @ factors[1][places[1]].T)

    peer_ndcg, setting, peer = _best_peer(grid, quick)
    times = [[timeit(each, number=1) for each in (peer, fit, job)] for _ in range(trials)]
    theirs, once, whole = map(median, zip(*times, strict=True))
    print(
        f"{name}\n  implicit's ALS: {peer_ndcg:.4f} in {theirs:.2f} s, with {setting}\n"
        f"  one fit: {ndcg_of(*fit()):.4f} in {once:.2f} s, {theirs / once:.1f} × its speed\n"
        f"  the tuned job: {ndcg_of(*result):.4f} in {whole:.2f} s, {whole / theirs:.1f} × its time",
        flush=True,
    )


def _one_fit(log: Log, settings: TunedSettings, seed: int) -> tuple[Singles, list[Singles]]:
    with using_threads(None):
        context = FitContext([None, None], None, Run(seed))
        weights, factors = Scorer.fitted(log, settings, context).factors(settings)
    return weights.astype(np.float32), factors


def _best_peer(grid: Grid, quick: bool) -> tuple[float, str, Callable[[], object]]:
    """The best NDCG on the right answers, its setting, and the fit with the quickest set-up of threads."""
    found = []
    for form, alpha, ridge in product(grid.matrices, *(([3], [30]) if quick else (ALPHAS, RIDGES))):
        model = fit_als(grid.matrices[form], _FACTORS, alpha, ridge)
        found.append((grid.ndcg(model.user_factors @ model.item_factors.T), form, alpha, ridge))
    (best, form, alpha, ridge), cores = max(found), available_cores()
    fit = partial(fit_als, grid.matrices[form], _FACTORS, alpha, ridge)
    set_ups = [(cores, 1)] if quick else [(cores, 1), (cores, cores), (1, cores)]
    own, blas = min(set_ups, key=lambda each: timeit(partial(fit, *each), number=2 - quick))
    setting = f"{form}, alpha {alpha}, ridge {ridge}, threads {own}, BLAS threads {blas}"
    return best, setting, partial(fit, own, blas)
