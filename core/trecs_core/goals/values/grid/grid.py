"""A problem's cells as a whole array, and where its indices lie."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Singles
from trecs_core.problem.priors import Order
from trecs_core.request.request import Request
from trecs_core.solvers.local.field import Field
from trecs_core.solvers.local.periods import period_along
from trecs_core.solvers.local.variogram import Direction, Variogram


@dataclass(frozen=True, eq=False)
class Grid:
    """The modes along which neighbours are alike, and the directions in which cells are, periods included."""

    orders: Mapping[int, Order]
    directions: list[Direction]
    variables: int | None
    owners: Indices  # each cell's variable, ready to broadcast; without any, all cells are one

    @classmethod
    def of(cls, request: Request, values: Floats) -> Self:
        orders = {mode: Order.of(positions) for mode, positions in request.ordered.items()}
        even = _centred(_on_lattice(values, orders, np.nan))[0]
        periods = [Direction(mode, period_along(even, mode)) for mode in orders]
        rising = [each for each in map(Direction, orders) if Variogram.of(even, each, None).rises]
        directions = rising + [each for each in periods if each.stride > 1]
        lengths = [length if mode == request.variables else 1 for mode, length in enumerate(values.shape)]
        owners = np.arange(max(lengths)).reshape(lengths)
        return cls(
            {each.mode: orders[each.mode] for each in directions}, directions, request.variables, owners
        )

    def kriged(self, values: Floats, start: Floats | float, steers: bool = False) -> Floats:
        """The values, with the gaps filled by a field that is fitted to them. The search begins at `start`.

        One that `steers` follows the edges of that.
        """
        even, mean, size = _centred(_on_lattice(values, self.orders, np.nan))
        first = _on_lattice(np.broadcast_to((start - mean) / size, values.shape), self.orders, None)
        field = Field.of(even, self.directions, self.variables)
        filled = (field.steered if steers else field.filled)(even, first.astype(np.float32))
        for mode, order in self.orders.items():
            filled = filled.take(order.lattice, mode)
        return mean + size * filled.astype(float)


def _centred(values: Floats) -> tuple[Singles, float, float]:
    """Standard scores in single precision, with the mean and the standard deviation."""
    known = values[~np.isnan(values)]
    mean, size = float(known.mean()), float(known.std()) or 1.0
    return ((values - mean) / size).astype(np.float32), mean, size


def _on_lattice(values: Floats, orders: Mapping[int, Order], gap: float | None) -> Floats:
    """With the steps that the labels skip put in, as `gap`, or else as the step before."""
    for mode, order in orders.items():
        if (length := order.lattice[-1] + 1) > len(order.lattice):
            values = values.take(order.lattice.searchsorted(np.arange(length), "right") - 1, mode)
            if gap is not None:
                np.moveaxis(values, mode, 0)[np.setdiff1d(np.arange(length), order.lattice)] = gap
    return values
