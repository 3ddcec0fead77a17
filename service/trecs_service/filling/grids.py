"""The cells of a netCDF file, as those of a model with labels."""

import numpy as np

from trecs_core import Mode, Result
from trecs_core.tables.columns import Column
from trecs_service.filling.cells import Labelled
from trecs_service.formats.arrays.netcdf import VARIABLE, Netcdf
from trecs_service.formats.reading import listed, mismatch, quoted


def cells_in(grid: Netcdf, result: Result) -> Labelled:
    """All of them in the file's order. Its dimensions match the modes by name, or else by position."""
    modes, shape = list(grid.modes), grid.values.shape
    wanted = [each.name.casefold() for each in result.modes or ()]
    if not grid.has_variables and len(wanted) == len(modes) + 1 and VARIABLE in wanted:
        modes, shape = [*modes, Mode(VARIABLE, [grid.layers[0].path])], (*shape, 1)
    names = [each.name.casefold() for each in modes]
    if len(names) != len(wanted):
        own, others = (listed(quoted(mode.name) for mode in each) for each in (result.modes or [], modes))
        raise mismatch(f"that has the modes {own}, and the file has {others}")
    spare = (k for k, name in enumerate(names) if name not in wanted or name in names[:k])
    order = [
        names.index(name) if name in names and name not in wanted[:k] else next(spare)
        for k, name in enumerate(wanted)
    ]
    codes = np.indices(shape, np.int32).reshape(len(shape), -1)
    columns = [Column(modes[k].name, modes[k].labels, codes[k]) for k in order]
    return Labelled(columns, grid.values.ravel(), grid.place, None if grid.std is None else grid.std.ravel())
