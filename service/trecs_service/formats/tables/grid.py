"""Cells in rows and columns, each row knowing where in the file it was."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trecs_core import InputError
from trecs_core.base.arrays import Indices
from trecs_core.results.labels import label_of
from trecs_service.formats.reading import Reading, counted, listed

MAX_COLUMNS = 16_384  # as in a spreadsheet
_PLACES_LISTED = 5

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Grid:
    """An empty cell is null. `places` counts from 1, in the `unit` that an editor of such files shows."""

    columns: list[pl.Series]
    places: Indices
    unit: str
    names: list[str] = field(default_factory=list)
    # How many fields each row had, where a row can have too few.
    widths: Indices | None = None
    # Whether the format stores numbers as numbers, so that they have a decimal point whatever the locale.
    is_typed: bool = False
    # For each column that holds lists or objects, where the first of them is.
    nested: dict[int, str] = field(default_factory=dict)
    origin: "Text | Stored | None" = None
    # For a sheet that was not asked for by name: gives all of the workbook's, as `Parts`.
    sheets: Callable[[], Any] | None = None

    def __len__(self) -> int:
        return len(self.places)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.places[row]:,}"

    def places_of(self, mask: Mask) -> str:
        found = self.places[mask]
        return f"{self.unit}{'s' * (len(found) > 1)} {listed(found, _PLACES_LISTED)}"

    def row(self, row: int) -> list[Any]:
        return [column[row] for column in self.columns]

    def filled(self) -> Indices:
        """How many cells of each row are not empty."""
        counts = np.zeros(len(self), np.int64)
        for column in self.columns:
            counts += mask_of(column.is_not_null())
        return counts

    def without(self, mask: Mask) -> Self:
        if not mask.any():
            return self
        kept = ~mask
        return replace(
            self,
            columns=[column.filter(kept) for column in self.columns],
            places=self.places[kept],
            widths=None if self.widths is None else self.widths[kept],
        )

    def skip(self, mask: Mask, what: str, reading: Reading) -> Self:
        """As `without`, and the report says so. `what` is a noun with a plural in s."""
        if mask.any():
            reading.notes.append(f"Skipped {counted(mask.sum(), what)}: {self.places_of(mask)}.")
        return self.without(mask)

    def with_tidy_names(self) -> Self:
        names = [" ".join(name.split()) for name in self.names]
        return replace(self, names=names, origin=Stored(self, range(len(names))))

    def trimmed(self, reading: Reading) -> Self:
        """Without spaces around the cells, and without empty rows."""
        columns = [each.str.strip_chars("\0").str.strip_chars() for each in self.columns]
        if changed := sum(int((new != old).sum()) for new, old in zip(columns, self.columns, strict=True)):
            reading.notes.append(f"Took the spaces from around {counted(changed, 'cell')}.")
        grid = replace(self, columns=[each.replace("", None) for each in columns])
        return grid.skip(grid.filled() == 0, "empty row", reading)


class Text(NamedTuple):
    """The bytes of the delimited text that a grid was split from, and whether quotes set off fields."""

    data: bytes
    has_quotes: bool


class Stored(NamedTuple):
    """A typed table before any tidying, and where each of the tidy grid's columns is in it."""

    grid: Grid
    positions: Sequence[int]


def mask_of(flags: pl.Series) -> Mask:
    return flags.fill_null(False).to_numpy()


def first(mask: Mask) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def text_column(cells: Iterable[Any]) -> pl.Series:
    return pl.Series([_QUICKLY.get(type(cell), text_of)(cell) for cell in cells], dtype=pl.String)


def _float_text(number: float) -> str | None:
    return None if number != number else str(int(number) if number.is_integer() else number)


# What `text_of` gives for the commonest types, in a tenth of the time.
_QUICKLY: dict[type, Callable[[Any], str | None]] = {str: str, int: str, float: _float_text}


def text_of(cell: Any) -> str | None:
    """A typed cell as the label that it would be in a record. A number keeps all its digits."""
    try:
        return label_of(cell)
    except InputError:
        return cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell)


def transposed(rows: Sequence[Sequence[Any]], width: int) -> list[Sequence[Any]]:
    """The columns of rows that may be short."""
    padded = (row if len(row) == width else [*row, *[None] * (width - len(row))] for row in rows)
    return list(zip(*padded, strict=True))
