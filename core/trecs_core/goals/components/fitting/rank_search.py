"""The rank of a least-squares fit: the fewest components that interpolate, or the most that are sound."""

from dataclasses import dataclass, field
from functools import cached_property
from math import hypot
from typing import Self

from trecs_core.base.tolerances import SINGLE_PRECISION
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.halves import Halves, Pairs
from trecs_core.goals.components.fitting.ladder import Rung, climbed
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.settings import RANKS
from trecs_core.goals.components.verdict.identifiability import propagated_error
from trecs_core.goals.components.verdict.residual_test import with_further_component
from trecs_core.problem.coverage import is_dense, is_well_sampled
from trecs_core.solvers.effort import BRIEF_STEPS, FULL_STEPS, Effort


class Candidate(Rung):
    """A least-squares fit. On the way up, `below` is the one with a component less."""

    def __init__(self, fit: Fit, restarts: Restarts, below: "Candidate | None" = None) -> None:
        self.fit, self.rank, self._restarts, self._run = fit, fit.model.rank, restarts, restarts.run
        # Without refinement, a residual as small as the matrix solver's own is the best to be had.
        self.is_exact = fit.interpolates if restarts.refines else fit.residual <= SINGLE_PRECISION
        self.was_tested = False  # by halves
        self._below, self._halves, self._by_values = below, Halves(restarts), False

    @property
    def residual(self) -> float:
        return self.fit.residual

    @cached_property
    def held_out(self) -> float:
        with self._run.stage("judge"):
            return self._restarts.holdout_error(self.fit, BRIEF_STEPS)

    @cached_property
    def error(self) -> float:
        """The expected error. A spare component can improve the contractions and ruin the other cells."""
        if self.is_testable:  # that would show in its halves
            return self.held_out
        with self._run.stage("judge"):
            return hypot(self.held_out, propagated_error(self.fit, self._run))

    @cached_property
    def leaves_noise(self) -> bool:
        problem = self.fit.problem
        if problem.smooth and problem.freedom(self.rank + 1) >= problem.count:
            return False  # the test has no values to spare, though smoothness may allow more components
        with self._run.stage("judge"):
            # Too few values have no power to show a further component, and a large error may hide one.
            bar = 1.0 if self.is_testable else RANKS.well_learnt
            is_noise = self.residual < bar and not with_further_component(self.fit, self._run)
            return is_noise and self.held_out < bar

    @property
    def is_elbow(self) -> bool:
        """Whether its last component cut the error so far that the rest is mostly the data's quirks."""
        return self._below is not None and RANKS.elbow * self.held_out < self._below.held_out

    @property
    def is_past_elbow(self) -> bool:
        return self.is_elbow or (self._below is not None and self._below.is_past_elbow)

    @property
    def is_last(self) -> bool:
        return self.is_exact or self.leaves_noise

    @property
    def is_testable(self) -> bool:
        return self._halves.can_test(self.rank)

    @property
    def pairs(self) -> Pairs:
        """The halves that decided on it."""
        with self._run.stage("judge"):
            return (self._halves.of_values if self._by_values else self._halves.of)(self.fit)

    def patience(self, best: Self) -> int:
        if best.error > RANKS.nothing_learnt and not (self.is_testable and self.error < RANKS.nothing_learnt):
            return RANKS.long_patience
        return super().patience(best) if self.is_testable else RANKS.patience

    def gains_on(self, lower: Self) -> bool:
        if self.is_last:
            return self.is_exact or self.earns_more_than(lower)
        further = max(self.rank - lower.rank, 1)
        if lower.is_past_elbow:
            share = RANKS.clearly_less * RANKS.each_further ** (further - 1)
        else:
            share = RANKS.readably_less**further if self.is_testable else RANKS.less
        # A well-sampled fit misses held-out values no less than its own, which may save the test.
        if (
            is_well_sampled(self.fit.problem, self.rank)
            and self.residual > RANKS.far_above * share * lower.error
        ):
            return False
        return self.error < share * lower.error

    def is_stable(self, lower: Self | None) -> bool:
        """A half of the samples can lack a component that is plainly there. Halves of the values then decide.

        But among enough samples, none may have components to itself, unless the others' would go with them.
        """
        if self.is_exact:
            return True
        is_plain, lone = self.leaves_noise or self.is_elbow, self._halves.lone_components(self.fit)
        self.was_tested = self.is_testable
        if lone > 1 or (lone and self.is_testable and (lower is None or lower.rank == self.rank - 1)):
            return False
        if not self.is_testable:
            return True
        bar = RANKS.recognisable if is_plain else RANKS.stable
        self._by_values = is_plain and self.pairs.stability(self.rank) < bar
        return self.pairs.stability(self.rank) >= bar

    def is_clearly_better_than(self, other: Self) -> bool:
        """It must beat the other's residual too: a spare component can spoil that one's held-out error."""
        return self.held_out < min(RANKS.clearly_less * other.held_out, other.residual)

    def earns_more_than(self, smaller: Self, share: float = RANKS.less) -> bool:
        """Whether its further components are worth having."""
        if self.is_clearly_better_than(smaller):
            return True  # however loosely the measurements tie them down
        if self.is_testable and self.leaves_noise:  # all values tell a faint component better than a tenth do
            return not smaller.leaves_noise
        return (
            not smaller.leaves_noise
            and self.error < (RANKS.less if self.leaves_noise else share) * smaller.error
        )

    def with_fit(self, fit: Fit) -> "Candidate":
        other = Candidate(fit, self._restarts)
        other._by_values = self._by_values
        return other

    def settled(self) -> "Candidate":
        """The candidate without the components that earn nothing, and fitted in full.

        It looks past a rank that is only a little worse, since a spare component may be spoiling that.
        """
        if self.is_exact:
            return self
        best, smaller, restarts, fit = self, self, self._restarts, self.fit
        is_settled = self.is_testable and not self.leaves_noise
        if is_settled or (restarts.refines and is_dense(fit.problem, self.rank) and fit.stands_out):
            with self._run.stage("refine"):  # it has no component to spare, and no start would find others
                return self.with_fit(
                    fit.nudged(fit.problem, restarts.refit(fit, fit.problem, False, FULL_STEPS))
                )
        share = RANKS.clearly_less if self.is_past_elbow else RANKS.less
        while restarts.refines and smaller.rank > max(1, best.rank - 2):
            with self._run.stage("refine"):
                smaller = self.with_fit(smaller.fit.reduced(smaller.rank - 1, self._run, BRIEF_STEPS))
            if best.is_clearly_better_than(smaller):
                break
            best = best if best.earns_more_than(smaller, share) else smaller
        return self.with_fit(restarts.better(best.fit, restarts.fit(max(best.rank, 1), Effort())))


