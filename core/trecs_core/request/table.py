"""Labelled data as a request: each column becomes a mode, and each row a cell."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.errors import Fault, InputError, pointer_to
from trecs_core.request.checking import checked_request
from trecs_core.request.columns import Column, choose_modes, column_advice, value_advice
from trecs_core.request.request import Labelling, Request
from trecs_core.results.labels import NOT_A_VALUE, Mode


def table_request(
    columns: Sequence[Column],
    values: ArrayLike,
    *,
    value: str,
    modes: Sequence[str] | None = None,
    **options: Any,
) -> Request:
    """The request, or an InputError. A column that `modes` leaves out is not read: only its name counts."""
    by_name, numbers = {column.name: column for column in columns}, np.asarray(values, float)
    chosen = choose_modes(list(by_name), value, modes)
    if not len(numbers):
        raise InputError.at("/records", "needs at least one record")
    if len(rows := np.flatnonzero(~np.isfinite(numbers))):
        raise InputError(Fault(pointer_to("records", row, value), NOT_A_VALUE) for row in rows)
    labelled, indices = list[Mode](), np.empty((len(numbers), len(chosen)), np.int64)
    for place, name in enumerate(chosen):
        mode, indices[:, place] = by_name[name].encoded()
        labelled.append(mode)
        if place < 2 and mode.labels[-1] is None:
            detail = f"must not be empty, since this column is the {('user', 'item')[place]}"
            rows = np.flatnonzero(indices[:, place] == len(mode.labels) - 1)
            raise InputError(Fault(pointer_to("records", row, name), detail) for row in rows)
    entries = {"kind": "entries", "indices": indices, "values": numbers}
    try:
        request = checked_request([len(mode.labels) for mode in labelled], [entries], **options)
    except InputError as error:
        raise InputError(map(_about_records, error.faults)) from None
    ignored = tuple(name for name in by_name if name not in (value, *chosen))
    warnings = [*column_advice(labelled, len(numbers), modes is not None), *value_advice(value, numbers)]
    return replace(request, labelling=Labelling(labelled, value, ignored, warnings))


def _about_records(fault: Fault) -> Fault:
    return Fault("/records", fault.detail) if fault.pointer.startswith(("/measurements", "/shape")) else fault
