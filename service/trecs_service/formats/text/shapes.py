"""Texts whose rows are not yet a table's: RecBole's typed names, lines of items, and stacked spectra."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from trecs_core.base.arrays import Floats, Indices
from trecs_core.tables.columns import is_a_role
from trecs_service.formats.reading import Reading, counted, refusal
from trecs_service.formats.tables.grid import MAX_COLUMNS, Grid, Text, first, mask_of

_TYPED_NAME = re.compile(r"(.+):(?:token|float)(_seq)?", re.IGNORECASE)
_HEAD = 30  # rows, among which a table starts
_ID = r"[A-Za-z_-]*[0-9][\w-]*"
_SEQUENCE = rf"^{_ID}(?::? +|[\t,;]){_ID}(?:(?: +{_ID})*|(?:\t{_ID})*|(?:, ?{_ID})*|(?:;{_ID})*) *$"
_LINE = f"{_SEQUENCE}|^{_ID}$"  # a user may have no item
_LEAST_LENGTHS, _LEAST_POINTS = 3, 5
_MOST_ALIKE = 0.75  # of the lines: with more of one length, the others are a table's faulty rows


class Stacked(Text):
    """A text whose second field holds all of a matrix. `lines` has the line of each of its cells."""

    lines: Indices


def without_types(grid: Grid, reading: Reading) -> Grid:
    """RecBole writes `rating:float`. A field that has the name in full keeps it so. `|` splits a list."""
    edge = grid.columns[0].head(_HEAD) if grid.columns else ()
    if (row := next((k for k, cell in enumerate(edge) if _TYPED_NAME.fullmatch(cell or "")), None)) is None:
        return grid
    found = {k: name for k, cell in enumerate(grid.row(row)) if (name := _TYPED_NAME.fullmatch(cell or ""))}
    if len(found) < 2:
        return grid
    columns, given = list(grid.columns), str(reading.fields.given()).casefold()
    for k, name in found.items():
        if name[2]:
            columns[k] = columns[k].str.replace_all(" +", "|")
        if name[0].casefold() not in given:
            columns[k] = columns[k].replace(name[0], name[1])
    reading.notes.append("Took the part before the colon for each column's name.")
    return replace(grid, columns=columns)


def sequences_in(text: str, sample: list[str], reading: Reading) -> Grid | None:
    """A log, if each line is a user and then any number of items. `sample` has the first lines."""
    fields = reading.fields
    if replace(fields, layout=None, delimiter=None).expects_table or fields.asks_for_indices:
        return None
    if fields.layout not in (None, "records") or _start_of_sequences(pl.Series(sample)) is None:
        return None
    lines = pl.Series([text]).str.split("\n").explode().str.replace("#.*", "").str.strip_chars(" ")
    places = np.flatnonzero(mask_of(lines != "")) + 1
    lines = lines.gather(places - 1)
    if (start := _start_of_sequences(lines.head(len(sample)))) is None:
        return None
    lines, places = lines[start:], places[start:]
    if (row := first(~mask_of(lines.str.contains(_LINE)))) is not None:
        raise refusal(f"line {places[row]:,} is not a user and then items, as those before are. Mend it")
    words = lines.str.extract_all(_ID)
    lengths = words.list.len().to_numpy().astype(np.int64) - 1
    rows = np.repeat(np.arange(len(lines)), lengths)
    # All lines end at one time, so that the latest events of the log are the last of every user.
    times = np.arange(len(rows)) - lengths.cumsum()[rows] + lengths.max() + 1
    items = words.filter(lengths > 0).list.slice(1).explode()
    reading.honour("delimiter")
    reading.facts["format"] = "sequences"
    reading.warn(
        "layout_guessed",
        "The lines differ in length, so each was read as a user and then their items, oldest first. "
        "If they are the rows of a matrix, write NaN for their gaps, and give `layout` as matrix.",
    )
    columns = [words.list.first().gather(rows), items, pl.Series(times).cast(pl.String)]
    return Grid(columns, places[rows], "line", names=["user", "item", "timestamp"])


def _start_of_sequences(lines: pl.Series) -> int | None:
    """How many titles come before them. A line as long as the longest is the header of a wide table."""
    fits = mask_of(lines.str.contains(_LINE))
    if (start := first(fits)) is None or start > _HEAD or not fits[start:].all():
        return None
    lengths = lines[start:].str.count_matches(_ID).to_numpy().astype(np.int64)
    # FROSTT's header has two short lines, and a triangle grows by one.
    counts = np.unique(lengths[2:], return_counts=True)[1]
    is_ragged = len(counts) >= _LEAST_LENGTHS and counts.max() <= _MOST_ALIKE * counts.sum()
    is_ragged &= len(np.unique(np.diff(lengths[1:]))) > 1
    has_header = (lines[:start].str.count_matches(r"[^\s,;]+") >= lengths.max() - 1).any()
    are_users = lines[start:].str.extract(_ID, 0).is_unique().all()
    return start if is_ragged and are_users and not has_header else None


def unstacked(grid: Grid, reading: Reading) -> Grid | None:
    """A matrix, if two columns hold several curves end to end, each over the same rising or falling scale."""
    if len(grid.columns) < 2 or reading.fields.expects_records or reading.fields.modes:
        return None
    head = replace(
        grid, columns=[each.head(4 * _HEAD) for each in grid.columns], places=grid.places[: 4 * _HEAD]
    )
    if 2 * np.count_nonzero(head.filled() <= 2) <= len(head):
        return None
    scale = _numbers(grid.columns[0])
    rows = np.flatnonzero(~np.isnan(scale) & (grid.filled() <= 2))
    if len(starts := np.flatnonzero(scale[rows] == scale[rows[:1]]) if len(rows) else rows) < 2:
        return None
    points, steps = starts[1], np.sign(np.diff(scale[rows[: starts[1]]]))
    differs = scale[rows] != np.resize(scale[rows[:points]], len(rows))
    if (
        points < _LEAST_POINTS
        or abs(steps.sum()) < len(steps)
        or len(rows) < 2 * points
        or differs[: 2 * points].any()
    ):
        return None
    names = [cell or "" for cell in grid.row(int(rows[0]) - 1)] if rows[0] else [""]
    are_whole = not (np.nan_to_num(_numbers(grid.columns[1].gather(rows))) % 1).any()
    if any(map(is_a_role, names)) or (
        are_whole and (reading.is_ranking or reading.may_count or points < 2 * _LEAST_POINTS)
    ):
        return None  # a log
    if (odd := first(np.append(differs, len(rows) % points > 0))) is not None:
        raise refusal(
            f"it holds curves end to end, each of {points:,} points, "
            f"but {grid.place(rows[min(odd, len(rows) - 1)])} breaks that pattern. Give all curves the "
            "same points, with NaN for a gap"
        )
    name = names[0] if sum(map(bool, names)) == 2 else ""
    return _side_by_side(grid, rows.reshape(-1, points), name, reading)


def _side_by_side(grid: Grid, curves: Indices, name: str, reading: Reading) -> Grid | None:
    """Each of `curves` has its rows."""
    if len(curves) >= MAX_COLUMNS:
        return None
    assert isinstance(grid.origin, Text)
    origin = Stacked(*grid.origin)
    origin.lines = grid.places[curves.T]
    grid.skip(~np.isin(np.arange(len(grid)), curves), "title line", reading)
    reading.facts["header_line"] = 0
    reading.notes.append(f"Took it for {counted(len(curves), 'curve')} end to end, numbered from 1.")
    columns = [grid.columns[0].gather(curves[0]), *map(grid.columns[1].gather, curves)]
    names = [name, *map(str, range(1, len(columns)))]
    return Grid(columns, grid.places[curves[0]], grid.unit, names=names, origin=origin)


def _numbers(cells: pl.Series) -> Floats:
    return cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).to_numpy()
