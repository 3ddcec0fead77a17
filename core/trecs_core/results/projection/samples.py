"""The cells of the new labels, from an array or from records, checked against the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.base.checks import (
    NOT_A_COUNT,
    NOT_A_DEVIATION,
    are_counts,
    are_deviations,
    refuse_complex,
    with_gaps,
)
from trecs_core.base.errors import InputError, listed, pointer_to, shorten
from trecs_core.base.frames import by_column
from trecs_core.results.labels import (
    NOT_A_VALUE,
    Mode,
    decimal_of,
    is_amount_name,
    label_of,
    number_of,
    plain_name,
)
from trecs_core.results.queries.axis import AVERAGE, Axis
from trecs_core.results.queries.served import Served

# From a value's row and the name of its column, or of "std", to its place in what the user gave.
Place = Callable[[int, str], str]


@dataclass(frozen=True, eq=False)
class Samples:
    """Values at `cells`, whose indices are those of `labels` in the `mode`, and else the model's."""

    mode: int
    labels: list[str | None]
    cells: Indices
    values: Floats
    std: Floats | None = None
    sides: Indices | None = None  # as in a request

    def checked(self, served: Served, place: Place) -> Self:
        """Without the gaps and the model's scatter; or an InputError."""
        training, is_given = served.training, ~np.isnan(self.values)
        if training.fold_in is not None:
            raise InputError.at("", "a ranking takes a new user's rows as the `history` of `recommend`")
        if training.scatter is not None:
            modes = [Mode(axis.name, axis.labels) for axis in served.axes]
            modes[self.mode] = Mode("", self.labels)
            is_given &= ~training.scatter.covers(modes, self.cells)
        faults = [(~np.isfinite(self.values), training.value or "value", NOT_A_VALUE)]
        if training.objective and training.objective.loss == "poisson":
            faults.append((~are_counts(self.values), training.value or "value", NOT_A_COUNT))
        if self.std is not None:
            if training.objective and training.objective.is_of_counts:
                raise InputError.at("/std", "cannot go with a model of counts; leave it out")
            faults.append((~are_deviations(self.std), "std", NOT_A_DEVIATION))
        for are_wrong, name, detail in faults:
            for row in np.flatnonzero(is_given & are_wrong)[:1]:
                raise InputError.at(place(int(row), name), detail)
        return self.among(is_given)

    def among(self, chosen: Mask | Indices) -> Self:
        std = None if self.std is None else self.std[chosen]
        sides = None if self.sides is None else self.sides[chosen]
        return replace(self, cells=self.cells[chosen], values=self.values[chosen], std=std, sides=sides)


def samples_of(served: Served, data: Any, mode: Any, std: Any) -> Samples:
    """From records in any form, or from an array."""
    is_table = isinstance(data, dict) or hasattr(data, "columns")
    if is_table or (isinstance(data, list | tuple) and any(isinstance(each, dict) for each in data[:1])):
        return samples_in_records(served, data, mode, std)
    return samples_in_array(served, data, mode, std)


def samples_in_array(served: Served, array: Any, mode: Any = None, std: Any = None) -> Samples:
    """An array that lacks the mode is one sample. Its indices in the others are the model's."""
    values, shape = with_gaps(array, "/data"), served.model.shape
    own = 0 if mode is None else mode_of(served, mode)
    deviations = None if std is None else with_gaps(std, "/std")
    given = values.shape
    if deviations is not None and deviations.shape != given:
        raise InputError.at("/std", f"has shape {list(deviations.shape)}, and the values {list(given)}")
    values = np.expand_dims(values, own) if values.ndim == len(shape) - 1 else values
    if values.ndim != len(shape) or np.delete(np.subtract(values.shape, shape), own).any() or not values.size:
        wanted = ", ".join("any" if k == own else str(length) for k, length in enumerate(shape))
        detail = f"has shape {list(given)}, and new indices of mode {own} need [{wanted}]"
        raise InputError.at("/data", f"{detail}. Only one mode may be new, and `mode` says which")

    def place(row: int, name: str) -> str:
        return pointer_to("std" if name == "std" else "data", *np.unravel_index(row, given))

    cells, labels = np.argwhere(np.ones(values.shape, bool)), range(values.shape[own])
    flat = None if deviations is None else deviations.ravel()
    return Samples(own, list(map(str, labels)), cells, values.ravel(), flat).checked(served, place)


