"""Python's values, NumPy's and pandas's as JSON. No data frame library is imported."""

import json
from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from trecs_client.errors import InvalidInputError
from trecs_core.base.checks import NOT_REAL


def encoded(document: Any) -> bytes:
    """NaN is written as it is, so that the service can take it as a gap or point at it."""
    return json.dumps(document, default=_plain, separators=(",", ":")).encode()


def json_request(document: Mapping[str, Any]) -> dict[str, Any]:
    """httpx's keywords for a JSON body. A field that is None is left to its default."""
    return {"content": encoded(given(document)), "headers": {"Content-Type": "application/json"}}


def given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and (hasattr(data, "to_dict") or hasattr(data, "to_pydict"))


def is_series(data: Any) -> bool:
    return hasattr(data, "to_frame") and hasattr(data, "dtype") and not is_frame(data)


def columns_of(table: Any) -> dict[str, list[Any]]:
    """The columns of a dict, or of a pandas, polars or Arrow table."""
    if hasattr(table, "to_pydict"):
        return dict(table.to_pydict())
    if hasattr(table, "reset_index") and any(table.index.names):  # as groupby leaves it
        table = table.reset_index(level=[name for name in table.index.names if name and name not in table])
    names = list(table if isinstance(table, Mapping) else table.columns)
    if len(set(map(str, names))) < len(names):
        raise InvalidInputError("Two columns have the same name.")
    columns = {str(name): _listed(table[name], str(name)) for name in names}
    if len({len(cells) for cells in columns.values()}) > 1:
        raise InvalidInputError("The columns differ in length.")
    return columns


def records_of(rows: Any, of_columns: bool = False) -> list[dict[str, Any]]:
    """Records, from a table or from records. A dict is one, unless `of_columns`. An empty cell is null."""
    if is_frame(rows) or (of_columns and isinstance(rows, Mapping)):
        columns = columns_of(rows)
        rows = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    return [without_nan(row) for row in ([rows] if isinstance(rows, Mapping) else rows)]


def without_nan(record: Mapping[str, Any]) -> dict[str, Any]:
    if not hasattr(record, "items"):
        raise InvalidInputError(
            f"Expected a dict with a cell for each column, not a {type(record).__name__}."
        )
    return {
        name: None if isinstance(cell, float | np.floating) and cell != cell else cell
        for name, cell in record.items()
    }


def is_column(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _listed(column: Any, name: str) -> list[Any]:
    if not is_column(column):
        raise InvalidInputError(
            f"{name!r} is no column. A dict must be a table, or a request with `measurements` or `records`."
        )
    return list(column.to_list() if hasattr(column, "to_list") else column)


def _plain(value: Any) -> Any:
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, complex | np.complexfloating):
        raise InvalidInputError(f"The data {NOT_REAL}.")
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[us]").item() if "T" in str(value) else value.item()
    if isinstance(value, np.longdouble | Decimal):
        return int(value) if np.isfinite(float(value)) and value == int(value) else float(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, UUID | timedelta) or type(value).__name__ in ("Period", "Interval"):
        return str(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    raise InvalidInputError(f"A value of type {type(value).__name__} cannot be sent.")
