"""A grid's columns as the core's profiles, from which their roles follow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from trecs_core.tables.clock import joined_time
from trecs_core.tables.roles import Profile, is_plainly_an_id
from trecs_service.formats.layouts.evidence import Cell
from trecs_service.formats.numbers import rough_numbers
from trecs_service.formats.reading import Reading, listed, quoted, refusal
from trecs_service.formats.records.rows import labels_of
from trecs_service.formats.tables.grid import Grid


def profiles_of(
    grid: Grid, names: Sequence[Cell], positions: Sequence[int], reading: Reading
) -> list[Profile]:
    def profile(name: str, k: int) -> Profile:
        if k in grid.nested or k >= len(grid.columns):
            return Profile(
                name, labels_of(name, Grid([pl.Series([None] * len(grid))], grid.places, ""), 0, aside)
            )
        numbers = rough_numbers(grid.columns[k], reading)
        if numbers is None or (
            is_plainly_an_id(name) and np.isnan(numbers).any() and np.nansum(numbers % 1) == 0
        ):
            return Profile(name, labels_of(name, grid, k, aside))  # some ids may have letters
        return Profile(name, numbers)

    aside = reading.for_part(reading.name)
    return [profile(" ".join((names[k] or "").split()), k) for k in positions]


def with_time(
    grid: Grid, names: Sequence[Cell], parts: list[int], reading: Reading
) -> tuple[Grid, list[str]]:
    """The time in the place of its first part, and the other parts empty and nameless. No column moves."""
    renamed, columns = [name or "" for name in names], list(grid.columns)
    if not parts:
        return grid, renamed
    are_rows = replace(grid, columns=[columns[k] for k in parts]).filled() > 1  # and no remarks
    shown = listed(quoted(renamed[k]) for k in parts)
    if not are_rows.any() or not (
        time := joined_time(profiles_of(grid.without(~are_rows), names, parts, reading), "time")
    ):
        raise refusal(f"the columns {shown} do not make a time in every row. List them in `modes`", "modes")
    reading.facts["time_columns"] = [renamed[k] for k in parts]
    reading.notes.append(f"Joined {shown} into {quoted(time.column.name)}.")
    codes = np.full(len(grid), -1)
    codes[are_rows] = time.column.codes
    for k in parts:
        renamed[k], columns[k] = "", columns[k].clear(len(grid))
    renamed[parts[0]] = time.column.name
    columns[parts[0]] = pl.Series([*time.column.labels, None], dtype=pl.String).gather(codes)
    return replace(grid, columns=columns), renamed


def with_known_time(grid: Grid, name: str, reading: Reading) -> Grid:
    """For a table whose like had its time joined."""
    time = len(grid) and joined_time(profiles_of(grid, grid.names, range(len(grid.names)), reading), name)
    joined, names = with_time(grid, grid.names, time.parts if time else [], reading)
    return replace(joined, names=names)
