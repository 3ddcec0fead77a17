"""The cells of a matrix or a wide table, without what stands above, below and beside them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.labels import distinct_names, label_of
from trecs_core.tables.columns import Column
from trecs_service.formats.layouts import evidence
from trecs_service.formats.layouts.evidence import Cell, is_number, kind_of
from trecs_service.formats.layouts.profiles import with_time
from trecs_service.formats.layouts.survey import Choice, Survey
from trecs_service.formats.numbers import LIMIT, NUMBER, gap_words, limited_values
from trecs_service.formats.reading import Reading, counted, listed, quoted, refusal
from trecs_service.formats.records.rows import labels_of
from trecs_service.formats.tables.grid import Grid, Mask, first, mask_of

_CORNER = re.compile(r"\s*([^\\/]*[^\\/\s])\s*[\\/]\s*([^\\/]*[^\\/\s])\s*")  # as in Em\Ex
_AVERAGE = re.compile("(?i)average|mean")
_UNIT = 2  # so many letters after a slash are a unit, as in Wavelength/nm, unless as few stand before it


@dataclass(frozen=True)
class Block:
    """`values` has NaN for gaps. `rows` label its rows, and `columns` its columns, where the file has labels.

    Its rows are those of `grid`, and its columns are at `positions` there. The header has `headings` for
    them, each one field earlier if it `lacks_corner`. `sides` marks the values that are limits.
    """

    values: Floats
    rows: list[Column]
    columns: Column | None
    grid: Grid
    positions: list[int]
    headings: Sequence[Cell] = ()
    lacks_corner: bool = False
    sides: Indices | None = None


def block_of(whole: Grid, survey: Survey, choice: Choice, reading: Reading) -> Block:
    reading.honour("header_line", "label_columns")
    if choice.header is None and (line := reading.fields.header_line):
        raise refusal(f"{whole.unit} {line:,} is empty, or far past the start", "header_line")
    names = None if choice.header is None else survey.names_in(choice.header)
    if names and len(set(own := [names[k] for k in choice.values if k < len(names) and names[k]])) < len(own):
        names = survey.with_second_row(names)
    if not whole.names:
        reading.facts["header_line"] = 0 if choice.header is None else int(survey.places[choice.header])
    grid = _body(_padded(whole, len(names or ())), survey, choice, reading)
    grid = _without_totals(grid, [*choice.labels, *range(min(choice.values))], reading)
    if names:
        grid, renamed = with_time(grid, names, choice.time, reading)
        names = [name or None for name in renamed]
    positions = list(headings := _headings(grid, names, choice, reading))
    if names and (choice.labels[1:] or choice.time or "left_out" in reading.facts):
        reading.facts["modes"] = [names[k] or "" for k in choice.labels]
    cells = pl.concat([_as_text(grid.columns[k]) for k in positions])
    stacked = Grid([cells], np.tile(grid.places, len(positions)), grid.unit, is_typed=grid.is_typed)
    values, sides = limited_values(stacked, 0, reading)
    values, sides = (
        values.reshape(len(positions), -1).T,
        None if sides is None else sides.reshape(len(positions), -1).T,
    )
    row_names, column_name = _mode_names(names, choice.labels, headings)
    rows = [
        _tidy(labels_of(name, grid, k, reading)) for name, k in zip(row_names, choice.labels, strict=True)
    ]
    for column in rows[:2]:
        if (row := first((np.asarray(column.codes) < 0) & ~np.isnan(values).all(axis=1))) is not None:
            raise refusal(
                f"{grid.place(row)} has values, but no label for {quoted(column.name)}. "
                "Add one or, if the header has two rows, make them one"
            )
    labels = evidence.as_scale([str(name) for name in headings.values()]) if names else None
    columns = None if labels is None else _tidy(Column(column_name, labels, np.arange(len(labels))))
    if columns and (twins := [label for label, count in Counter(columns.labels).items() if count > 1]):
        detail = f"several columns are called {quoted(twins[0])}. Rename them, or give another `header_line`"
        raise refusal(detail, "header_line")
    lacks_corner = choice.header is not None and survey.lacks_corner(choice.header)
    return Block(values, rows, columns, grid, positions, list(headings.values()), lacks_corner, sides)


def _padded(grid: Grid, width: int) -> Grid:
    empty = pl.Series([None] * len(grid), dtype=pl.String)
    return replace(grid, columns=[*grid.columns, *[empty] * (width - len(grid.columns))])


def _as_text(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String).rename("")


def _body(grid: Grid, survey: Survey, choice: Choice, reading: Reading) -> Grid:
    """The rows from the first to the last that is like the block's, so without preamble, units and footer."""
    if grid.names:
        return grid
    numbers, words = np.zeros((2, len(grid)), np.int64)
    for cells in (grid.columns[k] for k in choice.values):
        numbers += (is_a_number := mask_of(cells.str.contains(f"^{NUMBER}$|{LIMIT}")))
        words += ~is_a_number & mask_of(~cells.str.to_lowercase().is_in(gap_words(reading)))
    is_like = (words <= numbers) & (np.arange(len(grid)) != survey.numbering)
    numbers[survey.numbering : survey.numbering + 1] = 0
    for k in choice.labels[:1]:
        if all(map(is_number, survey.column(k, survey.body))):
            is_like &= mask_of(grid.columns[k].str.contains(f"^{NUMBER}$"))
        elif all(kind_of(cell) == "time" for cell in survey.column(k, survey.body[:-1])):
            is_time = mask_of(grid.columns[k].str.contains(f"^({evidence.WHEN.pattern})"))
            is_like = is_time | (is_like & (np.arange(len(grid)) >= is_time.argmax()))  # whatever its values
    if grid.widths is not None:
        is_like &= (grid.widths >= survey.width) | ((numbers > 0) & (choice.header is not None))
    is_like[: 0 if choice.header is None else choice.header + 1] = False
    if not len(full := np.flatnonzero(is_like & (2 * numbers > np.median(numbers[survey.body or [0]])))):
        raise refusal("no row of numbers follows the header. Give another `header_line`", "header_line")
    # Below the last number, a row is one of gaps only if it follows at once, with labels like the others'.
    is_apart = (
        np.diff(grid.places, prepend=0) > np.diff(grid.places[full], append=grid.places[full[-1]] + 1).min()
    )
    for cells in (grid.columns[k] for k in (*choice.labels, *choice.time)):
        has_digit = mask_of(cells.str.contains(r"^\d"))
        is_apart |= mask_of(cells.is_null()) & ~mask_of(cells.is_null())[full].any()
        is_apart |= ~has_digit & has_digit[full].all()
    is_like &= ~is_apart | (np.arange(len(grid)) <= np.flatnonzero(is_like & (numbers > 0))[-1])
    unlike, rows = np.flatnonzero(~is_like), np.arange(len(grid))
    start = unlike[unlike < full[0]].max(initial=-1) + 1
    if choice.header is not None:  # a row with few numbers, and a remark after it, is still data
        start = min(start, np.flatnonzero(is_like & (numbers > 0))[0])
    end = unlike[unlike > full[-1]].min(initial=len(grid))
    outside = ((rows < start) | (rows >= end)) & (rows != choice.header)
    if (lost := outside & (2 * numbers > len(choice.values)) & (numbers > 1)).any():
        detail = f"Left out, though mostly numbers: {grid.places_of(lost)}. `header_line` names the header."
        reading.warn("rows_outside_matrix", detail)
    if outside.any():
        reading.notes.append(f"Skipped what is above or below the values: {grid.places_of(outside)}.")
    grid = grid.without(outside | (rows == choice.header))
    _check_widths(grid, choice, survey.width)
    return grid


