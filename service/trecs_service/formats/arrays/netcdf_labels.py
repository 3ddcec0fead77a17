"""The labels along a netCDF dimension, from its coordinates."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core.results.labels import are_distinct, label_of, numbered
from trecs_service.formats.reading import Reading, quoted

_BYTES_PER_LABEL = 64
_UNWRITTEN = 9e36  # netCDF's default fill value is just above


def labels_along(dimension: Any, variable: Any, reading: Reading) -> list[str | None]:
    """In the file's order. They count from 0 unless a coordinate tells all indices apart."""
    reading.check_size(_BYTES_PER_LABEL * len(dimension))
    for coordinate in _coordinates(dimension, variable):
        reading.check_size(stored_bytes(coordinate))
        if are_distinct(labels := _labels(coordinate)) and len(labels) == len(dimension):
            return labels
        reading.notes.append(f"Took no labels from {quoted(coordinate.name)}: some are empty or repeat.")
    return numbered(len(dimension))


def is_time(variable: Any) -> bool:
    return " since " in str(vars(variable).get("units"))


def stored_bytes(variable: Any) -> int:
    """A chunk is unpacked whole, and may be larger than its variable."""
    chunk = chunks if isinstance(chunks := variable.chunking(), list) else ()
    is_plain = isinstance(variable.datatype, np.dtype)
    size = variable.dtype.itemsize if is_plain else max(np.dtype(variable.dtype).itemsize, _BYTES_PER_LABEL)
    return int(max(prod(variable.shape), prod(chunk)) * size)


def _coordinates(dimension: Any, variable: Any) -> Iterator[Any]:
    """The variable of the dimension's name, and then any names, ids or times that lie along it."""
    near = dimension.group().variables | variable.group().variables
    listed = str(vars(variable).get("coordinates", "")).split()
    for each in sorted(near.values(), key=lambda each: each.name != dimension.name):
        is_text = each.dtype in (str, "S1")
        is_auxiliary = "cf_role" in vars(each) or (each.name in listed and (is_text or is_time(each)))
        is_along = each.dimensions[:1] == (dimension.name,) and each.ndim <= 1 + (each.dtype == "S1")
        if is_along and (each.name == dimension.name or is_auxiliary):
            yield each


def _labels(coordinate: Any) -> list[str | None]:
    coordinate.set_auto_scale(True)
    if (cells := np.asarray(coordinate[...])).dtype.kind == "S":
        cells = np.array([row.tobytes().strip(b"\0").decode(errors="replace") for row in cells[:, None]])
    if cells.dtype.kind not in "iuf":
        return [label_of(str(each).strip()) for each in cells]
    if not (np.abs(cells) < np.float64(_UNWRITTEN)).all():
        return [None]
    if is_time(coordinate):
        with suppress(ValueError, OverflowError):  # such as months, which have no one length
            return _times(cells, coordinate.units, str(vars(coordinate).get("calendar", "standard")))
    return list(map(label_of, cells))


def _times(numbers: NDArray[Any], units: str, calendar: str) -> list[str | None]:
    """As ISO 8601 in the file's own calendar, and no more finely than they need."""
    from netCDF4 import num2date

    if units.startswith("nanoseconds"):
        numbers, units = numbers // 1000, units.replace("nano", "micro")
    moments: Any = num2date(numbers, units, calendar)
    texts = [(each + timedelta(seconds=0.5)).isoformat(timespec="seconds") for each in moments]
    if not are_distinct(texts):
        return [each.isoformat(timespec="microseconds") for each in moments]
    dates = [each.removesuffix("T00:00:00") for each in texts]
    return texts if any("T" in each for each in dates) else dates
