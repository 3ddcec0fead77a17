"""Which column of a table holds the values, which the times, and which are its modes."""

import re
import unicodedata
from difflib import get_close_matches

import polars as pl

from trecs_core.tables.columns import VALUE_NAMES, is_a_role, named_roles
from trecs_core.tables.times import SAMPLE, evident_time
from trecs_service.formats.grid import Grid, first, mask_of
from trecs_service.formats.layouts.evidence import are_times
from trecs_service.formats.reading import Reading, listed, quoted, refusal

# Names that a ranking takes its values by, where none is named as values are.
_AMOUNT = re.compile(r"^(n|num_.*)$|(^|[\W_]|play)(count|cnt|quantity|qty|amount|weight|plays|clicks|views)$")
# What pandas and R call the row numbers that they write.
_ROW_NUMBERS = re.compile(r"(Unnamed: 0|__index_level_0__)?")
_SAMPLE_ROWS = 1000
_FAR_MORE = 4


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def is_value_name(name: str) -> bool:
    """Whether it is a name such as rating, or ends in one, as Book-Rating and userScore do."""
    return re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name.strip())[-1].casefold() in VALUE_NAMES


def names_a_column(name: str) -> bool:
    return not _ROW_NUMBERS.fullmatch(name)


def value_and_time(grid: Grid, reading: Reading) -> tuple[int | None, int | None]:
    """The positions of the values and of the times. A log of choices has no values, and is ranked."""
    fields = reading.fields if reading.fields.asks_for_indices else reading.honour("timestamp")
    taken = {folded(name) for name in (fields.value, *(fields.modes or ())) if name is not None}
    free = {
        name: k for k, name in enumerate(grid.names) if names_a_column(name) and folded(name) not in taken
    }
    if fields.timestamp is not None:
        time: int | None = _named(grid, fields.timestamp, "timestamp")
    else:
        flat = (name for name, k in free.items() if k not in grid.nested)
        name = evident_time(flat, lambda name: grid.columns[free[name]].head(SAMPLE).to_list())
        name = name or next((each for each, k in free.items() if k > 1 and _holds_epochs(grid, k)), None)
        time = None if name is None else free[name]
    others = [k for k in free.values() if k != time or (fields.asks_for_indices and _holds_epochs(grid, k))]
    value = _value_column(grid, reading, others, has_time=time is not None)
    if fields.timestamp is None and (
        fields.asks_for_indices or (value is not None and not reading.is_ranking)
    ):
        return value, None
    if time is not None and time == value:
        raise refusal("is the column of values, so it cannot hold the times too", "timestamp")
    return value, time


def _holds_epochs(grid: Grid, position: int) -> bool:
    """Whether it has seconds since 1970, under a name that does not speak against that."""
    name, cells = grid.names[position], grid.columns[position]
    if position in grid.nested or is_value_name(name) or is_a_role(name) or not is_numeric(cells):
        return False
    return are_times(cells.head(SAMPLE).cast(pl.String).to_list())


def _value_column(grid: Grid, reading: Reading, others: list[int], has_time: bool) -> int | None:
    if (given := reading.honour("value").value) is not None:
        return _named(grid, given, "value")
    known = [k for k, name in enumerate(grid.names) if folded(name) in VALUE_NAMES]
    numeric = [k for k in others if k not in grid.nested and is_numeric(grid.columns[k])]
    known = known or [k for k in numeric if is_value_name(grid.names[k])]
    if reading.is_ranking and not known:
        known = [k for k in numeric if _AMOUNT.search(folded(grid.names[k]))][:1]
    if len(known) == 1:
        reading.notes.append(f"Took the values from {quoted(grid.names[known[0]])}, for its name.")
        return _usable(grid, known[0])
    if reading.fields.asks_for_indices and others and not known:
        reading.notes.append(f"Took the values from {quoted(grid.names[others[-1]])}, the last column.")
        return _usable(grid, others[-1])
    roles = named_roles(grid.names)
    has_none = all(grid.names[k] in roles for k in numeric) if all(roles) else not numeric
    has_none |= reading.fields.timestamp is not None and len(others) == 2
    is_log = all(roles) or has_time or len(others) <= 2
    if not (known or reading.fields.asks_for_indices) and (reading.is_ranking or (has_none and is_log)):
        reading.notes.append("Found no column of values, so each row counts as one choice.")
        return None
    if all(roles):  # their ids are no values
        numeric = [k for k in numeric if grid.names[k] not in roles]
    if (
        len(numeric) > 1 and numeric[-1] == others[-1]
    ):  # labels recur, and a measurement in the last column hardly
        *labels, last = (grid.columns[k].n_unique() / len(grid) for k in numeric)
        numeric = numeric[-1:] if len(others) > 2 and max(labels) * _FAR_MORE < last else numeric
    if len(numeric) != 1:
        names = listed(quoted(name) for name in grid.names if name)
        remedy = "If each row is a click or a purchase, set `goal` to ranking"
        remedy += ". If several columns hold values, give `layout` as wide" * (len(numeric) > 1)
        raise refusal(f"is needed, to say which column holds the values: {names}. {remedy}", "value")
    name = quoted(grid.names[numeric[0]])
    reading.warn(
        "value_guessed",
        f"The values are taken from {name}, the likeliest column of numbers. Give `value` to be sure.",
    )
    return numeric[0]


