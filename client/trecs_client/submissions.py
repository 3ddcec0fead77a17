"""From whatever a user has to the route and the body that submit it."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, Any
from uuid import uuid4

import numpy as np

from trecs_client.answers import Plan
from trecs_client.binary import binary_request
from trecs_client.encoding import (
    encoded,
    given,
    is_column,
    is_frame,
    is_series,
    json_request,
    records_of,
)
from trecs_client.errors import InvalidInputError
from trecs_client.folders import is_paths, named_contents, sendable, zipped
from trecs_client.frames import split, with_index
from trecs_client.grids import as_netcdf
from trecs_core.base.checks import NOT_REAL, refuse_complex
from trecs_core.base.errors import InputError
from trecs_core.base.extras import is_from

_Submission = tuple[str, dict[str, Any]]
_File = tuple[str, IO[bytes] | bytes]


def key_header(key: str | None) -> dict[str, str]:
    """With a new key, unless one is given."""
    key = str(uuid4()) if key is None else key
    if not (key.isascii() and key.isprintable() and key == key.strip()):
        raise InvalidInputError("An idempotency key must be printable ASCII, with no space at its ends.")
    return {"Idempotency-Key": key}


@contextmanager
def submission(data: Any, options: Mapping[str, Any]) -> Iterator[Iterator[_Submission]]:
    """The ways to send it, best first: each a path and httpx's keywords, for any number of tries."""
    fields = given(options)
    tables = feature_tables(fields.pop("features", []))
    if (data is None) == (not fields.get("dataset")):
        raise InvalidInputError("Give either the data, or as `dataset` the name of one in the service.")
    with ExitStack() as stack:
        if data is None:
            ways = iter([_of_dataset(fields)])
        elif is_from("xarray", data):
            ways = iter([_grid_upload(data, fields)])
        elif files := [] if _is_request(data) else _as_files(data, stack, fields.get("value")):
            ways = iter([_upload(files, fields)])
        else:
            ways = _of_object(data, fields)
        if not tables:
            yield ways
            return
        *_, (path, request) = ways
        if "files" not in request:
            path, request = _upload([("request", request["content"])], {})
        for table in tables:
            if (file := _as_file(table, stack)) is None:
                raise InvalidInputError(
                    "`features` must be a path, a data frame, records, or a dict of those."
                )
            request["files"].append(("features", _part(file)))
        yield iter([(path, request)])


