"""Tables of features as the rows of an edit. That route takes JSON alone, so files are read here."""

import csv
import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from io import StringIO
from typing import Any

from trecs_client.encoding import is_column, is_frame, records_of
from trecs_client.errors import InvalidInputError
from trecs_client.submissions import as_file, feature_tables, is_file
from trecs_core.results.labels import plain_name

_Rows = list[dict[str, Any]]
_DELIMITERS = ",\t;"


def edits_of(features: Any, user: str, item: str) -> dict[str, _Rows]:
    """The rows by the name of their mode. A table with a column for both is the items', as in a job."""
    tables = feature_tables(features)
    is_keyed = isinstance(features, Mapping) and not any(each is features for each in tables)
    edits = dict[str, _Rows]()
    for key, table in zip(features if is_keyed else [None] * len(tables), tables, strict=True):
        rows = _rows_in(table)
        columns = set(map(plain_name, map(str, rows[0]))) if rows else {plain_name(item)}
        mode = key or next((each for each in (item, user) if plain_name(each) in columns), None)
        if mode is None:
            had = ", ".join(map(repr, rows[0]))
            raise InvalidInputError(f"The features need a column {item!r} or {user!r}, and have only {had}.")
        edits.setdefault(mode, []).extend(_with_lists(row, (user, item)) for row in rows)
    return edits


def _rows_in(table: Any) -> _Rows:
    if is_file(table):
        table = _read(table)
    are_columns = isinstance(table, Mapping) and all(map(is_column, table.values()))
    if not (are_columns or is_frame(table) or isinstance(table, list | tuple)):
        raise InvalidInputError(
            "`features` must be a path, a data frame, a list of records, or a dict of those."
        )
    return records_of(table, of_columns=True)


def _read(source: Any) -> Any:
    with ExitStack() as stack:
        name, file = as_file(source, stack) or ("file", b"")
        content = file if isinstance(file, bytes) else file.read()
    try:
        text = content.decode("utf-8-sig").strip("\r\n")
        if text.lstrip().startswith("["):
            return json.loads(text)
        if text.startswith("{"):
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        return _delimited(text)
    except UnicodeDecodeError:
        fault = "it is not CSV, TSV, JSON or JSON Lines in UTF-8. Read it into a data frame, and give that"
    except (ValueError, csv.Error) as error:
        fault = str(error)
    raise InvalidInputError(f"Cannot read the features in {name}: {fault}.")


def _delimited(text: str) -> _Rows:
    delimiter = max(_DELIMITERS, key=text.partition("\n")[0].count)
    lines = csv.reader(StringIO(text, newline=""), delimiter=delimiter, strict=True)
    names, rows = [each.strip() for each in next(lines, [])], []
    if len(set(names)) < len(names):
        raise ValueError("two columns have the same name")
    for cells in filter(any, lines):
        if len(cells) != len(names):
            raise ValueError(f"line {lines.line_num} has {len(cells)} cells, and the header {len(names)}")
        rows.append({name: cell.strip() or None for name, cell in zip(names, cells, strict=True) if name})
    return rows


def _with_lists(row: dict[str, Any], modes: Sequence[str]) -> dict[str, Any]:
    """As in a job's tables, `|` splits any cell but a label."""
    return {
        name: [part.strip() for part in cell.split("|")]
        if isinstance(cell, str) and "|" in cell and plain_name(str(name)) not in map(plain_name, modes)
        else cell
        for name, cell in row.items()
    }
