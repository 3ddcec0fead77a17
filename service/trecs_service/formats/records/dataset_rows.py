"""A table as columns of labels, for a dataset. A wide table or a matrix gives a row for each value."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from trecs_core import InputError
from trecs_core.tables.columns import Column
from trecs_service.formats.contents import Body, Parts, Rows
from trecs_service.formats.detection import held_by, opened
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.named import TIMES
from trecs_service.formats.layouts.profiles import with_known_time
from trecs_service.formats.layouts.tables import Records, Stack, laid_out
from trecs_service.formats.numbers import column_values
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.records.columns import column_named, folded, names_a_column
from trecs_service.formats.records.header import with_header
from trecs_service.formats.records.roles import roles_of
from trecs_service.formats.records.rows import labels_of, values_of
from trecs_service.formats.tables.grid import Grid, text_of
from trecs_service.formats.tables.parquet import odd_types_refused
from trecs_service.outputs.exports import as_text


class Table(NamedTuple):
    """`place` finds a row in the file. The `numbers` columns hold numbers, and all others labels.

    `defaults` has the `value`, `std`, `timestamp`, `goal` and, as JSON, `modes` that a job would surely take.
    """

    columns: dict[str, list[Any]]
    numbers: list[str]
    place: Callable[[int], str]
    defaults: dict[str, str]


def read_table(
    data: bytes,
    reading: Reading,
    names: list[str],
    numbers: list[str],
    check_count: Callable[[int], None] = lambda count: None,
) -> Table | Body:
    """`names` are the columns that it should have, if any are known, and `numbers` those that hold values.

    `check_count` gets the count of its columns, before their cells are converted.
    """
    reading.honour("value", "timestamp")
    if isinstance(found := opened(data, reading, expects_table=True), Body):
        return found
    if not isinstance(found, Grid | Parts):
        raise refusal("it holds a tensor without labels. Send a table with a column for each mode")
    with odd_types_refused():
        table = _as_known(found, reading, names, numbers)
        if isinstance(table, Records):
            check_count(sum(map(names_a_column, table.grid.names)))
            read = _of_records(table.grid, table.reading, numbers if names else None)
        elif isinstance(rows := held_by(table, reading), Rows):
            read = _of_rows(
                rows, {} if names else dict(islice(reading.facts.get("constants", {}).items(), 1))
            )
        else:
            raise refusal("it holds a matrix without labels. Send a table with a column for each mode")
    reading.refuse_unhonoured()
    return read


def _as_known(
    found: Grid | Parts, reading: Reading, names: list[str], numbers: list[str]
) -> Records | Block | Stack:
    """A few rows say little about their layout, and the header says all."""
    header, known = header_of_known(found, reading) if names else [], list(map(folded, names))
    if numbers == names[-1:] == ["value"] and (fields := as_wide(header, names[:-1])):
        return laid_out(found, reading.with_fields(fields))
    if isinstance(found, Grid) and 2 * len(set(known).intersection(header)) > len(known):
        grid = found if found.names else with_header(found, reading, least=1)
        joined = next((name for name in TIMES if name in known and name not in header), None)
        return Records(with_known_time(grid, joined, reading) if joined else grid, reading)
    return laid_out(found, reading)


def header_of_known(found: Grid | Parts, reading: Reading) -> list[str]:
    """Its folded names, unless a field states the layout."""
    if isinstance(found, Grid) and reading.fields.layout is None:
        with suppress(InputError):
            grid = found if found.names else with_header(found, reading.for_part(reading.name), least=1)
            return [folded(_unmarked(each)) for each in grid.names]
    return []


def as_wide(header: list[str], modes: list[str]) -> dict[str, Any]:
    """The fields that read it, if it has a column for each of these modes but the last."""
    *labels, last = (folded(name).removeprefix("# ") for name in modes)
    is_long = last in header or (last != "column" and "value" in header)
    is_wide = header and labels and not is_long and set(labels) <= {*header, *TIMES}
    return {"layout": "wide", "modes": modes[:-1], "value": None} if is_wide else {}


def _defaults(grid: Grid, reading: Reading) -> dict[str, str]:
    """None where a job would guess or ask, since it can still be told."""
    with suppress(InputError):
        roles = roles_of(grid, own := reading.for_part(reading.name))
        if roles.value is not None and not own.warnings:
            time = {} if roles.time is None else {"timestamp": grid.names[roles.time]}
            return {"value": grid.names[roles.value], **time} | (
                {"goal": "ranking"} if roles.is_ranked else {}
            )
    return {}


def _of_records(grid: Grid, reading: Reading, numbers: list[str] | None) -> Table:
    """Without `numbers`, the values are those that a job would find."""
    if not len(grid):
        raise refusal("the table has column names, but no rows")
    grid = replace(grid, names=list(map(_unmarked, grid.names)))
    known = set(map(folded, numbers or ()))
    values = [k for k, name in enumerate(grid.names) if folded(name) in known]
    defaults = _defaults(grid, reading) if numbers is None else {}
    if defaults and "left_out" in reading.facts:
        modes = {*(reading.fields.modes or ()), *reading.facts.get("constants", ())}
        defaults["modes"] = json.dumps([name for name in grid.names if name in modes])
    if (named := reading.fields.named_value or defaults.get("value")) is not None:
        values.append(column_named(grid, named, "value"))
    kept = [column_named(grid, name, "file") for name in grid.names if names_a_column(name)]
    if values:
        grid, *_ = values_of(grid, values[0], [k for k in kept if k not in values], reading)
    if (std := reading.honour("std").std) is not None:
        values.append(column_named(grid, std, "std"))
        defaults["std"] = grid.names[values[-1]]
    columns = {
        grid.names[k]: column_values(grid, k, reading).tolist()
        if k in values
        else _cells(labels_of(grid.names[k], grid, k, reading))
        for k in kept
    }
    return Table(columns, [grid.names[k] for k in set(values)], grid.place, defaults)


def _of_rows(rows: Rows, constants: dict[str, str]) -> Table:
    """A column that is the same throughout one file, such as its station, may differ in the next."""
    table, value = rows.table, rows.table.value or "value"
    assert table.values is not None
    if table.sides is not None:
        place = rows.place(int(np.flatnonzero(table.sides)[0]))
        raise refusal(
            f"{place} has a limit, as in <0.5, which only a job's own file can. Give it as `missing`",
            "missing",
        )
    columns = {name: [label] * len(table.values) for name, label in constants.items()}
    columns |= {each.name: _cells(each) for each in table.columns}
    return Table(columns | {value: table.values.tolist()}, [value], rows.place, {"value": value})


def _cells(column: Column) -> list[Any]:
    labels = [label and _unmarked(label) for label in map(text_of, column.labels)]
    return np.array([*labels, None], object)[np.asarray(column.codes)].tolist()


def _unmarked(text: str) -> str:
    """A download has an apostrophe before text that a spreadsheet would change, which is no part of it."""
    return text[1:] if text.startswith("'") and as_text(text[1:]) == text else text
