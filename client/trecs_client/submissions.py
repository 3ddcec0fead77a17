"""From whatever a user has to the route and the body that submit it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import numpy as np

from trecs_client.answers import Plan
from trecs_client.encoding import columns_of, encoded, given, is_frame, json_request
from trecs_client.errors import InvalidInputError

_Submission = tuple[str, dict[str, Any]]


@contextmanager
def submission(data: Any, options: Mapping[str, Any]) -> Iterator[_Submission]:
    """The path and httpx's keywords, which can be sent any number of times."""
    if not isinstance(data, str | os.PathLike):
        yield _of_object(data, given(options))
        return
    try:
        file = Path(data).expanduser().open("rb")
    except OSError as error:
        raise InvalidInputError(f"Cannot read {data}: {error.strerror}.") from error
    with file:
        # A pipe cannot be read twice.
        yield _upload(Path(data).name, file if Path(file.name).is_file() else file.read(), given(options))


def _of_object(data: Any, options: dict[str, Any]) -> _Submission:
    if isinstance(data, Plan):
        raise InvalidInputError("A plan has no values yet. Submit `fill_plan(plan, source)`.")
    if isinstance(data, Mapping) and "measurements" in data:
        return _measurements({**data, **options})
    if isinstance(data, Mapping) and "records" in data:
        return "/v1/jobs/records", json_request({**data, **options})
    if is_frame(data) or isinstance(data, Mapping):
        columns = columns_of(data)
        table = {"columns": list(columns), "data": list(zip(*columns.values(), strict=True))}
        return _upload("table", encoded(table), options)
    if hasattr(data, "read") or isinstance(data, bytes):
        content = data if isinstance(data, bytes) else data.read()
        name = Path(str(getattr(data, "name", "file"))).name
        return _upload(name, content.encode() if isinstance(content, str) else content, options)
    if hasattr(data, "tocoo"):
        sparse = data.tocoo()
        entries = {"kind": "entries", "indices": np.transpose(sparse.coords), "values": sparse.data}
        return _measurements({"shape": sparse.shape, "measurements": [entries], **options})
    items = [data] if _is_measurement(data) else list(data) if isinstance(data, Iterator) else data
    if isinstance(items, Sequence) and items and _is_measurement(items[0]):
        return _measurements({"measurements": items, **options})
    if isinstance(items, Sequence) and items and isinstance(items[0], Mapping):
        return _upload("records", encoded(items), options)
    return _upload("array", _npy(items), options)


def _is_measurement(item: Any) -> bool:
    return hasattr(item, "as_dict") or (isinstance(item, Mapping) and item.keys() >= {"kind", "values"})


def _measurements(body: dict[str, Any]) -> _Submission:
    if isinstance(body["measurements"], Sequence):
        body["measurements"] = [
            _measurement(each) if _is_measurement(each) else each for each in body["measurements"]
        ]
    return "/v1/jobs", json_request(body)


def _measurement(item: Any) -> dict[str, Any]:
    fields = given(item if isinstance(item, Mapping) else item.as_dict())
    if fields["kind"] == "dense":
        values = _floats(fields["values"]).ravel()
        return fields | {"values": np.where(np.isnan(values), None, values)}  # type: ignore[call-overload]
    return fields | {"values": np.ravel(fields["values"])} if fields["kind"] == "sketch" else fields


def _floats(data: Any) -> np.ndarray:
    """With NaN for None and for masked cells. Other types stay, for the service to read or refuse."""
    try:
        array: Any = np.ma.asarray(data)
        has_gaps = array.dtype == object or np.ma.is_masked(array)
        return array.astype(float).filled(np.nan) if has_gaps else array.data
    except (TypeError, ValueError):
        raise InvalidInputError(
            f"This {type(data).__name__} cannot be submitted. Give a path, an array of numbers, "
            "a data frame, records, measurements or a request."
        ) from None


def _npy(data: Any) -> BytesIO:
    file = BytesIO()
    np.save(file, _floats(data), allow_pickle=False)
    return file


def _upload(name: str, content: IO[bytes] | bytes, options: dict[str, Any]) -> _Submission:
    fields = {
        field: each if isinstance(each, str) else encoded(each).decode() for field, each in options.items()
    }
    file = name.encode(errors="replace").decode(), content, "application/octet-stream"
    return "/v1/jobs/file", {"data": fields, "files": {"file": file}, "headers": {}}
