"""Tables of features as the rows of an edit."""

from collections.abc import Mapping, Sequence
from typing import Any

from trecs_client.encoding import is_column, is_frame, records_of
from trecs_client.errors import InvalidInputError
from trecs_client.submissions import feature_tables
from trecs_core.results.labels import plain_name

_Rows = list[dict[str, Any]]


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
    are_columns = isinstance(table, Mapping) and all(map(is_column, table.values()))
    if not (are_columns or is_frame(table) or isinstance(table, list | tuple)):
        raise InvalidInputError(
            "`features` must be one file; or a data frame, a list of records, or a dict of those."
        )
    return records_of(table, of_columns=True)


def _with_lists(row: dict[str, Any], modes: Sequence[str]) -> dict[str, Any]:
    """As in a job's tables, `|` splits any cell but a label."""
    return {
        name: [part.strip() for part in cell.split("|")]
        if isinstance(cell, str) and "|" in cell and plain_name(str(name)) not in map(plain_name, modes)
        else cell
        for name, cell in row.items()
    }
