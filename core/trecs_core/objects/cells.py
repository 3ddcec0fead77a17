"""The cells of a user's object, in its own order."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from math import isnan
from numbers import Real
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask, Shape
from trecs_core.base.errors import InputError, pointer_to
from trecs_core.results.labels import Mode, are_distinct, decimal_of, label_of, number_of, numbered
from trecs_core.results.report import Advice

NO_LABEL = -1
NOT_FINITE = "must be a finite number, or NaN for a gap"


@dataclass(frozen=True, eq=False)
class Cells:
    """`values` has NaN for gaps. A position is one among them, in row-major order.

    Attributes:
        modes: None for a bare array.
        indices: A row for each position, with NO_LABEL where it lacks one. None if `values` is the tensor.
        sides: As in a request, for each position.
        variables: The name of the mode that is known to hold different quantities.
        is_grid: Whether it is an array, a matrix or a wide table, whose goal goes by its gaps.
        place: From a position to its pointer, if that is not by its indices in `values`.
    """

    values: Floats
    modes: list[Mode] | None = None
    indices: Indices | None = None
    sides: Indices | None = None
    value: str = "value"
    variables: str | None = None
    is_grid: bool = True
    warnings: Sequence[Advice] = ()
    place: Callable[[int], str] | None = None

    @property
    def shape(self) -> Shape:
        """That of the tensor. A single series is a matrix of one column."""
        if self.modes is not None:
            return tuple(len(mode.labels) for mode in self.modes)
        return (*self.values.shape, 1) if self.values.ndim == 1 else self.values.shape

    @property
    def given(self) -> Indices:
        """The positions that have a value, and all their labels."""
        is_placed = True if self.indices is None else (self.indices != NO_LABEL).all(axis=1)
        return np.flatnonzero(~np.isnan(self.values).ravel() & is_placed)

    def at(self, positions: Indices) -> Indices:
        if self.indices is not None:
            return self.indices[positions]
        return np.column_stack(np.unravel_index(positions, self.shape))

    def pointer(self, position: int) -> str:
        if self.place is not None:
            return self.place(position)
        return pointer_to("data", *np.unravel_index(position, self.values.shape))


@dataclass(frozen=True)
class Marks:
    """The numbers and the words that `missing` names."""

    numbers: tuple[float, ...] = ()
    words: tuple[str, ...] = ()

    @classmethod
    def checked(cls, missing: Any) -> "Marks":
        is_several = isinstance(missing, Iterable) and not isinstance(missing, str | bytes)
        marks = [each for each in (missing if is_several else [missing]) if each is not None]
        if not all(isinstance(each, str | Real | Decimal) and not isinstance(each, bool) for each in marks):
            raise InputError.at("/missing", "must be a real number or a word, or a list of those")
        numbers = (decimal_of(each) if isinstance(each, str) else number_of(each) for each in marks)
        words = (each.strip().casefold() for each in marks if isinstance(each, str))
        return cls(tuple(each for each in numbers if not isnan(each)), tuple(words))

    def applied_to(self, values: Any) -> Floats:
        """With NaN for each mark. One in single precision matches too."""
        if not self.numbers:
            return values
        with np.errstate(over="ignore"):
            singles = np.array(self.numbers, np.float32)
        return np.where(np.isin(values, [*self.numbers, *singles[np.isfinite(singles)]]), np.nan, values)


def label_for(cell: Any) -> str | None:
    """As `label_of`, and for whatever else an index may hold. A duration is in seconds."""
    if isinstance(cell, np.datetime64 | np.timedelta64):
        cell = cell.astype(cell.dtype if cell.dtype == "M8[D]" else f"{cell.dtype.kind}8[us]").item()
    if isinstance(cell, tuple):
        return ", ".join(label_for(each) or "" for each in cell)
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    try:
        return label_of(cell.total_seconds() if isinstance(cell, timedelta) else cell)
    except InputError:
        return str(cell)


def labels_of(cells: Any) -> list[str | None]:
    """Those of an array, with whole numbers and times converted at once."""
    if cells.dtype.kind == "M" and cells.dtype != "M8[D]":
        return [each and each.isoformat() for each in cells.astype("M8[us]").tolist()]
    return list(map(str, cells.tolist())) if cells.dtype.kind in "iu" else list(map(label_for, cells))


def labels_for(index: Any) -> list[str | None]:
    """For a dense axis. Labels that repeat, or are empty, cannot name its rows: then their numbers do."""
    labels = labels_of(np.asarray(index))
    return labels if are_distinct(labels) else numbered(len(labels))


def in_type(values: Floats, dtype: np.dtype[Any]) -> Any:
    """Whole numbers are rounded, and kept within their type's range."""
    if dtype.kind in "iu":
        values = np.rint(values).clip(np.iinfo(dtype).min, np.nextafter(np.iinfo(dtype).max + 1.0, 0))
    return values.astype(dtype)


def with_estimates(array: Any, are_gaps: Mask, estimates: Floats) -> Any:
    """A copy of a plain or masked array. A gap without an estimate is NaN, or else stays as it was."""
    filled, is_known = array.copy(), ~np.isnan(estimates)
    if np.ma.isMaskedArray(array):
        filled.soften_mask()
    chosen = are_gaps & (is_known | (array.dtype.kind not in "iu"))
    filled[chosen] = in_type(estimates[chosen], array.dtype)
    if np.ma.isMaskedArray(array) and (are_left := are_gaps & ~is_known).any():
        filled[are_left] = np.ma.masked
    return filled
