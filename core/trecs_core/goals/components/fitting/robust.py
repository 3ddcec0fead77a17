"""Fitting through gross outliers: find them under the Cauchy loss, then fit the other values as usual."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Mask
from trecs_core.base.loss import Cauchy
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.fitting.settings import ROBUST
from trecs_core.goals.components.verdict.outliers import share_left_out
from trecs_core.problem.problem import Problem
from trecs_core.problem.reweighting import LEAST_NOISE, deviations
from trecs_core.results.model import Model, components_of
from trecs_core.solvers.effort import BRIEF_STEPS, Effort


class RobustRestarts(Restarts):
    """Its fits have this problem without the outliers."""

    def __init__(self, context: Context, names: Sequence[str]) -> None:
        super().__init__(context, names)
        self._cauchy = self._plain(replace(_large_values_damped(context.problem), loss=Cauchy()))

    def _plain(self, problem: Problem) -> Restarts:
        return Restarts(replace(self.context, problem=problem), self.names)

    def fit(self, rank: int, effort: Effort, model: Model | None = None) -> Fit:
        if effort.starts == 0 or self.problem.count <= self.problem.freedom(rank):
            return super().fit(rank, effort, model)  # nothing tells an outlier among so few values
        steps, first = effort.steps, self._cauchy.fit(rank, replace(effort, starts=1), model)
        fit = self._settled(self._without_spikes(first), steps)
        for _ in range((effort.starts or ROBUST.most_starts) - 1):
            if fit.interpolates:
                break
            # The Cauchy loss has more local minima than a plain fit of what is left.
            plain = self._plain(fit.problem).fit(rank, Effort(steps=steps))
            if self.better(again := self._settled(plain, steps), fit) is fit:
                break
            fit = again
        return self._plain_if_as_close(fit, rank, steps)

    def above(self, fit: Fit) -> Fit:
        """Other values may be outliers at that rank."""
        return self.fit(fit.model.rank + 1, Effort(1))

    def better(self, first: Fit, second: Fit) -> Fit:
        """The second, unless the first's typical misfit is clearly less. Residuals reward leaving out."""
        return (
            first
            if self._typical_misfit(first) < ROBUST.clearly_less * self._typical_misfit(second)
            else second
        )

    def _without_spikes(self, fit: Fit) -> Fit:
        """The fit without components that rest on one value. A spare one can take in an outlier that way."""
        terms, model = self.problem.terms, fit.model
        if model.rank < 2 or 2 * sum(np.count_nonzero(term.values) for term in terms) < self.problem.count:
            return fit  # in a sparse tensor, true components are like that too
        alone = (Model(np.ones(1), [each[:, [k]] for each in model.factors]) for k in range(model.rank))
        values = (np.concatenate([term.predict(component) for term in terms]) for component in alone)
        squares, fourths = np.transpose([[np.sum(each**2), np.sum(each**4)] for each in values])
        is_wide = squares**2 > ROBUST.spike * fourths
        if is_wide.all() or not is_wide.any():
            return fit
        return replace(fit, model=components_of(model, is_wide))

    def _plain_if_as_close(self, fit: Fit, rank: int, steps: int) -> Fit:
        """A plain fit of this rank if it follows what was left out, and else the given fit.

        In a sparse tensor, whole components are rare enough to pass for outliers.
        """
        if not (outliers := self.problem.count - fit.problem.count):
            return fit
        is_likely = share_left_out(fit.problem) > ROBUST.many
        plain = super().fit(rank, Effort(steps=steps) if is_likely else Effort(1, BRIEF_STEPS))
        # A spare component can take in any one outlier.
        if outliers < ROBUST.values_per_component * (plain.model.rank - fit.model.rank):
            return fit
        if plain.interpolates:
            return plain
        left_out = self.problem.restricted(~self._inliers(fit, ROBUST.rounding, 0.0))
        follows = left_out.residual(plain.model) < ROBUST.follows * left_out.residual(fit.model)
        if follows and self._typical_misfit(plain) < ROBUST.as_close * self._typical_misfit(fit):
            return self._settled(plain, steps)
        return fit

    def _settled(self, fit: Fit, steps: int) -> Fit:
        """Leave out what the fit misses by far, and refit, until the same values are left out.

        An outlier that is still inside drags its neighbours' misfits up with it, so the bar comes down
        by halves from the worst misfit, and a value that fits again is taken back.
        """
        kept, bar = self._inliers(fit, LEAST_NOISE, 0.0), np.inf
        with self.run.stage("refine"):
            for _ in range(ROBUST.most_rounds):
                fit = replace(fit, problem=self.problem.restricted(kept)).refined(self.run, steps)
                bar = min(bar, max(np.abs(each).max() for each in fit.problem.misfits(fit.model))) / 2
                kept, before = self._inliers(fit, ROBUST.rounding, bar), kept
                is_unchanged = np.array_equal(kept, before)
                if is_unchanged and np.array_equal(kept, self._inliers(fit, ROBUST.rounding, 0.0)):
                    break
            return fit.pruned(self.run, steps)

    def _inliers(self, fit: Fit, least_noise: float, bar: float) -> Mask:
        """By position, whether a value's misfit is within the noise or under the bar."""
        problem, misfits = self.problem, self.problem.misfits(fit.model)
        # A fit shrinks its own misfits, by as much as it has freedom.
        shrinkage = np.sqrt(max(1 - problem.freedom(fit.model.rank) / problem.count, 0.1))
        sizes = deviations(problem, misfits, least_noise)
        bars = (max(ROBUST.outlying * size / shrinkage, bar) for size in sizes)
        return np.concatenate([np.abs(each) <= own for each, own in zip(misfits, bars, strict=True)])

    def _typical_misfit(self, fit: Fit) -> float:
        return float(
            np.quantile(np.abs(np.concatenate(self.problem.misfits(fit.model))), ROBUST.usual_quantile)
        )


def _large_values_damped(problem: Problem) -> Problem:
    weights = {}
    for term in problem.terms:
        sizes = np.abs(term.weights * term.values)
        limit = ROBUST.unusual * np.quantile(sizes[sizes > 0], ROBUST.usual_quantile) if sizes.any() else 1.0
        weights[term] = term.weights * (limit / np.maximum(sizes, limit)) ** 2
    return problem.changed(root_precision=weights.__getitem__)
