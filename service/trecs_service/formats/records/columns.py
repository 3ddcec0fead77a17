"""The columns of a table: their names, and which of them are its modes."""

import re
import unicodedata
from difflib import get_close_matches

import polars as pl

from trecs_service.formats.reading import Reading, listed, quoted, refusal
from trecs_service.formats.tables.grid import Grid, first, mask_of

# What pandas and R call the row numbers that they write.
_ROW_NUMBERS = re.compile(r"(Unnamed: 0|__index_level_0__)?")


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def names_a_column(name: str) -> bool:
    return not _ROW_NUMBERS.fullmatch(name)


def mode_columns(grid: Grid, taken: list[int], reading: Reading) -> dict[str, int]:
    """The position of each mode's column, by its name: as `modes` spells it, or else as the file does."""
    if (given := reading.honour("modes").modes) is None:
        chosen = [k for k in range(len(grid.names)) if k not in taken and _counts(grid, k, reading)]
        return {grid.names[k]: column_named(grid, grid.names[k], "modes") for k in chosen}
    positions = [column_named(grid, name, "modes") for name in given]
    for k, name in enumerate(given):
        if positions[k] in (*taken, *positions[:k]):
            raise refusal(
                f"{quoted(name)} is the column of values, times, baskets or events, or is given twice",
                "modes",
            )
    if unused := [name for k, name in enumerate(grid.names) if name and k not in (*taken, *positions)]:
        reading.notes.append(f"Left out the columns that are not in `modes`: {listed(map(quoted, unused))}.")
    return dict(zip(given, positions, strict=True))


def column_named(grid: Grid, name: str, field: str) -> int:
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
    return usable(grid, found[0])


def usable(grid: Grid, position: int) -> int:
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
