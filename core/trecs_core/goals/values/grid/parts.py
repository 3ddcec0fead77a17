"""The estimates that a blend is made of. Each fills the whole array from the same values."""

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.base.threads import parallel_map
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.rivals import SERIES_RIVALS, SeriesRival
from trecs_core.goals.components.context import Context
from trecs_core.goals.values.burn_in import Trial
from trecs_core.goals.values.grid.grid import Grid
from trecs_core.goals.values.grid.settings import GRID
from trecs_core.goals.values.grid.warp import Warp
from trecs_core.goals.values.sampler import PosteriorMean, Sampler

LOW_RANK, FIELD, BOTH = "low rank", "a local field", "low rank with a field for the rest"
STEERED = "a field that follows edges"
ON_LOGS = (f"{LOW_RANK} on a log scale", f"{BOTH} on a log scale")

_Named = dict[str, Floats]


class Parts:
    """Those of one job, by name: first without a fold's values, and in the end with all."""

    def __init__(self, context: Context, fit: PosteriorMean, grid: Grid) -> None:
        self._context, self._fit, self._grid, self._sampler = context, fit, grid, Sampler(context)
        problem, cells = context.problem, context.problem.all_cells
        owners = grid.owners_of(cells.operator.indices)
        self._warp, self._first_on_logs = Warp.of(cells.values, owners, grid.owners.size), list[Trial]()
        if warp := self._warp:
            logs = problem.changed(values=lambda term: warp.applied(term.values, owners))
            self._on_logs = Sampler(replace(context, problem=logs))
        self._first, self._steers = context.holdouts.of(problem), False
        lines = partial(
            self._interpolated, SERIES_RIVALS["linear"], self._first.training.all_cells.with_gaps()
        )
        # The rivals get the mode that suits them best.
        self._along = min(grid.orders, key=lambda mode: self._error(lines(mode)), default=None)

    def without(self, holdout: Holdout) -> _Named:
        low_rank, on_logs = self._fit.trained, None
        if low_rank is None or holdout is not self._first:
            low_rank = self._sampler.array_of([self._trial(self._sampler, holdout)])
        if self._warp:
            on_logs = self._on_logs.array_of(trials := [self._trial(self._on_logs, holdout)])
            self._first_on_logs = self._first_on_logs or trials
        parts = self._all(values := holdout.training.all_cells.with_gaps(), low_rank, on_logs, SERIES_RIVALS)
        if holdout is self._first and len(self._grid.orders) > 1:
            self._steers = self._error(parts[FIELD]) < GRID.worth_steering * self._error(parts[BOTH])
        return parts | self._steered(values, parts) if self._steers else parts

    def final(self, values: Floats, needed: Container[str]) -> _Named:
        is_needed = any(name in needed for name in ON_LOGS)
        on_logs = (
            self._on_logs.sampled(self._first_on_logs, is_brief=True)[0].to_tensor() if is_needed else None
        )
        parts = self._all(values, self._fit.model.to_tensor(), on_logs, needed)
        return parts | self._steered(values, parts) if STEERED in needed else parts

    def _steered(self, values: Floats, parts: _Named) -> _Named:
        return {STEERED: self._grid.kriged(values, (parts[FIELD] + parts[BOTH]) / 2, steers=True)}

    def _trial(self, sampler: Sampler, holdout: Holdout) -> Trial:
        assert self._fit.form is not None
        return sampler.burn_in(holdout, self._context.run.aside(self._context.run.spawned())).trial(
            self._fit.form
        )

    def _all(
        self, values: Floats, low_rank: Floats, on_logs: Floats | None, rivals: Container[str]
    ) -> _Named:
        tasks: list[Callable[[], _Named]] = [partial(self._kriged, values, low_rank)]
        if self._warp and on_logs is not None:
            tasks.append(partial(self._kriged_on_logs, values, on_logs, self._warp))
        if (mode := self._along) is not None:
            wanted = {name: rival for name, rival in SERIES_RIVALS.items() if name in rivals}
            tasks.append(
                lambda: {name: self._interpolated(each, values, mode) for name, each in wanted.items()}
            )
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

    def _interpolated(self, rival: SeriesRival, values: Floats, mode: int) -> Floats:
        filled = rival.filled(np.moveaxis(values, mode, -1), self._grid.orders[mode].places)
        return np.moveaxis(np.where(np.isnan(filled), np.nanmean(values), filled), -1, mode)

    def _error(self, filled: Floats) -> float:
        """On the first fold."""
        held = self._first.test.all_cells.used
        return root_mean_square(filled[tuple(held.operator.indices.T)] - held.values)