def _check_widths(grid: Grid, choice: Choice, width: int) -> None:
    """Between spaces, or with no header, a row that is short may have lost any of its cells."""
    width = max(width, *(k + 1 for k in choice.values))
    beyond = np.any([mask_of(each.is_not_null()) for each in grid.columns[width:]], axis=0)
    if not grid.is_typed and grid.columns[width:] and (row := first(np.asarray(beyond))) is not None:
        raise refusal(f"{grid.place(row)} has a cell beyond the table's {width} columns. Mend or remove it")
    if grid.widths is not None and (row := first(grid.widths <= max(choice.values))) is not None:
        found = f"{grid.place(row)} has {counted(grid.widths[row], 'field')}"
        raise refusal(f"{found}, and the table has {width} columns. Complete it, with NaN for a gap")


def _headings(grid: Grid, names: list[Cell] | None, choice: Choice, reading: Reading) -> dict[int, Cell]:
    """The name of each column of values, by its position.

    Some instruments write the rows' labels again before every column, and the column's name above those.
    """
    edge = [grid.columns[k] for k in choice.labels[:1]]
    again = {k for k in choice.values if edge and len(grid) > 2 and grid.columns[k].equals(edge[0])}
    again = again | set(choice.labels) if again and again == set(choice.values[1::2]) else set()
    kept = [k for k in choice.values if k not in again]
    if names is None:
        return dict.fromkeys(kept)
    found = {k: names[k] or (names[k - 1] if k - 1 in again else None) for k in kept}
    if again and len(set(found.values())) == 1:
        found = {k: names[k - 1] for k in kept}
    found = {k: name for k, name in found.items() if name or grid.columns[k].count()}
    others = (k for k in range(1, max(kept)) if k not in (*found, *again, *choice.labels))
    if unnamed := [k for k in (*found, *others) if not found.get(k, names[k]) and grid.columns[k].count()]:
        raise refusal(f"column {unnamed[0] + 1} has values, but no name in the header. Add one")
    # An average is a quantity like any other, unless it closes a row of them.
    totals = [k for k, name in found.items() if re.match(evidence.TOTALS, str(name))]
    totals = [k for k in totals if not _AVERAGE.match(str(found[k])) or k == max(found) > min(found) + 2]
    found = {k: name for k, name in found.items() if k not in totals or len(found) == 1}
    if left := [name for k, name in enumerate(names) if name and k not in (*found, *again, *choice.labels)]:
        reading.facts["left_out"] = [" ".join(name.split()) for name in left]
        reading.warn(
            "columns_left_out",
            f"Left out the columns {listed(map(quoted, left))}. `modes` lists those of labels.",
        )
    if not found:
        raise refusal("no column is left for the values. Give fewer `label_columns`", "label_columns")
    return found


