"""Choosing the number of components."""

from functools import cached_property
from itertools import takewhile
from math import hypot

from trecs_core.methods.base import Fit
from trecs_core.methods.fitter import Fitter
from trecs_core.rank_bound import SHARE_OF_PROGRESS, generous_fit
from trecs_core.run import Run
from trecs_core.tolerances import SOLVER_ACCURACY
from trecs_core.verdict.gaps import spread_of
from trecs_core.verdict.holdout import Holdout
from trecs_core.verdict.leftover import with_further_component

# A further component must cut the expected error by this share: less is within chance.
_LEAST_GAIN = 0.02
# Once a component has cut the error this many times, what is left is mostly the data's own quirks. Further
# components must then halve the error, or leave nothing but noise.
_ELBOW, _GAIN_AFTER_ELBOW = 4.0, 0.5
_PATIENCE, _PATIENCE_DOWNWARDS = 3, 2
# Above this error nothing has been learnt yet, so a rank that is no better says little about the next.
_NOTHING_LEARNT, _PATIENCE_WHILE_NOTHING_LEARNT = 0.7, 8
# Below this one the fit is near its end, and further ranks get only so many steps to beat it.
_WELL_LEARNT, _STEPS_ONCE_WELL_LEARNT = 0.15, 20
_CLEARLY_LESS = 0.6


class _Trial:
    """A fit, and what the search needs to know of it, worked out when first asked."""

    def __init__(self, fit: Fit, holdout: Holdout, run: Run) -> None:
        self.fit, self._holdout, self._run = fit, holdout, run

    @cached_property
    def held_out(self) -> float:
        with self._run.stage("judge"):
            return self._holdout.error(self.fit)

    @cached_property
    def error(self) -> float:
        """A spare component can improve the measured contractions and ruin the cells between them."""
        with self._run.stage("judge"):
            return hypot(self.held_out, spread_of(self.fit, self._run))

    @cached_property
    def leaves_noise(self) -> bool:
        with self._run.stage("judge"):
            return self.fit.residual < _WELL_LEARNT and (
                with_further_component(self.fit, self._run) is None and self.held_out < _WELL_LEARNT
            )

    def is_clearly_better_than(self, other: "_Trial") -> bool:
        return self.held_out < _CLEARLY_LESS * other.held_out

    def earns_more_than(self, smaller: "_Trial") -> bool:
        """Whether its further components are worth having."""
        if self.is_clearly_better_than(smaller):
            return True  # however loosely the measurements tie them down
        return not smaller.leaves_noise and self.error < (1 - _LEAST_GAIN) * smaller.error

    def smallest_as_good(self) -> "_Trial":
        """It looks past a rank that is only a little worse, since a spare component may be spoiling that."""
        best, smaller, misses = self, self, 0
        with self._run.stage("refine"), self._run.briefly(_STEPS_ONCE_WELL_LEARNT):
            while (rank := smaller.fit.model.rank) > 1 and misses < _PATIENCE_DOWNWARDS:
                smaller = _Trial(smaller.fit.reduced(rank - 1, self._run), self._holdout, self._run)
                if best.is_clearly_better_than(smaller):
                    break
                best, misses = (best, misses + 1) if best.earns_more_than(smaller) else (smaller, 0)
        return best


def search_rank(fitter: Fitter, highest: int) -> Fit:
    """The first fit that is tight or, failing that, the one with the least expected error."""
    probe = generous_fit(fitter, highest)
    if probe is not None and probe.is_tight:
        return probe
    holdout = Holdout(fitter)
    pruned = _search_downwards(fitter, probe, holdout) if probe and fitter.request.refine else None
    # On real data, spare components can fit its quirks and stay, though nothing ties them down.
    if pruned is not None and (pruned.fit.is_tight or pruned.error < _WELL_LEARNT):
        return pruned.fit
    grown = _Trial(_settled(fitter, _search_upwards(fitter, highest, holdout)), holdout, fitter.run)
    return pruned.fit if pruned and not grown.fit.is_tight and pruned.earns_more_than(grown) else grown.fit


def _search_downwards(fitter: Fitter, probe: Fit, holdout: Holdout) -> _Trial | None:
    """None unless the generous fit leaves only noise."""
    with fitter.run.briefly(_STEPS_ONCE_WELL_LEARNT):
        if not (trial := _Trial(probe, holdout, fitter.run)).leaves_noise:
            return None
    return _Trial(_settled(fitter, trial), holdout, fitter.run)


def _settled(fitter: Fitter, best: _Trial) -> Fit:
    """Without the components that earn nothing, and fitted in full."""
    refine = fitter.request.refine
    if _is_final(best.fit, refine):
        return best.fit
    fit = best.smallest_as_good().fit if refine else best.fit
    return fitter.better(fit, fitter.fit(max(fit.model.rank, 1)))


def _search_upwards(fitter: Fitter, highest: int, holdout: Holdout) -> _Trial:
    run, best, misses, gain = fitter.run, None, 0, _LEAST_GAIN
    for rank in takewhile(fitter.allows, range(1, highest + 1)):
        is_learnt = best is not None and best.held_out < _WELL_LEARNT
        with (
            run.part(SHARE_OF_PROGRESS),
            run.briefly(_STEPS_ONCE_WELL_LEARNT if is_learnt else run.max_steps),
        ):
            trial = _Trial(fitter.fit(rank, max_starts=1), holdout, run)
            if _is_final(trial.fit, fitter.request.refine):
                return trial
            if trial.leaves_noise:
                return trial if best is None or trial.earns_more_than(best) else best
            misses += 1
            if best is None or trial.error < (1 - gain) * best.error:
                is_elbow = _ELBOW * trial.held_out < (1.0 if best is None else best.held_out)
                best, misses, gain = trial, 0, _GAIN_AFTER_ELBOW if is_elbow and rank > 1 else _LEAST_GAIN
            if misses >= (_PATIENCE_WHILE_NOTHING_LEARNT if best.error > _NOTHING_LEARNT else _PATIENCE):
                break
    assert best is not None
    return best


def _is_final(fit: Fit, refine: bool) -> bool:
    return fit.is_tight or (not refine and fit.residual <= SOLVER_ACCURACY)