def samples_in_records(served: Served, records: Any, mode: Any = None, std: Any = None) -> Samples:
    """The column of `std` that the fit had is used, if the records have it too."""
    (names, cells_of), training = by_column(records, "/records"), served.training
    by_name = {plain_name(name): name for name in names}

    def column(name: str, pointer: str = "/records") -> str:
        if name not in names and plain_name(name) not in by_name:
            raise InputError.at(pointer, f"needs a column {shorten(name)!r}, and there are {listed(names)}")
        return name if name in names else by_name[plain_name(name)]

    def numbers(name: str) -> Floats:
        """An empty cell is a gap, and any other that holds no number is infinite, so that it is refused."""
        found = np.array(list(map(number_of, cells := cells_of(name))))
        refuse_complex(np.fromiter(cells, object), pointer_to("records", name))
        for row in np.flatnonzero(np.isnan(found)):
            found[row] = np.nan if label_of(cells[row], pointer_to("records", row, name)) is None else np.inf
        return found

    if std is None and training.std is not None and plain_name(training.std) in by_name:
        std = training.std
    value = column(training.value) if training.value is not None else counts_column(served, names)
    std = None if std is None else column(str(std), "/std")
    columns = [_coded(name, cells_of(name)) for name in (column(axis.name) for axis in served.axes)]
    if len({len(cells_of(name)) for name in names}) > 1:
        raise InputError.at("/records", "needs columns of one length")
    return samples_in_columns(
        served,
        columns,
        np.ones(len(columns[0][1])) if value is None else numbers(value),
        None if std is None else numbers(std),
        mode,
        lambda row, name: pointer_to("records", row, std if name == "std" else value),
    )


def counts_column(served: Served, names: Sequence[str]) -> str | None:
    """For a model that counted rows: a column that the fit lacked, and that is named as counts are."""
    known = {plain_name(name) for name in (*served.training.ignored, *(axis.name for axis in served.axes))}
    new = (name for name in names if plain_name(name) not in known)
    return next((name for name in new if is_amount_name(name) or plain_name(name) == "value"), None)


def samples_in_columns(
    served: Served,
    columns: Sequence[tuple[Sequence[str | None], Indices]],
    values: Floats,
    std: Floats | None,
    mode: Any,
    place: Place,
    sides: Indices | None = None,
) -> Samples:
    """Each mode has its different labels, and each row's place among those. NaN marks a gap.

    Unless `mode` is named, it is the one with labels that the model lacks, or else the first.
    """
    found = [
        _indices(axis, labels)[codes] for axis, (labels, codes) in zip(served.axes, columns, strict=True)
    ]
    strangers = [np.flatnonzero((each == AVERAGE) & ~np.isnan(values)) for each in found]
    new = [k for k, rows in enumerate(strangers) if len(rows)]
    own = next(iter(new), 0) if mode is None else mode_of(served, mode)
    for other in (k for k in new if k != own):
        (labels, codes), row, name = columns[other], strangers[other][0], served.axes[other].name
        raise InputError.at(
            pointer_to("records", row, name),
            f"has the label {shorten(labels[codes[row]])!r}, which the model lacks, and only one mode may "
            f"have new labels: {shorten(served.axes[own].name)!r}. Leave such rows out, or fit again",
        )
    labels, found[own] = columns[own]
    return Samples(own, list(labels), np.column_stack(found), values, std, sides).checked(served, place)


def mode_of(served: Served, mode: Any) -> int:
    names = [plain_name(axis.name) for axis in served.axes]
    for known in (names, list(map(str, range(len(names))))):
        if plain_name(str(mode)) in known:
            return known.index(plain_name(str(mode)))
    raise InputError.at("/mode", served.unknown_mode(mode))


def _coded(name: str, cells: Any) -> tuple[list[str | None], Indices]:
    """The labels in the order in which they first come."""
    places: dict[str | None, int] = {}
    labels = (label_of(cell, pointer_to("records", row, name)) for row, cell in enumerate(cells))
    codes = np.array([places.setdefault(label, len(places)) for label in labels], np.int64)
    return list(places), codes


def _indices(axis: Axis, labels: Sequence[str | None]) -> Indices:
    """A number is the same with any count of decimals."""
    indices = np.array(list(map(axis.find, labels)), np.int64)
    if len(strangers := np.flatnonzero(indices == AVERAGE)):
        known = {decimal_of(label): index for index, label in enumerate(axis.labels)}
        known = {number: index for number, index in known.items() if abs(number) < 2**53}
        indices[strangers] = [known.get(decimal_of(labels[each]), AVERAGE) for each in strangers.tolist()]
    return indices