def _without_totals(grid: Grid, labels: list[int], reading: Reading) -> Grid:
    totals: Mask = np.zeros(len(grid), bool)
    for k in labels:
        totals |= mask_of(_as_text(grid.columns[k]).str.contains(evidence.TOTALS))
    if totals.any() and not totals.all():
        reading.warn("totals_row", f"Left out the totals in {grid.places_of(totals)}.")
        return grid.without(totals)
    return grid


def _mode_names(
    names: list[Cell] | None, labels: list[int], headings: dict[int, Cell]
) -> tuple[list[str], str]:
    """Those of the rows' modes, and that of the columns'. They all differ."""
    rows = [
        " ".join(str(names[k]).split()) if names and names[k] and not is_number(names[k]) else "row"
        for k in labels
    ]
    column = "time" if set(map(kind_of, headings.values())) == {"time"} else "column"
    if len(rows) == 1 and not re.match("(?i)date ?/ ?time", rows[0]) and (both := _CORNER.fullmatch(rows[0])):
        is_unit = "/" in rows[0] and len(both[2]) <= _UNIT < len(both[1])
        rows, column = (rows, column) if is_unit else ([both[1]], both[2])
    *rows, column = distinct_names([*rows, column])
    return rows, column


def _tidy(column: Column) -> Column:
    """Numbers in one spelling, so that 250.00 in one file is 250 in another. An id such as 007 stays."""
    numbers = evidence.numbers_of(column.labels)
    is_plain = not any(re.match(r"0\d|\d{16}|[1-9]\d{0,2},\d{3}$", str(label)) for label in column.labels)
    return (
        replace(column, labels=list(map(label_of, numbers.tolist())))
        if is_plain and numbers is not None
        else column
    )
