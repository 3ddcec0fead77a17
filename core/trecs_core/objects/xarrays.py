"""A DataArray, or the variables of a Dataset that share a grid."""

from collections import defaultdict
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Mask
from trecs_core.base.checks import with_gaps
from trecs_core.base.errors import InputError, pointer_to, unknown_name
from trecs_core.objects.cells import Cells, Marks, labels_for, with_estimates
from trecs_core.results.labels import Mode, distinct_names

Grid = list[Any]  # the names of variables with the same dimensions; for a DataArray, just None


def grids_in(data: Any, value: str | None = None) -> list[Grid]:
    """The largest first."""
    if not hasattr(data, "data_vars"):
        if value is not None:
            raise InputError.at("/value", "is for a data frame or a Dataset; leave it out")
        return [[None]]
    names = [name for name, each in data.data_vars.items() if each.dtype.kind in "iufc" and each.ndim]
    if not names:
        raise InputError.at("/data", "has no variable of numbers")
    if value is not None and value not in names:
        raise InputError.at("/value", unknown_name("variable", value, map(str, names)))
    grids = defaultdict[frozenset[Any], Grid](list)
    for name in names if value is None else [value]:
        grids[frozenset(data[name].dims)].append(name)
    return sorted(grids.values(), key=lambda grid: (-data[grid[0]].size, -len(grid)))


def cells_on(data: Any, grid: Grid, marks: Marks) -> Cells:
    """Several variables are the last mode. So is a lone one, if it has only one dimension."""
    first = _variable(data, grid[0])
    layers = [with_gaps(_variable(data, name).transpose(*first.dims).values, _pointer(name)) for name in grid]
    *names, last = distinct_names([*map(str, first.dims), "variable"])
    modes = [Mode(name, labels_for(first[each].values)) for name, each in zip(names, first.dims, strict=True)]
    if not grid[1:] and first.ndim != 1:
        value = str(grid[0] or first.name or "value")
        return Cells(
            marks.applied_to(layers[0]),
            modes,
            value="value" if value in names else value,
            place=lambda position: _pointer(grid[0], *np.unravel_index(position, first.shape)),
        )

    def place(position: int) -> str:
        return _pointer(grid[position % len(grid)], *np.unravel_index(position // len(grid), first.shape))

    modes.append(Mode(last, [str(name or first.name or "value") for name in grid]))
    values = marks.applied_to(np.stack(layers, axis=-1))
    return Cells(values, modes, variables=last if grid[1:] else None, place=place)


def with_grid(data: Any, grid: Grid, are_gaps: Mask, estimates: Floats) -> Any:
    """The same object, with other values in these variables' gaps."""
    first, filled = _variable(data, grid[0]), data.copy()
    gaps, numbers = are_gaps.reshape(*first.shape, -1), estimates.reshape(*first.shape, -1)
    for k, name in enumerate(grid):
        own = _variable(filled, name)
        order = [first.dims.index(each) for each in own.dims]
        mask, layer = gaps[..., k].transpose(order), numbers[..., k].transpose(order)
        own.variable.values = with_estimates(own.values, mask, layer)
    return filled


def _variable(data: Any, name: Any) -> Any:
    return data if name is None else data[name]


def _pointer(name: Any, *indices: object) -> str:
    return pointer_to("data", *(() if name is None else (name,)), *indices)
