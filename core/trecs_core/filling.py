"""An array, a data frame or an xarray object, with its gaps filled."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.base.checks import with_gaps
from trecs_core.base.errors import InputError, listed, shorten
from trecs_core.base.extras import is_from
from trecs_core.measurements import Dense
from trecs_core.objects.cells import NO_LABEL, Cells, Marks, with_estimates
from trecs_core.objects.frames import as_frame, cells_of, is_frame, series_of, with_columns
from trecs_core.objects.reading import refuse_columns
from trecs_core.objects.sheets import sheet_of
from trecs_core.objects.xarrays import cells_on, grids_in, with_grid
from trecs_core.request.options import Options
from trecs_core.request.request import Request
from trecs_core.request.suspects import suspect_value
from trecs_core.results.labels import Mode, numbered
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.queries.prediction import means
from trecs_core.results.queries.served import Served
from trecs_core.results.report import Advice
from trecs_core.results.result import Result, served_of
from trecs_core.tables.columns import NO_VALUES, are_roles, is_a_role
from trecs_core.tables.ordering import positions_of
from trecs_core.tables.roles import is_id_name

_UNDERDETERMINED = Advice(
    "underdetermined", "The values do not fix all cells, so do not trust the filled ones unchecked."
)


@dataclass
class Filler:
    """With `has_scatter`, even data without gaps has cells to fill. `advice` is for the user."""

    fit: Callable[[Cells], Result]
    has_scatter: bool
    advice: list[Advice] = field(default_factory=list)

    def filled(self, data: Any, value: str | None, modes: Sequence[str] | None, marks: Marks) -> Any:
        if is_frame(data):
            return self._frame(data, value, modes, marks)
        refuse_columns(modes=modes, value=None if is_from("xarray", data) else value)
        if is_from("xarray", data):
            return self._xarray(data, value, marks)
        values = with_gaps(data, "/data")
        array = data if isinstance(data, np.ndarray) else values
        series = [Mode("row", numbered(values.size)), Mode("column", ["0"])] if values.ndim == 1 else None
        return with_estimates(array, *self._estimates(Cells(marks.applied_to(values), series)))

    def warn(self) -> None:
        """At the line that called the caller."""
        for each in dict.fromkeys(self.advice):
            warnings.warn(f"{each.code}: {each.detail}", stacklevel=3)

    def _frame(self, data: Any, value: str | None, modes: Sequence[str] | None, marks: Marks) -> Any:
        columns = list(map(cells_of, series_of(as_frame(data))))
        is_plain = not (marks.numbers or self.has_scatter) and value is None and modes is None
        if not min(data.shape) or (is_plain and all(map(_is_complete, columns))):
            numbers = [each for each in columns if each.dtype.kind in "iuf"]
            self._check_for_marks(Cells(np.array(numbers, float).T, variables="column"))
            return with_columns(data, {})
        sheet = sheet_of(as_frame(data), value, modes, marks)
        wanted = sheet.quantities
        if value is not None:
            with suppress(InputError):  # the other quantities help to fill this one
                whole = sheet_of(as_frame(data), None, modes, marks)
                sheet = whole if whole.is_evident and set(wanted) < set(whole.quantities) else sheet
        others = [each.profile for k, each in enumerate(sheet.fields) if k not in sheet.quantities]
        if value is None and (left := [each.name for each in others if not each.is_complete]):
            detail = f"The gaps in {listed(left)} stay, since those columns hold labels, or are of no use."
            self.advice.append(Advice("columns_left_out", f"{detail} `value` names a column to fill."))
        if not sheet.quantities:
            return with_columns(data, {})
        are_gaps, estimates = self._estimates(sheet.cells())
        parts = zip(sheet.quantities, are_gaps.T, estimates.T, strict=True)
        return with_columns(data, {k - sheet.levels: (gaps, own) for k, gaps, own in parts if k in wanted})

    def _xarray(self, data: Any, value: str | None, marks: Marks) -> Any:
        """Each grid has a fit of its own."""
        if value is not None:
            [[name]] = grids_in(data, value)
            [grid] = (each for each in grids_in(data) if name in each)
            return data.assign({name: self._xarray(data[grid], None, marks)[name]})
        for place, grid in enumerate(grids_in(data)):
            cells = cells_on(data, grid, marks)
            if place and np.isnan(cells.values).all():
                self.advice.append(Advice(NO_VALUES, f"There is no value for {listed(grid)}."))
            else:
                data = with_grid(data, grid, *self._estimates(cells))
        return data

    def _estimates(self, cells: Cells) -> tuple[Mask, Floats]:
        """Both are like the `values`. An estimate is NaN where nothing tells it."""
        are_gaps, estimates = np.isnan(cells.values).ravel(), np.full(cells.values.size, np.nan)
        if are_gaps.any() or self.has_scatter:
            result = self.fit(cells)
            self.advice += [_UNDERDETERMINED] * (result.report.verdict == "underdetermined")
            self.advice += [each for each in result.report.warnings if each.code != NO_VALUES]
            if (bands := result.training.scatter) is not None and result.modes:
                are_gaps |= bands.covers(result.modes, cells.at(np.arange(len(are_gaps))))
            gaps = np.flatnonzero(are_gaps)
            indices = cells.at(gaps)
            is_fillable = self._are_fillable(result, indices)
            estimates[gaps[is_fillable]] = means(served_of(result), indices[is_fillable])
        else:
            self._check_for_marks(cells)
        return are_gaps.reshape(cells.values.shape), estimates.reshape(cells.values.shape)

    def _check_for_marks(self, cells: Cells) -> None:
        """Data that seems to have no gaps may mark them by a number."""
        values = cells.values if cells.values.ndim > 1 else cells.values.reshape(-1, 1)
        if values.size and np.isfinite(values).all():
            request = Request(values.shape, [Dense(values=values.ravel())], Options(), sides=cells.sides)
            self.advice += filter(
                None, [suspect_value(request, values.ndim - 1 if cells.variables else None)]
            )

    def _are_fillable(self, result: Result, indices: Indices) -> Mask:
        """A label without values needs neighbours. A user or an item gets AVERAGE, in place, as in a file."""
        served, are_fillable = served_of(result), (indices != NO_LABEL).all(axis=1)
        if not are_fillable.all():
            self.advice.append(Advice(NO_VALUES, "The gaps in rows that lack a label stay empty."))
        for k, axis in enumerate(served.axes):
            are_empty = are_fillable & (axis.counts[indices[:, k]] == 0)
            if not are_empty.any() or _has_neighbours(served, k):
                continue
            if result.modes and are_roles(result.modes):
                indices[are_empty, k] = AVERAGE
                continue
            labels = listed(map(axis.label, np.unique(indices[are_empty, k]).tolist()))
            name = repr(shorten(axis.name)) if served.is_labelled else f"mode {k}"
            detail = f"There is no value for {labels} in {name}, so {are_empty.sum():,} gaps stay empty."
            self.advice.append(Advice(NO_VALUES, detail))
            are_fillable &= ~are_empty
        return are_fillable


def _has_neighbours(served: Served, mode: int) -> bool:
    """Whether it is smooth, a single series, or has coordinates that do more than number it."""
    axis = served.axes[mode]
    if mode in served.training.smooth or len(axis.factor) == prod(served.model.shape):
        return True
    if mode == served.training.variables or is_a_role(axis.name) or is_id_name(axis.name):
        return False
    return set(axis.labels) != set(numbered(len(axis.labels))) and positions_of(axis.labels) is not None


def _is_complete(cells: Any) -> bool:
    """Whether a column is known to have no gap, without reading any text."""
    return cells.dtype.kind in "iub" or (cells.dtype.kind in "fMm" and not np.isnan(cells).any())
