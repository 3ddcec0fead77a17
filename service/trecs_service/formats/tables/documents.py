"""JSON and JSON Lines: records, a data frame as pandas writes it, or a request body."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from trecs_service.formats.contents import Body
from trecs_service.formats.reading import Reading, listed, quoted, refusal
from trecs_service.formats.records.columns import folded
from trecs_service.formats.tables.grid import MAX_COLUMNS, Grid, text_column, transposed

_QUOTED_CHARACTERS = 12
_NEXT = re.compile(r"\S")
_FORMS = 'Send a list of records such as {"user": "u1", "item": "i9", "rating": 4}, or a request body'


def read_json(text: str, reading: Reading) -> Grid | Body:
    documents, lines = _parsed(text)
    reading.facts["format"] = "json" if len(documents) == 1 else "jsonl"
    if len(documents) > 1:
        return _of_records(documents, lines, "line", reading)
    if isinstance(document := documents[0], list):
        return _of_records(document, range(1, len(document) + 1), "record", reading)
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


def _of_object(document: dict[str, Any], reading: Reading) -> Grid:
    members = list(document.values())
    if isinstance(names := document.get("columns"), list) and isinstance(rows := document.get("data"), list):
        for row, cells in enumerate(rows):
            if not isinstance(cells, list) or len(cells) != len(names):
                raise refusal(f"record {row + 1:,} of `data` is not a list with a cell for each of `columns`")
        return _grid(
            names, transposed(rows, len(names)) or [[]] * len(names), range(1, len(rows) + 1), "record"
        )
    lists = {name: each for name, each in document.items() if isinstance(each, list)}
    if len(tables := [name for name, each in lists.items() if each and isinstance(each[0], dict)]) == 1:
        reading.notes.append(f"Took the records from {quoted(tables[0])}.")
        return _of_records(lists[tables[0]], range(1, len(lists[tables[0]]) + 1), "record", reading)
    if members and len(lists) == len(members) and len({len(each) for each in members}) == 1:
        return _grid(list(document), members, range(1, len(members[0]) + 1), "record")
    if members and all(isinstance(each, dict) and each.keys() == members[0].keys() for each in members):
        if all(re.fullmatch("[0-9]+", name) for name in document):  # by row number, not by column
            return _of_records(members, range(1, len(members) + 1), "record", reading)
        columns = [[each[row] for row in members[0]] for each in members]
        return _grid(list(document), columns, range(1, len(members[0]) + 1), "record")
    if members and not any(isinstance(each, list | dict) for each in members):
        return _of_records([document], [1], "record", reading)
    raise refusal(f"it is an object with the keys {listed(map(quoted, document)) or 'none'}. {_FORMS}")


def _of_records(records: list[Any], places: Sequence[int], unit: str, reading: Reading) -> Grid:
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
    return _grid(list(columns), list(columns.values()), places, unit)


def _grid(names: list[Any], columns: Sequence[Sequence[Any]], places: Sequence[int], unit: str) -> Grid:
    """The cells of a column that has lists or objects are kept as JSON."""
    nested, columns = {}, list(columns)
    for position, cells in enumerate(columns):
        if not {list, dict}.isdisjoint(map(type, cells)):
            row = next(row for row, cell in enumerate(cells) if isinstance(cell, list | dict))
            nested[position] = f"{unit} {places[row]:,}"
            columns[position] = list(map(json.dumps, cells))
    try:
        texts = [text_column(cells) for cells in columns]
        written = [name or "" for name in text_column(names)]
    except UnicodeEncodeError as error:
        raise refusal(f"the text {quoted(error.object)} holds half of a surrogate pair") from None
    grid = Grid(texts, np.array(places, np.int64), unit, names=written, is_typed=True, nested=nested)
    return grid.with_tidy_names()