@dataclass(frozen=True)
class Search:
    """The candidate that was chosen, and those on the way up, as far as they were in question."""

    chosen: Candidate
    tried: list[Candidate] = field(default_factory=list)


def _pruned(restarts: Restarts, larger: Fit) -> Candidate | None:
    with restarts.run.part(0.0):
        if not (start := Candidate(restarts.adopted(larger), restarts)).leaves_noise:
            return None
    with restarts.run.part(0.5):
        return pruned if (pruned := start.settled()).is_stable(None) else None


def best_rank(restarts: Restarts, highest: int, larger: Fit | None) -> Search:
    """From pruning a `larger` fit that leaves only noise, or else from rank 1 up."""
    pruned = _pruned(restarts, larger) if larger and restarts.refines else None
    # On real data, spare components can fit its quirks and stay, though nothing ties them down.
    if pruned and (pruned.is_exact or pruned.is_testable or pruned.error < RANKS.well_learnt):
        return Search(pruned)

    def rung_above(rungs: list[Candidate], best: Candidate | None) -> Candidate:
        rank, below = len(rungs) + 1, rungs[-1] if rungs else None
        steps = BRIEF_STEPS if best and best.held_out < RANKS.well_learnt else FULL_STEPS
        if below and below.rank == rank - 1 and below.is_testable:
            return Candidate(restarts.above(below.fit), restarts, below)
        is_near = below and below.residual < RANKS.well_learnt and is_dense(restarts.problem, rank)
        start = below.fit.grown(restarts.run) if below and is_near else None
        return Candidate(restarts.fit(rank, Effort(1, steps), start), restarts, below)

    climb = climbed(rung_above, restarts.highest(highest), restarts.run)
    with restarts.run.part(0.5):
        grown = climb.best.settled()
    if pruned and not grown.is_exact and pruned.earns_more_than(grown):
        return Search(pruned)
    last = max(
        (k for k, each in enumerate(climb.rungs, 1) if each.was_tested or k <= grown.rank + 1), default=0
    )
    return Search(grown, climb.rungs[:last] if grown.is_testable else [])


def smallest_as_close(restarts: Restarts, fit: Fit, ranks: range) -> Fit:
    """The first new fit at these ranks that is as close as this one, or else this one."""
    for smaller in (restarts.fit(rank, Effort(2)) for rank in ranks):
        if smaller.is_as_close_as(fit):
            return smaller
        is_near = SINGLE_PRECISION < smaller.residual < RANKS.well_learnt
        if is_near and not with_further_component(smaller, restarts.run):
            break  # it leaves only noise, which no rank that the values fix can follow
    return fit
