"""The estimates that a blend is made of. Each fills the whole array from the same values."""

from dataclasses import replace

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.rivals import SERIES_RIVALS, linear
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.burn_in import Trial
from trecs_core.goals.values.grid.grid import Grid
from trecs_core.goals.values.grid.warp import Warp
from trecs_core.goals.values.sampler import PosteriorMean, Sampler

LOW_RANK, FIELD, BOTH = "low rank", "a local field", "low rank with a field for the rest"
_LOGS = " on a log scale"


class Parts:
    """Those of one job, by name: first without a fold's values, and in the end with all."""

    def __init__(self, context: Context, fit: PosteriorMean, grid: Grid) -> None:
        self._context, self._fit, self._grid, self._sampler = context, fit, grid, Sampler(context)
        problem, self._mode = context.problem, next(iter(grid.orders), None)
        cells, count = problem.all_cells, 1 if grid.variables is None else problem.shape[grid.variables]
        self.owners = grid.along_variables(np.arange(count), len(problem.shape))
        owners, self._trial = grid.owners(cells.operator.indices), None
        self._trial: Trial | None
        if (warp := Warp.of(cells.values, owners, count)) is not None:
            logs = problem.changed(values=lambda term: warp.applied(term.values, owners))
            self._of_logs = Sampler(replace(context, problem=logs))
        self._warp = warp

    def without(self, holdout: Holdout) -> dict[str, Floats]:
        """The first holdout is the job's own. It chooses the mode to interpolate along."""
        context, form, values = self._context, self._fit.form, holdout.training.all_cells.with_gaps()
        assert form is not None
        if holdout is context.holdouts.of(context.problem):
            low_rank, held = self._fit.trained, holdout.test.all_cells.used

            def error(mode: int) -> float:
                filled = self._interpolated(linear.filled, values, mode, np.nanmean(values))
                return root_mean_square(filled[tuple(held.operator.indices.T)] - held.values)

            self._mode = min(self._grid.orders, key=error, default=None)
        else:
            low_rank = self._sampler.array_of([self._sampler.burn_in(holdout, context.run).trial(form)])
        of_logs = None
        if self._warp:
            trial = self._of_logs.burn_in(holdout, context.run).trial(form)
            of_logs, self._trial = self._of_logs.array_of([trial]), self._trial or trial
        return self._all(values, low_rank, of_logs)

    def final(self, values: Floats, needed: list[str]) -> dict[str, Floats]:
        of_logs = None
        if self._trial and any(name.endswith(_LOGS) for name in needed):
            of_logs = self._of_logs.sampled([self._trial])[0].to_tensor()
        return self._all(values, self._fit.model.to_tensor(), of_logs)

    def _all(self, values: Floats, low_rank: Floats, of_logs: Floats | None) -> dict[str, Floats]:
        grid, mean = self._grid, np.broadcast_to(np.nanmean(values), values.shape)
        parts = {LOW_RANK: low_rank, BOTH: low_rank + grid.kriged(values - low_rank, 0.0), "mean": mean}
        parts[FIELD] = grid.kriged(values, parts[BOTH])
        if self._warp and of_logs is not None:
            rest = grid.kriged(self._warp.applied(values, self.owners) - of_logs, 0.0)
            parts[LOW_RANK + _LOGS] = self._warp.restored(of_logs, self.owners)
            parts[BOTH + _LOGS] = self._warp.restored(of_logs + rest, self.owners)
        for name, rival in SERIES_RIVALS.items() if self._mode is not None else ():
            parts[name] = self._interpolated(rival.filled, values, self._mode, mean)
        return parts

    def _interpolated(self, fill, values: Floats, mode: int, mean: Floats) -> Floats:
        filled = np.moveaxis(fill(np.moveaxis(values, mode, -1), self._grid.orders[mode].places), -1, mode)
        return np.where(np.isnan(filled), mean, filled)
