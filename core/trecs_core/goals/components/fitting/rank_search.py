"""Choosing the number of components: the fewest that interpolate, or else those that predict best."""

from functools import cached_property
from math import hypot

from trecs_core.base.tolerances import SINGLE_PRECISION
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.settings import RANKS
from trecs_core.goals.components.verdict.identifiability import propagated_error
from trecs_core.goals.components.verdict.residual_test import with_further_component
from trecs_core.problem.coverage import is_dense, is_well_sampled
from trecs_core.solvers.effort import BRIEF_STEPS, FULL_STEPS, Effort

SHARE_OF_PROGRESS = 0.2


class _Candidate:
    """A fit, and what the search needs to know of it, worked out when first asked."""

    def __init__(self, fit: Fit, restarts: Restarts) -> None:
        self.fit, self.rank, self._restarts, self._run = fit, fit.model.rank, restarts, restarts.run
        # Without refinement, a residual as small as the matrix solver's own is the best to be had.
        self.is_exact = fit.interpolates if restarts.refines else fit.residual <= SINGLE_PRECISION

    @cached_property
    def held_out(self) -> float:
        with self._run.stage("judge"):
            return self._restarts.holdout_error(self.fit, BRIEF_STEPS)

    @cached_property
    def error(self) -> float:
        """The expected error. A spare component can improve the contractions and ruin the other cells."""
        with self._run.stage("judge"):
            return hypot(self.held_out, propagated_error(self.fit, self._run))

    def has_error_below(self, bar: float) -> bool:
        """A well-sampled fit misses held-out values no less than its own, which may save the test."""
        is_far = is_well_sampled(self.fit.problem, self.rank) and self.fit.residual > RANKS.far_above * bar
        return not is_far and self.error < bar

    @cached_property
    def leaves_noise(self) -> bool:
        problem = self.fit.problem
        if problem.smooth and problem.freedom(self.rank + 1) >= problem.count:
            return False  # the test has no values to spare, though smoothness may allow more components
        with self._run.stage("judge"):
            is_noise = self.fit.residual < RANKS.well_learnt and not with_further_component(
                self.fit, self._run
            )
            return is_noise and self.held_out < RANKS.well_learnt

    def is_clearly_better_than(self, other: "_Candidate") -> bool:
        """It must beat the other's residual too: a spare component can spoil that one's held-out error."""
        return self.held_out < min(RANKS.clearly_less * other.held_out, other.fit.residual)

    def earns_more_than(self, smaller: "_Candidate", share: float = RANKS.less) -> bool:
        """Whether its further components are worth having."""
        if self.is_clearly_better_than(smaller):
            return True  # however loosely the measurements tie them down
        return (
            not smaller.leaves_noise
            and self.error < (RANKS.less if self.leaves_noise else share) * smaller.error
        )

    def settled(self, share: float = RANKS.less) -> "_Candidate":
        """The candidate without the components that earn nothing, and fitted in full.

        It looks past a rank that is only a little worse, since a spare component may be spoiling that.
        """
        if self.is_exact:
            return self
        best, smaller, restarts, fit = self, self, self._restarts, self.fit
        if restarts.refines and is_dense(fit.problem, self.rank) and fit.stands_out:
            with self._run.stage("refine"):  # it has no component to spare, and no start would find others
                return _Candidate(fit.nudged(fit.problem, fit.refined(self._run, FULL_STEPS).model), restarts)
        while restarts.refines and smaller.rank > max(1, best.rank - 2):
            with self._run.stage("refine"):
                smaller = _Candidate(smaller.fit.reduced(smaller.rank - 1, self._run, BRIEF_STEPS), restarts)
            if best.is_clearly_better_than(smaller):
                break
            best = best if best.earns_more_than(smaller, share) else smaller
        return _Candidate(restarts.better(best.fit, restarts.fit(max(best.rank, 1), Effort())), restarts)


def best_rank(restarts: Restarts, highest: int, larger: Fit | None) -> Fit:
    """The fit that predicts best: from pruning a `larger` one that leaves only noise, or from rank 1 up."""
    start = _Candidate(restarts.adopted(larger), restarts) if larger and restarts.refines else None
    pruned = start.settled() if start and start.leaves_noise else None
    # On real data, spare components can fit its quirks and stay, though nothing ties them down.
    if pruned and (pruned.is_exact or pruned.error < RANKS.well_learnt):
        return pruned.fit
    grown = _grown(restarts, restarts.highest(highest))
    return pruned.fit if pruned and not grown.is_exact and pruned.earns_more_than(grown) else grown.fit


def _grown(restarts: Restarts, highest: int) -> _Candidate:
    best: _Candidate | None = None
    found: _Candidate | None = None
    best_at, share = 0, RANKS.less
    for rank in range(1, highest + 1):
        steps = BRIEF_STEPS if best and best.held_out < RANKS.well_learnt else FULL_STEPS
        with restarts.run.part(SHARE_OF_PROGRESS):
            is_near = found and found.fit.residual < RANKS.well_learnt and is_dense(restarts.problem, rank)
            start = found.fit.grown(restarts.run) if found and is_near else None
            found = _Candidate(restarts.fit(rank, Effort(1, steps), start), restarts)
            if found.is_exact or found.leaves_noise:
                best = found if found.is_exact or not best or found.earns_more_than(best) else best
                break
            needed = share * (
                RANKS.each_further ** (rank - best_at - 1) if share == RANKS.clearly_less else 1.0
            )
            if best is None or found.has_error_below(needed * best.error):
                is_elbow = best is not None and RANKS.elbow * found.held_out < best.held_out
                best, best_at, share = found, rank, RANKS.clearly_less if is_elbow else share
            if rank - best_at >= (
                RANKS.long_patience if best.error > RANKS.nothing_learnt else RANKS.patience
            ):
                break
    assert best is not None
    return best.settled(share)


def smallest_as_close(restarts: Restarts, fit: Fit, ranks: range) -> Fit:
    """The first new fit at these ranks that is as close as this one, or else this one."""
    smaller = (restarts.fit(rank, Effort(2)) for rank in ranks)
    return next((each for each in smaller if each.is_as_close_as(fit)), fit)