@contextmanager
def form(data: Any, fields: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """httpx's keywords for a route that takes nothing but the file form."""
    data = list(data) if isinstance(data, Iterator) and not hasattr(data, "read") else data
    with ExitStack() as stack:
        if _is_request(data) or _is_measurement(data[0] if isinstance(data, list | tuple) and data else data):
            raise InvalidInputError("Give a path, an array or a table, and not a request or measurements.")
        fields = given(fields)
        if is_from("xarray", data):
            yield _grid_upload(data, fields)[1]
        elif files := _as_files(data, stack, fields.get("value")) or (
            [("array", _npz(data))] if hasattr(data, "tocoo") else []
        ):
            yield _upload(files, fields)[1]
        else:
            yield _array_upload(data, fields | ({"variable": "values"} if _has_deviations(fields) else {}))[1]


@contextmanager
def rows_request(
    data: Any, fields: Mapping[str, Any], in_json: Collection[str] = ()
) -> Iterator[dict[str, Any]]:
    """httpx's keywords for rows: as JSON, which is quickest, if they are records, and else as the form.

    `in_json` are the fields that the JSON body has too. There, null stands for the form's "none".
    """
    fields = given(fields)
    if isinstance(data, Mapping) and not any(map(is_column, data.values())):
        data = [data]
    elif isinstance(data, Mapping) and list(data) == ["records"]:
        data = data["records"]
    data = list(data) if isinstance(data, Iterator) and not is_file(data) else data
    is_empty = isinstance(data, list | tuple) and not data
    if (is_empty or _is_records(data)) and fields.keys() <= set(in_json):
        more = {name: None if each == "none" else each for name, each in fields.items()}
        yield json_request({}) | {"content": encoded({"records": records_of(data), **more})}
    else:
        with form(data, fields) as request:
            yield request


def feature_tables(features: Any) -> list[Any]:
    """One table, a dict of a table for each mode, or a list of paths or data frames."""
    parts = list(features.values()) if isinstance(features, Mapping) else features
    return parts if isinstance(parts, list) and all(map(_is_table, parts)) else [features]


def _is_request(data: Any) -> bool:
    return isinstance(data, Mapping) and not {"measurements", "records"}.isdisjoint(data)


def is_file(data: Any) -> bool:
    return isinstance(data, str | os.PathLike | bytes) or hasattr(data, "read")


def _is_table(data: Any) -> bool:
    return is_file(data) or is_frame(data) or _is_records(data)


def _is_records(data: Any) -> bool:
    first = data[0] if isinstance(data, Sequence) and data else None
    return isinstance(first, Mapping) and not _is_measurement(first)


def _as_files(data: Any, stack: ExitStack, value: Any = None) -> Sequence[_File]:
    """As `_as_file`, and for a folder or a list of paths too. Empty for any other data."""
    if is_paths(data):
        return named_contents(data) if data[1:] else _as_files(data[0], stack)
    if isinstance(data, str | os.PathLike) and data and os.path.isdir(folder := Path(data).expanduser()):  # noqa: PTH112 (never raises)
        return [zipped(folder)]
    if is_series(data) or is_frame(data):
        return [("table", encoded(with_index(data, value)))]
    return [file] if (file := _as_file(data, stack)) else []


def _as_file(data: Any, stack: ExitStack) -> _File | None:
    """A name and the content, for a file or a table."""
    if isinstance(data, str | os.PathLike):
        try:
            file = stack.enter_context(Path(data).expanduser().open("rb"))
        except OSError as error:
            raise InvalidInputError(f"Cannot read {data}: {error.strerror}.") from error
        return Path(data).name, file if Path(file.name).is_file() else file.read()  # a pipe is read only once
    if is_frame(data) or isinstance(data, Mapping):
        return "table", encoded(split(data))
    if hasattr(data, "read") or isinstance(data, bytes):
        content = data if isinstance(data, bytes) else data.read()
        name = Path(str(getattr(data, "name", "file"))).name
        return name, content.encode() if isinstance(content, str) else content
    return ("records", encoded(data)) if _is_records(data) else None


def _grid_upload(data: Any, options: dict[str, Any]) -> _Submission:
    content, fields = as_netcdf(data, options)
    return _upload([("array", content)], fields)


def _of_dataset(options: dict[str, Any]) -> _Submission:
    """The form takes options as text too. httpx writes one only if it has a part, so the name is made one."""
    path, request = _upload([], options)
    return path, request | {"files": [("dataset", (None, request["data"].pop("dataset")))]}


def _of_object(data: Any, options: dict[str, Any]) -> Iterator[_Submission]:
    if isinstance(data, Plan):
        raise InvalidInputError("A plan has no values yet. Submit `fill_plan(plan, source)`.")
    if isinstance(data, Mapping) and "measurements" in data:
        return _measurements({**data, **options})
    if isinstance(data, Mapping) and "records" in data:
        return iter([("/v1/jobs/records", json_request({**data, **options}))])
    if hasattr(data, "tocoo"):
        sparse = data.tocoo()
        entries = {"kind": "entries", "indices": np.transpose(sparse.coords), "values": sparse.data}
        return _measurements({"shape": sparse.shape, "measurements": [entries], **options})
    items = [data] if _is_measurement(data) else list(data) if isinstance(data, Iterator) else data
    if is_paths(items):  # as a glob gives them
        return iter([_upload(named_contents(items), options)])
    if isinstance(items, Sequence) and items and _is_measurement(items[0]):
        return _measurements({"measurements": items, **options})
    if _is_records(items):
        return iter([_upload([("records", encoded(items))], options)])
    return iter([_array_upload(items, options)])


def _has_deviations(options: Mapping[str, Any]) -> bool:
    """Whether `std` holds them, and does not name them."""
    return not isinstance(options.get("std", ""), str)


def _array_upload(array: Any, options: dict[str, Any]) -> _Submission:
    if not _has_deviations(options):
        return _upload([("array", _npy(array))], options)
    np.savez(file := BytesIO(), allow_pickle=False, values=_floats(array), std=_floats(options["std"]))
    return _upload([("array", file)], options | {"std": "std"})


def _is_measurement(item: Any) -> bool:
    return hasattr(item, "as_dict") or (isinstance(item, Mapping) and item.keys() >= {"kind", "values"})


def _measurements(body: dict[str, Any]) -> Iterator[_Submission]:
    """In binary if it has long arrays, and then as JSON, which is written only if it is asked for."""
    if isinstance(body["measurements"], Sequence):
        body["measurements"] = [
            _measurement(each) if _is_measurement(each) else each for each in body["measurements"]
        ]
    if request := binary_request(body):
        yield "/v1/jobs", request
    yield "/v1/jobs", json_request(body)


def _measurement(item: Any) -> dict[str, Any]:
    fields = given(item if isinstance(item, Mapping) else item.as_dict())
    if fields["kind"] not in ("dense", "sketch"):
        return fields
    flat: Any = _with_nulls if fields["kind"] == "dense" else np.ravel
    return fields | {name: flat(fields[name]) for name in ("values", "std") if name in fields}


def _with_nulls(data: Any) -> np.ndarray:
    """Flat, and masked in the gaps, for which JSON has null."""
    numbers = _floats(data).ravel()
    return np.ma.masked_where(np.isnan(numbers), numbers)


def _floats(data: Any) -> np.ndarray:
    """With NaN for None and for masked cells. Other types stay, for the service to read or refuse."""
    try:
        array: Any = np.ma.asarray(data)
        refuse_complex(array, "/data")
        has_gaps = array.dtype == object or np.ma.is_masked(array)
        floating = array.dtype if array.dtype.kind == "f" else float
        return array.astype(floating).filled(np.nan) if has_gaps else array.data
    except InputError:
        raise InvalidInputError(f"This {type(data).__name__} {NOT_REAL}.") from None
    except (TypeError, ValueError):
        raise InvalidInputError(
            f"This {type(data).__name__} cannot be submitted. Give a path, an array of numbers, "
            "a data frame, records, measurements or a request."
        ) from None


def _npy(data: Any) -> BytesIO:
    file = BytesIO()
    np.save(file, _floats(data), allow_pickle=False)
    return file


def _npz(data: Any) -> BytesIO:
    sparse, file = data.tocoo(), BytesIO()
    np.savez(file, coords=sparse.coords, data=sparse.data, shape=sparse.shape)
    return file


def _upload(files: Sequence[_File], options: dict[str, Any]) -> _Submission:
    if _has_deviations(options):
        raise InvalidInputError("`std` must name a column or a variable. Only beside an array may it be one.")
    fields = {
        field: each if isinstance(each, str) else encoded(each).decode() for field, each in options.items()
    }
    return "/v1/jobs/file", {
        "data": fields,
        "files": [("file", _part(each)) for each in files],
        "headers": {},
    }


def _part(file: _File) -> tuple[str, IO[bytes] | bytes, str]:
    return sendable(file[0]), file[1], "application/octet-stream"
