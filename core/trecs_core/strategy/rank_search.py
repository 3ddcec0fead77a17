"""Choosing the number of components: the fewest that interpolate, or else those that predict best."""

from functools import cached_property, partial, reduce
from math import hypot

import numpy as np

from trecs_core.base.arrays import triangle_of
from trecs_core.base.tolerances import SINGLE_PRECISION
from trecs_core.fitting.effort import BRIEF_STEPS, FULL_STEPS, Effort
from trecs_core.fitting.fit import Fit
from trecs_core.results.model import Model
from trecs_core.strategy.restarts import Restarts
from trecs_core.verdict.held_out import held_out_errors, relative
from trecs_core.verdict.identifiability import propagated_error
from trecs_core.verdict.residual_test import with_further_component

SHARE_OF_PROGRESS = 0.2
# A further component must cut the expected error by this share: less is within chance.
_LEAST_GAIN = 0.02
# Once a component has cut the error this many times, what is left is mostly the data's own quirks. Further
# components must then be clearly better, or leave nothing but noise.
_ELBOW, _CLEARLY_LESS = 4.0, 0.6
# Ranks without a gain before the search ends; and the same above the error at which nothing is learnt yet.
_PATIENCE, _PATIENCE_WHILE_NOTHING_LEARNT, _NOTHING_LEARNT = 3, 8, 0.7
# Below this held-out error a fit is near its end, and further ranks get only brief descents to beat it.
_WELL_LEARNT = 0.15
_ROUNDING = 1e-13  # of the largest eigenvalue of a Gram matrix


class _Candidate:
    """A fit, and what the search needs to know of it, worked out when first asked."""

    def __init__(self, fit: Fit, restarts: Restarts) -> None:
        self.fit, self._restarts, self._run = fit, restarts, restarts.run

    @cached_property
    def held_out(self) -> float:
        with self._run.stage("judge"):
            errors = held_out_errors(self.fit, partial(self._restarts.refit, steps=BRIEF_STEPS))
            return relative(errors, self.fit.problem)

    @cached_property
    def error(self) -> float:
        """The expected error. A spare component can improve the contractions and ruin the cells between them."""
        with self._run.stage("judge"):
            return hypot(self.held_out, propagated_error(self.fit, self._run))

    @cached_property
    def leaves_noise(self) -> bool:
        with self._run.stage("judge"):
            is_close = self.fit.residual < _WELL_LEARNT
            return (
                is_close
                and with_further_component(self.fit, self._run) is None
                and self.held_out < _WELL_LEARNT
            )

    @property
    def is_exact(self) -> bool:
        """Without refinement, a residual as small as the matrix solver's own is the best to be had."""
        return self.fit.interpolates or (
            not self._restarts.profile.options.refine and self.fit.residual <= SINGLE_PRECISION
        )

    def is_clearly_better_than(self, other: "_Candidate") -> bool:
        return self.held_out < _CLEARLY_LESS * other.held_out

    def earns_more_than(self, smaller: "_Candidate") -> bool:
        """Whether its further components are worth having."""
        if self.is_clearly_better_than(smaller):
            return True  # however loosely the measurements tie them down
        return not smaller.leaves_noise and self.error < (1 - _LEAST_GAIN) * smaller.error

    def settled(self) -> "_Candidate":
        """The candidate without the components that earn nothing, and fitted in full.

        It looks past a rank that is only a little worse, since a spare component may be spoiling that.
        """
        if self.is_exact:
            return self
        best, smaller, restarts = self, self, self._restarts
        while restarts.profile.options.refine and smaller.fit.model.rank > max(1, best.fit.model.rank - 2):
            with self._run.stage("refine"):
                smaller = _Candidate(
                    smaller.fit.reduced(smaller.fit.model.rank - 1, self._run, BRIEF_STEPS), restarts
                )
            if best.is_clearly_better_than(smaller):
                break
            best = best if best.earns_more_than(smaller) else smaller
        return _Candidate(
            restarts.better(best.fit, restarts.fit(max(best.fit.model.rank, 1), Effort())), restarts
        )


def best_rank(restarts: Restarts, highest: int, generous: Fit | None) -> Fit:
    """The fit that predicts best: by pruning a `generous` one that leaves only noise, or by growing from rank 1."""
    start = _Candidate(generous, restarts) if generous and restarts.profile.options.refine else None
    pruned = start.settled() if start and start.leaves_noise else None
    # On real data, spare components can fit its quirks and stay, though nothing ties them down.
    if pruned and (pruned.is_exact or pruned.error < _WELL_LEARNT):
        return pruned.fit
    grown = _grown(restarts, highest).settled()
    return pruned.fit if pruned and not grown.is_exact and pruned.earns_more_than(grown) else grown.fit


def _grown(restarts: Restarts, highest: int) -> _Candidate:
    best, best_at, share = None, 0, 1 - _LEAST_GAIN
    for rank in range(1, highest + 1):
        steps = BRIEF_STEPS if best and best.held_out < _WELL_LEARNT else FULL_STEPS
        with restarts.run.part(SHARE_OF_PROGRESS):
            found = _Candidate(restarts.fit(rank, Effort(1, steps)), restarts)
            if found.is_exact:
                return found
            if found.leaves_noise:
                return found if best is None or found.earns_more_than(best) else best
            if best is None or found.error < share * best.error:
                is_elbow = best is not None and _ELBOW * found.held_out < best.held_out
                best, best_at, share = found, rank, _CLEARLY_LESS if is_elbow else 1 - _LEAST_GAIN
            if rank - best_at >= (
                _PATIENCE_WHILE_NOTHING_LEARNT if best.error > _NOTHING_LEARNT else _PATIENCE
            ):
                break
    assert best is not None
    return best


def first_exact(restarts: Restarts, ranks: range, like: Fit | None = None) -> Fit:
    """The first fit at these ranks that interpolates, or is about as close as `like` to as many values.

    Failing that it is `like`, or else the last.
    """
    count, tolerance = (like.problem.count, 2 * like.residual * (not like.interpolates)) if like else (0, 0.0)
    with restarts.run.part(SHARE_OF_PROGRESS):
        for rank in ranks:
            fit = restarts.fit(rank, Effort(2))
            if (fit.interpolates or fit.residual <= tolerance) and fit.problem.count >= count:
                return fit
    return like or fit


def fewest_components(restarts: Restarts, fit: Fit, least: int | None = None) -> Fit:
    """In place of a fit with next to no residual, the smallest from rank `least` up that is as close.

    Two components can share the work of one, and then neither is faint.
    """
    if fit.residual > SINGLE_PRECISION or fit.uncertainty:
        return fit
    return first_exact(restarts, range(least or _least_rank(fit.model), fit.model.rank), fit)


def _least_rank(model: Model) -> int:
    """The highest rank of any unfolding. No fewer components can make the same tensor."""
    grams, least = [factor.T @ factor for factor in model.factors], 1
    for mode, factor in enumerate(model.factors if model.rank else ()):
        own = triangle_of(factor) * model.weights
        lengths = np.linalg.eigvalsh(own @ reduce(np.multiply, grams[:mode] + grams[mode + 1 :]) @ own.T)
        least = max(least, int(np.count_nonzero(lengths > _ROUNDING * lengths[-1])))
    return least
