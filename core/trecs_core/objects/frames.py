"""The columns of a pandas or polars frame, by position, and the same frame with other cells."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Mask
from trecs_core.base.checks import refuse_complex
from trecs_core.base.errors import InputError, pointer_to, shorten
from trecs_core.base.extras import is_from
from trecs_core.objects.cells import NOT_FINITE, Marks, in_type, label_for, labels_of
from trecs_core.results.labels import decimal_of
from trecs_core.tables.columns import Column, is_a_role
from trecs_core.tables.roles import Profile, is_id_name

_LIMIT = re.compile(r"\s*(?:([<≤＜])|[>≥＞])=?(.*)", re.DOTALL)
_GAP_WORDS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "\\n")
_PADDED = re.compile(r"\s*(0\d|\d{16})")  # an id, such as 007


def is_frame(data: Any) -> bool:
    """A Series counts too."""
    return (is_from("pandas", data) and hasattr(data, "iloc")) or (
        is_from("polars", data) and hasattr(data, "shape")
    )


def as_frame(data: Any) -> Any:
    return data if hasattr(data, "columns") else data.to_frame(data.name or "value")


def series_of(frame: Any) -> list[Any]:
    return [each for _, each in frame.items()] if hasattr(frame, "iloc") else frame.get_columns()


def cells_of(series: Any) -> Any:
    """A flat array. Polars gives a struct or an array as several numbers, which here are one label."""
    cells = np.asarray(series)
    return cells if cells.ndim == 1 else np.array(list(map(str, cells.tolist())), object)


def name_of(heading: Any) -> str:
    """`reset_index` leaves ("date", "") among several levels."""
    parts = heading if isinstance(heading, tuple) else (heading,)
    return ", ".join(filter(None, map(label_for, parts)))


def levels_of(index: Any, usual: str) -> list[tuple[str, Any]]:
    """Each level's name and cells. One without a name is `time`, if it holds dates, or as `usual`."""
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    return [(name_of(each.name) or ("time" if hasattr(each, "year") else usual), each) for each in levels]


def numbers_rows(index: Any) -> bool:
    """Whether an index is what pandas gives a frame, and what filtering or sorting leaves of that."""
    return index.names == [None] and index.dtype.kind in "iu"


def labels_in(name: str, series: Any) -> Column:
    cells = cells_of(series)
    if cells.dtype.kind == "O":
        places: dict[Any, int] = {}
        keys = (each if type(each) is str else label_for(each) for each in cells.tolist())
        codes = np.fromiter((places.setdefault(each, len(places)) for each in keys), np.int64, len(cells))
        labels = list(map(label_for, places))
    else:
        different, codes = np.unique(cells, return_inverse=True)
        labels = labels_of(different)
    return Column(name, labels, np.where(np.array([each is None for each in labels])[codes], -1, codes))


@dataclass(frozen=True, eq=False)
class Field:
    """A column, or a level of the index. `sides` is as in a request, where it has limits such as <0.5."""

    series: Any
    profile: Profile
    sides: Indices | None = None

    @classmethod
    def of(cls, name: str, series: Any, marks: Marks) -> "Field":
        """Text is read as in a file. The `marks` are for quantities: an hour or an id may well be 0."""
        refuse_complex(cells := cells_of(series), pointer_to("data", name))
        is_coded = str(series.dtype).lower().startswith(("categor", "enum"))
        if cells.dtype.kind in "iuf" and not is_coded:
            for row in np.flatnonzero(np.isinf(marks.applied_to(cells)))[:1]:
                raise InputError.at(pointer_to("data", row, name), NOT_FINITE)
            found = cls(series, Profile(name, cells.astype(float)))
        else:
            found = cls(series, Profile(name, column := labels_in(name, series)))
            found = found._as_numbers(column, marks) if cells.dtype.kind in "OU" and not is_coded else found
        if not marks.numbers or found.profile.is_label or found.profile.numbers is None:
            return found
        return found.marked(marks)

    def marked(self, marks: Marks) -> "Field":
        """A limit is no mark, though it has its number."""
        numbers, is_limit = np.asarray(self.profile.cells), False if self.sides is None else self.sides != 0
        return replace(
            self, profile=Profile(self.profile.name, np.where(is_limit, numbers, marks.applied_to(numbers)))
        )

    def _as_numbers(self, column: Column, marks: Marks) -> "Field":
        labels, codes = [each or "" for each in (*column.labels, None)], np.asarray(column.codes)
        numbers, sides = np.array(list(map(_read, labels))).T[:, codes]
        are_gaps = np.array([each.strip().casefold() in (*_GAP_WORDS, *marks.words) for each in labels])[
            codes
        ]
        numbers[are_gaps | np.isinf(numbers)], sides[are_gaps] = np.nan, 0
        words = np.flatnonzero(np.isnan(numbers) & ~are_gaps)
        if 2 * len(words) > np.count_nonzero(~are_gaps) or any(map(_PADDED.match, labels)):
            return self
        if not len(words):
            return Field(self.series, Profile(column.name, numbers), sides.astype(np.int64))
        is_id = is_id_name(column.name) or is_a_role(column.name)
        if (are_gaps.any() or (numbers % 1 > 0).any()) and not is_id:
            word = shorten(labels[codes[words[0]]])
            detail = f"is {word!r}, in a column of numbers. If it marks a gap, give it as `missing`"
            raise InputError.at(pointer_to("data", words[0], column.name), detail)
        return self


def _read(text: str) -> tuple[float, int]:
    found = _LIMIT.fullmatch(text)
    return (decimal_of(found[2]), -1 if found[1] else 1) if found else (decimal_of(text), 0)


def with_columns(data: Any, changes: Mapping[int, tuple[Mask, Floats]]) -> Any:
    """A copy, in which each of these columns has its estimates in its gaps, in its own type."""
    is_pandas = hasattr(data, "iloc")
    frame = as_frame(data).copy() if is_pandas else as_frame(data).clone()
    columns = series_of(frame)
    for position, (are_gaps, estimates) in changes.items():
        series = columns[position]
        is_float = str(series.dtype).lower().startswith("float")
        are_marks = is_float and ~np.isnan(np.asarray(series))  # without an estimate, these become NaN
        if len(rows := np.flatnonzero(are_gaps & (~np.isnan(estimates) | are_marks))):
            cells = _in_own_type(series, estimates[rows], ~are_gaps)
            if is_pandas:
                frame.isetitem(position, _set_in_pandas(series, rows, cells))
            else:
                frame.replace_column(
                    position, series.clone().scatter(rows, type(series)(cells).cast(series.dtype))
                )
    if hasattr(data, "columns"):
        return frame
    return series_of(frame)[0].rename(data.name)


def _set_in_pandas(series: Any, rows: Indices, cells: Any) -> Any:
    changed = series.sparse.to_dense() if hasattr(series, "sparse") else series.copy()
    changed.iloc[rows] = cells
    return changed.astype(series.dtype)


def _in_own_type(series: Any, estimates: Floats, are_given: Mask) -> Any:
    if found := re.match(r"(u?int|float)(8|16|32|64)", str(series.dtype).lower()):
        return in_type(estimates, np.dtype(found[0]))
    given = np.asarray(series)[are_given]
    if given.dtype.kind in "OU" and all(isinstance(each, str) for each in given):
        mark = "," if any("," in each for each in given) else "."
        return [f"{each:.6g}".replace(".", mark) for each in estimates.tolist()]
    if len(given) and all(isinstance(each, Decimal) for each in given):
        return [Decimal(f"{each:.12g}") for each in estimates.tolist()]
    return estimates
