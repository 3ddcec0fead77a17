"""The cells of a user's object as a request, and its result in that object's own order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trecs_core.admission.checking import checked_request
from trecs_core.base.arrays import Indices
from trecs_core.base.errors import Fault, InputError
from trecs_core.measurements import Dense, Entries
from trecs_core.objects.cells import NOT_FINITE, Cells
from trecs_core.request.modes import mode_named
from trecs_core.request.options import Options, asks_for_ranking
from trecs_core.request.request import Labelling, Request
from trecs_core.results.labels import Mode, numbered
from trecs_core.results.reordering import reordered
from trecs_core.results.result import Result
from trecs_core.tables.ordering import make_a_calendar, positions_of
from trecs_core.tables.roles import Profile

_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")


@dataclass(frozen=True, eq=False)
class Admitted:
    """A fit needs labels in rising order. It has the cells' own index i of mode k at `places[k][i]`."""

    cells: Cells
    request: Request
    places: Sequence[Indices] = ()

    def in_own_order(self, result: Result) -> Result:
        result = replace(result, report=result.report.with_warnings(self.cells.warnings))
        if self.cells.modes is None:
            return result
        result, positions = reordered(result, self.places, self.cells.modes), self.cells.given
        outliers = [replace(each, position=int(positions[each.position])) for each in result.outliers or ()]
        return replace(result, outliers=result.outliers and outliers)


def admitted(cells: Cells, options: dict[str, Any]) -> Admitted:
    """Or an InputError, which points into the object."""
    if asks_for_ranking(options):
        raise InputError.at(
            "/goal", "a ranking takes rows of events, as `recover_records` does, or `Entries`"
        )
    if not len(positions := cells.given):
        raise InputError.at("/data", "has nothing but gaps" if cells.values.size else "has no cells")
    for position in np.flatnonzero(np.isinf(cells.values))[:1]:
        raise InputError.at(cells.pointer(position), NOT_FINITE)
    try:
        if cells.modes is not None:
            return _labelled(cells, cells.modes, positions, options)
        dense = Dense(values=cells.values.reshape(cells.shape))
        return Admitted(cells, checked_request(cells.shape, [dense], None, **options))
    except InputError as error:
        raise InputError(_about_data(each, cells, positions) for each in error.faults) from None


def _labelled(cells: Cells, modes: list[Mode], positions: Indices, given: dict[str, Any]) -> Admitted:
    options, shape, indices = Options(**given).checked(), cells.shape, cells.at(positions)
    entries = Entries(indices=indices, values=cells.values.ravel()[positions])
    if cells.is_grid:
        given = given | {"goal": Request(shape, [entries], options).goal}
    if cells.variables is not None and options.variables == "auto" and given["goal"] == "values":
        given = given | {"variables": cells.variables}
    smooth = [] if options.smooth == "auto" else options.smooth
    listed = {mode_named(each, shape, modes, f"/smooth/{k}") for k, each in enumerate(smooth)}
    if options.forecast and options.smooth == "auto":
        given = given | _time_by_name(modes)
    fitted, places = list[Mode](), list[Indices]()
    for k, mode in enumerate(modes):
        is_array = cells.is_grid and not options.forecast and mode.name != cells.variables
        labels = _with_order(mode.labels, is_array, k in listed)
        found = None if options.symmetric else positions_of(labels)
        order = np.arange(len(labels)) if found is None else np.argsort(found)
        fitted.append(Mode(mode.name, [labels[index] for index in order.tolist()]))
        places.append(np.argsort(order))
    moved = np.column_stack([place[own] for place, own in zip(places, indices.T, strict=True)])
    is_bare = cells.is_grid and all(set(each.labels) == set(numbered(len(each.labels))) for each in modes)
    labelling = Labelling(fitted, cells.value, (), [], is_array=cells.indices is None or is_bare)
    sides = None if cells.sides is None else cells.sides[positions]
    request = checked_request(shape, [replace(entries, indices=moved)], labelling, sides, **given)
    return Admitted(cells, request, places)


def _with_order(labels: list[str | None], is_array: bool, is_smooth: bool) -> list[str | None]:
    """Numbers stand in for text that `smooth` lists, and for an array's labels such as t1, t2 or 250 nm."""
    if not (is_array or is_smooth) or positions_of(labels) is not None:
        return labels
    parts = [_NUMBER.findall(str(label)) for label in labels]
    keys = [tuple(map(float, each)) for each in parts]
    is_alike = len({_NUMBER.sub("0", str(label)) for label in labels}) == 1 and len(set(keys)) == len(keys)
    if is_alike and len(parts[0]) == 1:
        return [each[0] for each in parts]
    return numbered(len(labels)) if is_smooth or (is_alike and keys == sorted(keys)) else labels


def _time_by_name(modes: list[Mode]) -> dict[str, Any]:
    """Without dates, a forecast would go along the last ordered mode, even if another is called time."""
    if any(make_a_calendar(mode.labels) for mode in modes):
        return {}
    times = [mode.name for mode in modes if Profile(mode.name, np.arange(3.0)).is_time]
    return {"smooth": times[:1]} if times else {}


def _about_data(fault: Fault, cells: Cells, positions: Indices) -> Fault:
    if found := re.fullmatch(r"/measurements/0/values/(\d+)", fault.pointer):
        position = int(found[1]) if cells.modes is None else positions[int(found[1])]
        return Fault(cells.pointer(position), fault.detail)
    return Fault("/data", fault.detail) if fault.pointer.startswith(("/measurements", "/shape")) else fault
