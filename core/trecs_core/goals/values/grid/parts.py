"""The estimates that a blend is made of. Each fills the whole array from the same values."""

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.base.threads import parallel_map
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.measures import errors_of_array
from trecs_core.evaluation.rivals import SERIES_RIVALS
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.bayesian.burn_in import Trial
from trecs_core.goals.values.bayesian.sampler import PosteriorMean, Sampler
from trecs_core.goals.values.grid.grid import Grid
from trecs_core.goals.values.grid.interpolation import Interpolation
from trecs_core.goals.values.grid.settings import GRID
from trecs_core.goals.values.grid.warp import Warp
from trecs_core.problem.scales import owners_of

LOW_RANK, FIELD, BOTH = "low rank", "a local field", "low rank with a field for the rest"
STEERED = "a field that follows edges"
ON_LOGS = (f"{LOW_RANK} on a log scale", f"{BOTH} on a log scale")

_Named = dict[str, Floats]


class Parts:
    """Those of one job, by name: first without a fold's values, and in the end with all."""

    def __init__(self, context: Context, fit: PosteriorMean, grid: Grid, lines: Interpolation) -> None:
        self._context, self._fit, self._grid, self._lines = context, fit, grid, lines
        problem, cells = context.problem, context.problem.all_cells
        owners = owners_of(cells.operator.indices, grid.variables)
        self._warp, self._steers = Warp.of(cells.values, owners, grid.owners.size), False
        self._trials_on_logs: list[Trial] = []
        if warp := self._warp:
            logs = problem.changed(values=lambda term: warp.applied(term.values, owners))
            self._on_logs = Sampler(replace(context, problem=logs))

    def without(self, holdout: Holdout) -> _Named:
        """The job's own holdout comes first. It has its chains already, and shows whether to follow edges."""
        low_rank, on_logs, values = self._fit.trained, None, holdout.training.all_cells.with_gaps()
        is_first = holdout is self._context.holdouts.of(self._context.problem)
        if low_rank is None or not is_first:
            low_rank = (sampler := Sampler(self._context)).array_of([self._trial(sampler, holdout)])
        if self._warp:
            self._trials_on_logs.append(self._trial(self._on_logs, holdout))
            on_logs = self._on_logs.array_of(self._trials_on_logs[-1:])
        parts = self._all(values, low_rank, on_logs, SERIES_RIVALS)
        if is_first and len(self._grid.orders) > 1:
            local, both = (root_mean_square(errors_of_array(holdout.test, parts[k])) for k in (FIELD, BOTH))
            self._steers = local < GRID.worth_steering * both
        return parts | self._steered(values, parts) if self._steers else parts

    def final(self, values: Floats, needed: Container[str]) -> _Named:
        on_logs = None
        if any(name in needed for name in ON_LOGS):
            on_logs = self._on_logs.sampled(self._trials_on_logs[:1], is_brief=True)[0].to_tensor()
        parts = self._all(values, self._steadied(float(np.nanmean(values))), on_logs, needed)
        return parts | self._steered(values, parts) if STEERED in needed else parts

    def _steadied(self, mean: float) -> Floats:
        """The posterior mean, but for cells where its chains have gone far astray since they were tested."""
        final, tested, reach = self._fit.model.to_tensor(), self._fit.trained, np.abs(self._fit.errors).max()
        assert tested is not None
        return np.where(np.abs(final - mean) > np.abs(tested - mean) + reach, tested, final)

    def _trial(self, sampler: Sampler, holdout: Holdout) -> Trial:
        run, form = self._context.run, self._fit.form
        assert form is not None
        return sampler.burn_in(holdout, run.aside(run.spawned())).trial(form)

    def _all(self, values: Floats, low_rank: Floats, logs: Floats | None, rivals: Container[str]) -> _Named:
        tasks: list[Callable[[], _Named]] = [partial(self._kriged, values, low_rank)]
        if self._warp and logs is not None:
            tasks.append(partial(self._kriged_on_logs, values, logs, self._warp))
        tasks.append(partial(self._lines.filled, values, rivals))
        parts = {LOW_RANK: low_rank, "mean": np.broadcast_to(np.nanmean(values), values.shape)}
        for found in parallel_map(lambda task: task(), tasks, GRID.work_per_cell * values.size):
            parts |= found
        return parts

    def _kriged(self, values: Floats, low_rank: Floats) -> _Named:
        both = low_rank + self._grid.kriged(values - low_rank, 0.0)
        return {BOTH: both, FIELD: self._grid.kriged(values, both)}

    def _kriged_on_logs(self, values: Floats, low_rank: Floats, warp: Warp) -> _Named:
        owners = self._grid.owners
        both = low_rank + self._grid.kriged(warp.applied(values, owners) - low_rank, 0.0)
        return dict(zip(ON_LOGS, (warp.restored(low_rank, owners), warp.restored(both, owners)), strict=True))

    def _steered(self, values: Floats, parts: _Named) -> _Named:
        return {STEERED: self._grid.kriged(values, (parts[FIELD] + parts[BOTH]) / 2, steers=True)}
