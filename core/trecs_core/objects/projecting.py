"""New samples in an xarray object or a wide frame, matched to the model by their labels."""

from typing import Any

import numpy as np

from trecs_core.base.checks import with_gaps
from trecs_core.base.errors import Fault, InputError, listed
from trecs_core.base.extras import is_from
from trecs_core.objects.cells import Cells, Marks, label_for
from trecs_core.objects.frames import as_frame, is_frame, name_of
from trecs_core.objects.sheets import is_of_numbers, matrix_of, sheet_of
from trecs_core.objects.xarrays import cells_on, grids_in
from trecs_core.results.labels import Mode, plain_name
from trecs_core.results.projection.samples import Samples, samples_in_array, samples_in_columns, samples_of
from trecs_core.results.queries.served import Served


def samples_in(served: Served, data: Any, mode: Any, std: Any) -> Samples:
    """From whatever `Result.project` takes."""
    names = {plain_name(axis.name) for axis in served.axes}
    if is_from("xarray", data):
        known = {label for axis in served.axes for label in axis.labels} if served.is_labelled else set()
        grid = grids_in(data)[0]
        own = [each for each in grid if each in known or each == served.training.value] or grid
        cells = cells_on(data, own, Marks())
        std = (
            std.broadcast_like(data).transpose(*data.dims)
            if is_from("xarray", std) and grid == [None]
            else std
        )
        scalars = {
            plain_name(str(name)): label_for(each.values[()])
            for name, each in data.coords.items()
            if not each.ndim
        }
        return _matched(served, cells, mode, std, {"variable": str(own[0])} | scalars)
    if not is_frame(data) or names <= {plain_name(name_of(each)) for each in as_frame(data).columns}:
        return samples_of(served, data, mode, std)
    if not hasattr(data, "columns") and getattr(getattr(data, "index", None), "nlevels", 1) == 1:
        data = as_frame(data).T if hasattr(data, "iloc") else data.to_numpy()  # one row of a frame
        return samples_in(served, data, mode, std)
    frame = as_frame(data)
    is_matrix = len(names) == 2 and is_of_numbers(frame)
    return _matched(
        served,
        matrix_of(frame, Marks()) if is_matrix else sheet_of(frame, None, None, Marks()).cells(),
        mode,
        std,
        {},
    )


def _matched(served: Served, cells: Cells, mode: Any, std: Any, scalars: dict[str, Any]) -> Samples:
    """Modes go by name, but for one that may be named otherwise. If one is lacking, this is one sample."""
    if not served.is_labelled or cells.modes is None:
        return samples_in_array(served, cells.values, mode, std)
    wanted = [plain_name(axis.name) for axis in served.axes]
    given = {plain_name(each.name): k for k, each in enumerate(cells.modes)}
    lacking = [name for name in wanted if name not in given]
    spare = [k for name, k in given.items() if name not in wanted and cells.modes[k].labels[1:]]
    if len(spare) == len(lacking) == 1:
        given[lacking.pop()] = spare.pop()
    if spare or lacking[1:]:
        found, needed = listed(each.name for each in cells.modes), listed(each.name for each in served.axes)
        raise InputError.at("/data", f"has the modes {found}, and the model has {needed}. Name them alike")
    deviations = None if std is None else with_gaps(std, "/std")
    if deviations is not None and deviations.size != cells.values.size:
        raise InputError.at("/std", f"has shape {list(deviations.shape)}, and the values {list(cells.shape)}")
    indices = np.column_stack([cells.at(positions := cells.given), 0 * positions])
    modes = [*cells.modes, *(Mode(name, [scalars.get(name, "0")]) for name in lacking)]
    try:
        return samples_in_columns(
            served,
            [(modes[k].labels, indices[:, k]) for k in (given.get(name, -1) for name in wanted)],
            cells.values.ravel()[positions],
            None if deviations is None else deviations.ravel()[positions],
            wanted.index(lacking[0]) if lacking and mode is None else mode,
            lambda row, name: "/std" if name == "std" else cells.pointer(positions[row]),
            None if cells.sides is None else cells.sides[positions],
        )
    except InputError as error:
        faults = (
            Fault("/data", each.detail) if "/records" in each.pointer else each for each in error.faults
        )
        raise InputError(faults) from None
