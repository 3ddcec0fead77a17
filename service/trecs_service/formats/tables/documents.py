"""JSON and JSON Lines: records, nested lists, a data frame as pandas writes it, or a request body."""

import json
import re
from collections.abc import Sequence, Sized
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core import InputError
from trecs_core.base.arrays import Floats
from trecs_service.formats.arrays.dense import array_of
from trecs_service.formats.contents import Array, Body
from trecs_service.formats.reading import Reading, counted, listed, quoted, refusal
from trecs_service.formats.records.columns import folded
from trecs_service.formats.tables.grid import MAX_COLUMNS, Grid, Stored, text_column
from trecs_service.formats.tables.orients import Frame, frame_in, index_columns, of_schema, with_times

_QUOTED_CHARACTERS = 12
_MOST_OF_A_RECORD = 8  # cells
_NEXT = re.compile(r"\S")
_BEFORE_A_ROW, _BETWEEN_DOCUMENTS = re.compile(r"\s*\[\s*(?=[\[{])"), re.compile(r"\]\s*\[")
_FORMS = 'Send a list of records such as {"user": "u1", "item": "i9", "rating": 4}, or a request body'


def read_json(text: str, reading: Reading) -> Grid | Array | Body:
    try:
        return _read(text, reading)
    except UnicodeEncodeError as error:
        raise refusal(f"the text {quoted(error.object)} holds half of a surrogate pair") from None


def _read(text: str, reading: Reading) -> Grid | Array | Body:
    if _is_too_wide(row := _first_row(text)) and not _BETWEEN_DOCUMENTS.search(text):
        raise _too_wide("record 1", row)
    documents, lines = _parsed(text)
    reading.facts["format"] = "json" if len(documents) == 1 else "jsonl"
    if len(documents) > 1:
        return _of_list(documents, lines, "line", reading)
    if isinstance(document := documents[0], list):
        return _of_list(document, range(1, len(document) + 1), "record", reading)
    if isinstance(document.get("job"), dict):  # a plan, with its values filled in
        document = document["job"]
    if "measurements" in document or ("records" in document and len(document) > 1):
        names = {"value", "modes", "timestamp"} if "records" in document else {"shape"}
        given = reading.honour(*names).given()
        return Body(document | {name: each for name, each in given.items() if name in names})
    return _of_object(document, reading)


def _parsed(text: str) -> tuple[list[Any], list[int]]:
    """Each value in the text, and the line that it starts on."""
    decoder, documents, lines = json.JSONDecoder(), list[Any](), list[int]()
    start, end, line = 0, 0, 1
    while found := _NEXT.search(text, end):
        if len(documents) == 1 and _is_too_wide(documents[0]):
            raise _too_wide(f"line {line:,}", documents[0])
        line += text.count("\n", start, found.start())
        start = found.start()
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            within = f", in the record that starts on line {line:,}" * (
                bool(documents) and error.lineno != line
            )
            raise refusal(
                f"line {error.lineno:,}, column {error.colno:,} is not valid JSON{within}: {error.msg}, "
                f"at {quoted(text[error.pos : error.pos + _QUOTED_CHARACTERS])}"
            ) from None
        except (RecursionError, ValueError):
            raise refusal(
                f"the JSON from line {line:,} is nested too deeply, or has too long a number"
            ) from None
        documents.append(document)
        lines.append(line)
    return documents, lines


def _first_row(text: str) -> Any:
    """That of a list of rows, before the others are parsed."""
    with suppress(RecursionError, ValueError):
        return (found := _BEFORE_A_ROW.match(text)) and json.JSONDecoder().raw_decode(text, found.end())[0]
    return None


def _is_too_wide(row: Any) -> bool:
    return isinstance(row, list | dict) and len(row) > MAX_COLUMNS


def _too_wide(place: str, row: Sized) -> InputError:
    return refusal(f"{place} has {len(row):,} cells, and a table may have {MAX_COLUMNS:,}. Save it as .npy")


def _of_list(rows: list[Any], places: Sequence[int], unit: str, reading: Reading) -> Grid | Array:
    """Lists of numbers are an array, unless a field says that they are a table."""
    if not rows or not all(isinstance(each, list) for each in rows):
        return _grid(_of_records(rows, places, unit, reading), unit, places)
    for row, place in zip(rows, places, strict=True):
        if not 0 < len(row) == len(rows[0]) <= MAX_COLUMNS:
            detail = f"{unit} {place:,} has {counted(len(row), 'cell')}, and all need as many as the first"
            raise refusal(f"{detail}, from 1 to {MAX_COLUMNS:,}. Write null for a gap")
    is_table = reading.fields.expects_table or reading.fields.index_base is not None
    if not is_table and (numbers := _numbers(rows)) is not None:
        return _warned_of_ids(array_of(numbers, reading), reading)
    columns = list(map(text_column, zip(*rows, strict=True)))
    stored = Grid(columns, np.array(places, np.int64), unit, is_typed=True)
    return replace(stored.trimmed(reading), origin=Stored(stored, range(len(columns))))


