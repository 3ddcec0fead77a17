"""What one column of a table can be, by its name and its cells: a time, a label or a quantity."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.labels import DECIMAL, label_of
from trecs_core.results.times import SAMPLE, evident_time
from trecs_core.tables.columns import Column
from trecs_core.tables.ordering import are_dates, positions_of

_ID = re.compile(r"(?i:id|(^|[\W_])(code|sku|key)|\w[\W_]no\.?)$|[a-z](Code|Key|No)$")
_WORD_IN_ID = re.compile(r"(?i)(acid|lipid|paid|liquid|fluid|solid|humid|valid|(^|[\W_])(bid|mid|aid))$")
# In the singular: `hours` is an amount.
_PERIOD = re.compile(
    r"(?i)^(\w+[\W_]|iso)?(year|yr|season|quarter|month|mnth|week|weekday|dow|day|hour|hr|minute|period|slot)"
    r"([\W_]?(of[\W_]?\w+|no|num|number|index))?$"
)
_RATE = re.compile(r"(?i)(^|[\W_])per[\W_]")
_TIME = re.compile(r"(?i)(^|[\W_])(time|date|datum|zeit|yyyy\w*)($|[\W_])|^(year|month|week|day|hour)$")
_SOURCE = re.compile(r"(?i)^\W*(station|stn|site|sensor|device|location|node|ticker|symbol)([\W_]?name)?$")
_POSITION = re.compile(r"(?i)^(lat|lo?ng?|elev|alt)([\W_]|itude|ation|$)")
_PLAINLY_ID = re.compile(r"(?i:(^|[\W_])(id|code|sku|key)|\w[\W_]no\.?)$|[a-z](I[dD]|Code|Key|No)$")
_COUNTED = 4  # codes per row
_EVEN = 0.8  # of the steps: a series may skip weekends, or a few hours


def is_id_name(name: str) -> bool:
    return bool(_ID.search(name)) and not _WORD_IN_ID.search(name)


def is_plainly_an_id(name: str) -> bool:
    """Among quantities, an ending alone would take in Madrid and covid."""
    return bool(_PLAINLY_ID.search(name))


def is_position_name(name: str) -> bool:
    return bool(_POSITION.match(name))


def is_period_name(name: str) -> bool:
    """Whether it numbers the hours, weeks or the like."""
    return bool(_PERIOD.match(name)) and not _RATE.search(name)


@dataclass(frozen=True, eq=False)
class Profile:
    """A column: its numbers, with NaN for gaps, or else its labels. A column without any cell has numbers.

    Times are labels, as text or as dates.
    """

    name: str
    cells: Floats | Column

    @cached_property
    def numbers(self) -> Floats | None:
        return None if isinstance(self.cells, Column) else self.cells

    @cached_property
    def codes(self) -> Indices:
        """From 0, and the same for equal cells. The empty ones have a code too."""
        if isinstance(self.cells, Column):
            return _compact(np.asarray(self.cells.codes, np.int64) + 1)
        return np.unique(self.cells, return_inverse=True)[1]

    @cached_property
    def is_constant(self) -> bool:
        return self.count == 1 if self.numbers is None else bool((self.numbers == self.numbers[0]).all())

    @cached_property
    def count(self) -> int:
        """Of its different cells."""
        return int(self.codes.max(initial=-1)) + 1

    @cached_property
    def sample(self) -> list[str]:
        """Its first different labels."""
        cells = self.cells.labels if isinstance(self.cells, Column) else self.cells
        return list(dict.fromkeys(filter(None, map(_label, cells[:SAMPLE]))))

    @cached_property
    def is_complete(self) -> bool:
        cells = self.cells
        return not (np.asarray(cells.codes) < 0 if isinstance(cells, Column) else np.isnan(cells)).any()

    @cached_property
    def is_whole(self) -> bool:
        """Whether it has a whole number in every row."""
        return self.numbers is not None and bool((self.numbers % 1 == 0).all())

    @cached_property
    def is_monotone(self) -> bool:
        steps = np.zeros(1) if self.numbers is None else np.diff(self.numbers)
        return bool((steps > 0).all() or (steps < 0).all())

    @cached_property
    def numbers_rows(self) -> bool:
        """Whether it only counts them, from 0 or 1."""
        numbers = self.numbers
        return numbers is not None and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())

    @cached_property
    def is_time(self) -> bool:
        """Whether it holds dates or times of day, or numbers under such a name that rise or recur."""
        if self.numbers is None:
            is_number = any(map(DECIMAL.fullmatch, self.sample[:1]))
            return bool(self.sample) and not is_number and positions_of(self.sample) is not None
        if not self.is_complete:
            return False
        if _TIME.search(self.name) and (self.is_monotone or 2 * self.count <= len(self.codes)):
            return self.is_monotone or self.is_whole
        return are_dates(self.sample) or evident_time([self.name], lambda _: self.sample) is not None

    @cached_property
    def is_even(self) -> bool:
        """Whether most of its times follow at about one step."""
        if (positions := positions_of(self.sample)) is None or len(positions) < 2:
            return positions is not None
        steps = np.diff(np.sort(positions))
        return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 1 - _EVEN) >= _EVEN)

    @cached_property
    def is_source(self) -> bool:
        """Whether it is named as the station or the sensor that a reading is from."""
        return bool(_SOURCE.match(re.sub(r"(?i)s?[\W_]?(id|code|no)$", "", self.name)))

    @cached_property
    def is_label(self) -> bool:
        """Whether it cannot be a quantity."""
        is_named = is_plainly_an_id(self.name) or is_period_name(self.name) or self.is_source
        return self.numbers is None or self.is_time or (is_named and self.is_whole)


def _label(cell: object) -> str | None:
    return str(cell) if isinstance(cell, float) and np.isinf(cell) else label_of(cell)


def cell_codes(columns: Iterable[Profile], rows: int) -> Indices:
    """From 0, and the same for rows that are equal in all these columns."""
    codes = np.zeros(rows, np.int64)
    for column in columns:
        codes = _compact(codes * column.count + column.codes)
    return codes


def fixes(owner: Profile, column: Profile) -> bool:
    """Whether rows that are equal in `owner` are so in `column` too."""
    cells = column.codes if column.numbers is None else column.numbers
    last = np.zeros(owner.count, cells.dtype)
    last[owner.codes] = cells
    return bool((last[owner.codes] == cells).all())


def repeats(columns: Iterable[Profile], rows: int) -> int:
    """How many rows are equal to an earlier one in all these columns."""
    return rows - 1 - int(cell_codes(columns, rows).max())


def _compact(codes: Indices) -> Indices:
    """Numbered anew from 0, in the same order. Counting is many times as quick as sorting."""
    if codes.max(initial=0) > _COUNTED * len(codes):
        return np.unique(codes, return_inverse=True)[1]
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]
