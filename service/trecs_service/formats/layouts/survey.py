"""Where the first rows of a table have a block of numbers, and what stands along its edges."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, Self

import numpy as np
import polars as pl

from trecs_core import Advice
from trecs_core.tables.roles import Profile
from trecs_service.formats.layouts import evidence
from trecs_service.formats.layouts.evidence import Cell, is_number, kind_of
from trecs_service.formats.layouts.profiles import profiles_of
from trecs_service.formats.numbers import LIMIT, NUMBER, gap_words
from trecs_service.formats.reading import Reading
from trecs_service.formats.tables.grid import Grid, mask_of, text_of

SAMPLE_ROWS, _LEAST_ROWS, _SAMPLE_CELLS = 2000, 150, 30_000


@dataclass(frozen=True)
class Choice:
    """A layout. A matrix or a wide table has `labels` and `values`: the positions of those columns.

    Records may have `fields`, which stand in for those that were not given. `time` has the columns that make
    one, and `left` those that were found to be no modes.
    """

    layout: str
    labels: list[int] = field(default_factory=list)
    values: list[int] = field(default_factory=list)
    header: int | None = None
    fields: dict[str, Any] = field(default_factory=dict)
    warning: Advice | None = None
    time: list[int] = field(default_factory=list)
    left: list[Profile] = field(default_factory=list)


@dataclass(frozen=True)
class Survey:
    """`rows` are a sample of a table's, each as long as it was written, and `places` are their lines.

    Where the format names the columns, the names are the first row, and `header` is 0. `grid` has
    all rows, if they have been read.
    """

    rows: list[list[Cell]]
    places: Sequence[int]
    reading: Reading
    is_whole: bool
    is_named: bool = False
    grid: Grid | None = None

    @classmethod
    def of(cls, grid: Grid, reading: Reading) -> Self:
        count = min(max(_SAMPLE_CELLS // max(len(grid.columns), 1), _LEAST_ROWS), SAMPLE_ROWS)
        texts = (each.head(count).to_list() for each in grid.columns)
        columns = [
            cells if each.dtype == pl.String else list(map(text_of, cells))
            for each, cells in zip(grid.columns, texts, strict=True)
        ]
        rows, places = list(map(list, zip(*columns, strict=True))), grid.places[:count].tolist()
        if grid.widths is not None and reading.facts.get("delimiter") == " ":
            rows = [row[: _end(row)] for row in rows]
        elif grid.widths is not None:
            rows = [row[:width] for row, width in zip(rows, grid.widths.tolist(), strict=False)]
        if grid.names:
            rows, places = [[name or None for name in grid.names], *rows], [0, *places]
        return cls(rows, places, reading, len(grid) <= count, bool(grid.names), grid)

    def with_fields(self, fields: dict[str, Any]) -> Self:
        """The survey as if these fields had been given too."""
        return replace(self, reading=self.reading.with_fields(fields))

    def is_text(self, cell: Cell) -> bool:
        return (
            cell is not None
            and not is_number(cell)
            and cell.lower() not in self._gaps
            and not re.match(LIMIT, cell)
        )

    @cached_property
    def _gaps(self) -> set[str]:
        return set(gap_words(self.reading))

    @cached_property
    def _counts(self) -> list[int]:
        counts = [0 if k == self.numbering else sum(map(is_number, row)) for k, row in enumerate(self.rows)]
        return (
            counts
            if any(counts)
            else [sum(bool(re.match(LIMIT, each or "")) for each in row) for row in self.rows]
        )

    @cached_property
    def numbering(self) -> int:
        """The row in which an instrument only numbers the columns that it has named above, or −1."""
        for k, (names, row) in enumerate(pairwise(self.rows[:_LEAST_ROWS]), 1):
            is_count = len(row) > 3 and not row[0] and evidence.are_row_numbers(row[1:])
            if is_count and sum(map(self.is_text, set(names))) >= len(row) - 1:
                return k
        return -1

    @cached_property
    def rich(self) -> list[int]:
        """The rows with at least half as many numbers as the row of a typical number has."""
        counts = np.sort(self._counts)
        if not counts.sum():
            return []
        usual = counts[np.searchsorted(counts.cumsum(), counts.sum() / 2)]
        rich = [k for k, count in enumerate(self._counts) if 2 * count > usual]
        if len(rich) > 2 and rich[1] > rich[0] + 1:
            # A logger describes itself, with a few numbers, above the names of its columns.
            own, below = (sum(map(self.is_text, self.rows[k])) for k in (rich[0], rich[0] + 1))
            return rich[
                own > self._counts[rich[0]]
                and _end(self.rows[rich[0]]) != below == _end(self.rows[rich[1]]) :
            ]
        return rich

    @cached_property
    def width(self) -> int:
        """That of the block, up to its last column that is not empty."""
        return max((_end(self.rows[k]) for k in self.rich), default=0)

    def column(self, position: int, rows: Sequence[int]) -> list[Cell]:
        return [row[position] if position < len(row := self.rows[k]) else None for k in rows]

    def holds_text(self, position: int) -> bool:
        """Whether most cells of the block's column are text."""
        cells = self.column(position, self.rich[1:] or self.rich)
        return sum(map(self.is_text, cells)) > sum(map(is_number, cells))

    @cached_property
    def is_bare(self) -> bool:
        """Whether the block has neither a header nor a column of text."""
        return self.header is None and not any(map(self.holds_text, range(self.width)))

    def names_in(self, row: int) -> list[Cell]:
        """The row as names of columns."""
        names = [None, *self.rows[row]] if self.lacks_corner(row) else self.rows[row]
        return [*names[: max(_end(names), self.width)], *[None] * (self.width - len(names))]

    @cached_property
    def names(self) -> list[str]:
        """Those of the header, if there is one."""
        return (
            []
            if self.header is None
            else [" ".join((each or "").split()) for each in self.names_in(self.header)]
        )

    @cached_property
    def profiles(self) -> list[Profile]:
        """Of the named columns, over the rows below the header that have a number, and no totals."""
        if (grid := self.grid) is None or self.header is None:
            return []
        has_number = np.zeros(len(grid), bool)
        for cells in grid.columns:
            are_numbers = (
                cells.str.contains(f"^{NUMBER}$|{LIMIT}") if cells.dtype == pl.String else cells.is_not_null()
            )
            has_number |= mask_of(are_numbers)
        is_row = has_number & (grid.places > self.places[self.header]) & (grid.filled() > 1)
        for cells in (each for each in grid.columns[:2] if each.dtype == pl.String):
            is_row &= ~mask_of(cells.str.contains(evidence.TOTALS))
        is_row &= True if grid.widths is None else grid.widths >= self.width
        rows = grid.without(~is_row)
        return profiles_of(rows, self.names, range(len(self.names)), self.reading) if len(rows) else []

    def with_second_row(self, names: list[Cell]) -> list[Cell]:
        """The names, joined with those of any other row of the header that then tells them apart."""
        rows = [self.names_in(k) for k in range(self.body[0] if self.body and not self.is_named else 0)]
        for k in (
            each for each in range(len(rows)) if self.header is not None and abs(each - self.header) == 1
        ):
            pairs = zip(*(rows[j] for j in sorted((k, self.header or 0))), strict=False)
            joined = [", ".join(filter(None, pair)) or None for pair in pairs]
            if all(rows[k][1:]) and len(set(joined)) == len(names):
                return [rows[-1][0] or names[0], *joined[1:]]
        return names

    def lacks_corner(self, row: int) -> bool:
        """A header that is a field short has left out the corner, as R does."""
        is_short = len(self.rows[row]) == self.width - 1 and not self.is_named
        return is_short and all(len(self.rows[k]) >= self.width for k in self.rich[1:])

    @cached_property
    def header(self) -> int | None:
        """The row that names the block's columns: the given one, or one that is plainly no data."""
        if self.is_named:
            return 0
        if (line := self.reading.fields.header_line) is not None:
            return list(self.places).index(line) if line in self.places else None
        if not self.rich:
            return None
        if self._heads(self.rich[0]):
            return self.rich[0]
        above = [
            k for k in range(self.rich[0]) if 2 * sum(map(self.is_text, self.rows[k])) >= max(self.width, 3)
        ]
        longest = max(len(self.rows[k]) for k in self.rich) + 1  # with a delimiter at its end
        is_spaced = self.reading.facts.get("delimiter", " ") == " "
        if kind_of(self.rows[self.rich[0]][0]) == "time":
            above = [k for k in above if kind_of(self.rows[k][0]) != "time"]  # readings, if only of words
        above = [
            k for k in above if self.rows[k][0] != "#" or not is_spaced
        ]  # a comment, split at its spaces
        above = [k for k in above if _end(self.rows[k]) >= max(self.width - 1, 2) or k == self.rich[0] - 1]
        return max(
            above, key=lambda k: (len(self.rows[k]) <= longest, self._count_of_names(k), k), default=None
        )

    def _count_of_names(self, row: int) -> int:
        """A row of units has fewer than the header, and so has one of data, whose labels come again."""
        below = self.rich[:_LEAST_ROWS]
        cells = (
            (k, cell) for k, cell in enumerate(self.rows[row]) if cell and cell.lower() not in self._gaps
        )
        return len(
            {cell for k, cell in cells if not evidence.is_unit(cell) and cell not in self.column(k, below)}
        )

    def _heads(self, row: int) -> bool:
        """Whether a row of numbers labels the columns below it."""
        names, below = self.names_in(row), self.rich[1:]
        first, last = self.series(names)
        if not below or kind_of(names[first]) != "number":
            return False
        is_named = (
            len(set(filter(self.is_text, each))) >= max(self.width - 1, 2) for each in self.rows[:row]
        )
        if any(_end(each) == self.width and has for each, has in zip(self.rows, is_named, strict=False)):
            return False
        labels, alike = names[first:last], sum(evidence.is_monotone(self.rows[k][first:last]) for k in below)
        if not first:  # the rows have no labels, or the corner is a number too
            is_alone = evidence.is_a_scale(labels) and len(labels) > 3 and 2 * alike < len(below)
            return is_alone or self.has_corner(row)
        if not evidence.may_be_labels(labels) or any(map(is_number, names[:first])):
            return False
        if not any(map(self.is_text, names[:first])):
            return evidence.may_be_labels(self.column(0, below)) or all(map(self.holds_text, range(first)))
        if any(
            self.is_text(names[k]) and not any(map(self.is_text, self.column(k, below))) for k in range(first)
        ):
            return True
        return evidence.is_a_scale(labels) or (len(labels) > 3 and evidence.is_monotone(labels) and not alike)

    def has_corner(self, row: int) -> bool:
        """Whether scales run along both edges from a number that is 0, or does not go with them."""
        (corner, *labels), edge = self.names_in(row), self.column(0, [k for k in self.rich if k > row])
        is_corner = not re.search("[1-9]", str(corner)) or not evidence.is_a_scale([corner, *edge])
        return is_number(corner) and is_corner and evidence.is_a_scale(labels) and evidence.is_a_scale(edge)

    def series(self, names: Sequence[Cell]) -> tuple[int, int]:
        """Where the longest run of names of one kind starts and ends."""
        runs = [list(run) for kind, run in groupby(range(len(names)), lambda k: kind_of(names[k])) if kind]
        longest = max(runs, key=len, default=[0])
        return longest[0], longest[-1] + bool(runs)

    @cached_property
    def body(self) -> list[int]:
        """The rich rows below any header."""
        return [k for k in self.rich if self.header is None or k > self.header]


def _end(row: Sequence[Cell]) -> int:
    return next((len(row) - k for k, cell in enumerate(reversed(row)) if cell is not None), 0)
