"""The rivals that interpolate, along the mode that suits them best."""

from collections.abc import Container

import numpy as np

from trecs_core.base.arrays import Floats, root_mean_square
from trecs_core.evaluation.holdout import Holdout
from trecs_core.evaluation.measures import errors_of_array
from trecs_core.evaluation.rivals import SERIES_RIVALS
from trecs_core.goals.values.grid.grid import Grid


class Interpolation:
    """`error` is that of straight lines on the held-out values; infinite if no mode has an order."""

    def __init__(self, grid: Grid, holdout: Holdout) -> None:
        self._orders, values = grid.orders, holdout.training.all_cells.with_gaps()
        lines = {mode: self._along(mode, "linear", values) for mode in grid.orders}
        errors = {mode: root_mean_square(errors_of_array(holdout.test, each)) for mode, each in lines.items()}
        self._mode = min(errors, key=errors.__getitem__, default=None)
        self.error = min(errors.values(), default=np.inf)

    def filled(self, values: Floats, wanted: Container[str] = SERIES_RIVALS) -> dict[str, Floats]:
        if self._mode is None:
            return {}
        return {name: self._along(self._mode, name, values) for name in SERIES_RIVALS if name in wanted}

    def _along(self, mode: int, name: str, values: Floats) -> Floats:
        """An empty fibre gets the mean."""
        filled = SERIES_RIVALS[name].filled(np.moveaxis(values, mode, -1), self._orders[mode].places)
        return np.moveaxis(np.where(np.isnan(filled), np.nanmean(values), filled), -1, mode)