def mode_columns(grid: Grid, taken: list[int], reading: Reading) -> dict[str, int]:
    """The position of each mode's column, by its name: as `modes` spells it, or else as the file does."""
    if (given := reading.honour("modes").modes) is None:
        chosen = [k for k in range(len(grid.names)) if k not in taken and _counts(grid, k, reading)]
        return {grid.names[k]: _named(grid, grid.names[k], "modes") for k in chosen}
    positions = [_named(grid, name, "modes") for name in given]
    for k, name in enumerate(given):
        if positions[k] in (*taken, *positions[:k]):
            raise refusal(f"{quoted(name)} is the column of values or of times, or is given twice", "modes")
    if unused := [name for k, name in enumerate(grid.names) if name and k not in (*taken, *positions)]:
        reading.notes.append(f"Left out the columns that are not in `modes`: {listed(map(quoted, unused))}.")
    return dict(zip(given, positions, strict=True))


def _named(grid: Grid, name: str, field: str) -> int:
    found = [k for k, each in enumerate(grid.names) if each == name]
    found = found or [k for k, each in enumerate(grid.names) if folded(each) == folded(name)]
    if len(found) > 1:
        raise refusal(f"{len(found)} columns are called {quoted(name)}. Rename all but one")
    if not found:
        names = {folded(each): each for each in grid.names if each}
        nearest = get_close_matches(folded(name)[:100], names, n=1)
        hint = f"did you mean {quoted(names[nearest[0]])}? " if nearest else ""
        all_names = listed(map(quoted, names.values()))
        raise refusal(f"there is no column {quoted(name)}; {hint}the columns are {all_names}", field)
    return _usable(grid, found[0])


def _usable(grid: Grid, position: int) -> int:
    if position in grid.nested:
        raise refusal(
            f"{grid.nested[position]} has a list or an object in {quoted(grid.names[position])}. "
            "Give `modes` without that column",
            "modes",
        )
    return position


def _counts(grid: Grid, position: int, reading: Reading) -> bool:
    """Whether the column is a mode, where `modes` does not say."""
    name, cells = grid.names[position], grid.columns[position]
    if names_a_column(name) or position in grid.nested:
        return True
    if (row := first(mask_of(cells.is_not_null()))) is None:
        return False
    if name or (position == 0 and cells.cast(pl.String).str.contains(r"^\d+$").all()):
        reading.notes.append("Left out a column of row numbers.")
        return False
    raise refusal(
        f"{grid.place(row)} has {quoted(cells[row])} in a column without a name. Name it, or give `modes`",
        "modes",
    )


def is_numeric(cells: pl.Series) -> bool:
    """By most of its first cells, so that a stray word is reported and does not hide the column."""
    sample = cells.drop_nulls().head(_SAMPLE_ROWS)
    if cells.dtype != pl.String:
        return cells.dtype.is_numeric() and len(sample) > 0
    return 2 * sample.str.contains(r"^[-+]?[\d.,]*\d([eE][-+]?\d+)?$").sum() > len(sample)