def _numbers(rows: list[Any]) -> Floats | None:
    with suppress(ValueError, OverflowError):
        if set(map(type, (cells := np.array(rows, object)).ravel())) <= {int, float, type(None)}:
            return cells.astype(float)
    return None


def _warned_of_ids(array: Array, reading: Reading) -> Array:
    height, *widths = array.values.shape
    if (
        len(widths) == 1
        and 3 <= widths[0] <= _MOST_OF_A_RECORD < height
        and not (array.values[:, :2] % 1).any()
    ):
        detail = "The lists were read as a matrix. If each is some ids and a value, give `layout` as records."
        reading.warn("layout_guessed", detail)
    return array


def _of_object(document: dict[str, Any], reading: Reading) -> Grid:
    if frame := frame_in(document, reading):
        return _grid(frame)
    members = list(document.values())
    lists = {name: each for name, each in document.items() if isinstance(each, list)}
    if len(tables := [name for name, each in lists.items() if each and isinstance(each[0], dict)]) == 1:
        reading.notes.append(f"Took the records from {quoted(tables[0])}.")
        frame = _of_records(lists[tables[0]], range(1, len(lists[tables[0]]) + 1), "record", reading)
        return _grid(frame, schema=document.get("schema"))
    if members and len(lists) == len(members) and len({len(each) for each in members}) == 1:
        return _grid(Frame(list(document), members))
    if members and not any(isinstance(each, list | dict) for each in members):
        return _grid(_of_records([document], [1], "record", reading))
    raise refusal(f"it is an object with the keys {listed(map(quoted, document)) or 'none'}. {_FORMS}")


def _of_records(records: list[Any], places: Sequence[int], unit: str, reading: Reading) -> Frame:
    names: dict[str, Any] = {}
    for record, place in zip(records, places, strict=True):
        if not isinstance(record, dict):
            raise refusal(f"{unit} {place:,} is not an object. {_FORMS}")
        names |= record
        if len(names) > MAX_COLUMNS:
            raise refusal(f"by {unit} {place:,} there are over {MAX_COLUMNS:,} different keys")
    if not names:
        raise refusal("it has no records")
    reading.check_size(len(records) * len(names))
    columns: dict[str, list[Any]] = {}
    for name in names:
        cells = [record.get(name) for record in records]
        # Records that spell a key in different ways mean one column, unless one record has both.
        same = next((each for each in columns if folded(each) == folded(name)), None)
        if same is None or any(same in record and name in record for record in records):
            columns[name] = cells
        else:
            reading.notes.append(f"Took {quoted(name)} and {quoted(same)} as one column.")
            columns[same] = [
                old if new is None else new for old, new in zip(columns[same], cells, strict=True)
            ]
    return Frame(list(columns), list(columns.values()))


def _grid(frame: Frame, unit: str = "record", places: Sequence[int] = (), schema: Any = None) -> Grid:
    """The cells of a column that has lists or objects are kept as JSON."""
    places = places or range(1, max(map(len, frame.columns), default=0) + 1)
    names, columns, nested = list(frame.names), [], {}
    for name, cells in zip(names, frame.columns, strict=True):
        if not {list, dict}.isdisjoint(map(type, cells)):
            row = next(row for row, cell in enumerate(cells) if isinstance(cell, list | dict))
            nested[name] = f"{unit} {places[row]:,}"
        texts = text_column(map(json.dumps, cells) if name in nested else cells)
        columns.append(with_times(name, texts) if frame.index else texts)
    if isinstance(schema, dict) and isinstance(schema.get("fields"), list):
        typed = of_schema(schema, names, columns)
        names, columns = list(typed), list(typed.values())
    index = index_columns(frame.index, names, columns)
    names = text_column([*index, *names]).to_list()
    return Grid(
        [*index.values(), *columns],
        np.array(places, np.int64),
        unit,
        names=names,
        is_typed=True,
        nested={k: nested[name] for k, name in enumerate(names) if name in nested},
    ).with_tidy_names()
