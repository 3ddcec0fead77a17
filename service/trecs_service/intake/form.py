"""The multipart form of an upload. Its fields come as text, and are checked as a JSON body would be."""

import csv
import json
import re
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from io import BytesIO
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

from pydantic import BaseModel, Field
from python_multipart.multipart import parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from trecs_core import InputError
from trecs_core.base.errors import pointer_to
from trecs_core.request.declaration import declared
from trecs_core.request.options import asks_for_components, asks_for_ranking, implies_components
from trecs_core.results.labels import DECIMAL
from trecs_core.results.report import Columns
from trecs_jobs.config.temporary import writing_temporary_files
from trecs_jobs.schemas.components import ABOUT_MODE
from trecs_jobs.schemas.names import ModelName
from trecs_jobs.schemas.option_fields import request_fields, with_fields
from trecs_jobs.schemas.options import FileOptions, FillOptions
from trecs_jobs.schemas.strict import Strict
from trecs_jobs.schemas.submission import Options
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading
from trecs_service.formats.unpacking import MAX_FILES
from trecs_service.http.bodies import body_chunks, json_body, parse_body
from trecs_service.http.faults import MalformedError
from trecs_service.intake.bundles import bundled

_MEDIA_TYPE = "multipart/form-data"
_HOW = "as `curl -F file=@ratings.csv` sends it"
_NO_FILE = f"must be a file, {_HOW}: note the @"
_MAX_FIELDS, _MAX_FIELD_BYTES, _MAX_NAME_LENGTH, _MAX_PATH_BYTES = 100, 2**16, 200, 1000
_MAX_FEATURE_FILES = 2  # of the users and of the items
_TOO_MANY = (
    f"an upload may hold at most {MAX_FILES:,} files. Give fewer, or join them in one table with a column "
    "that names the file"
)
_FILE_FIELDS = ("file", "features")
_PATH = re.compile(rb"[^\0-\x1f{\[]+")  # one line, and no JSON
_REPEATED = {each.name for each in declared(FileOptions) if each.repeats}
_TRUTHS = dict.fromkeys(("true", "1", "yes", "on"), True) | dict.fromkeys(("false", "0", "no", "off"), False)


@with_fields(request_fields(FileOptions))
class _FileFields(Strict):
    pass


class TableUpload(_FileFields):
    """`file` holds the file's name."""

    file: str = Field(
        description="CSV, TSV, .xlsx, .xls, .ods, Parquet, Arrow, JSON, JSON Lines, .npy, .npz, .mat, HDF5, "
        "netCDF, PNG, TIFF, Matrix Market or .tns, compressed or not. A zip of matrices or of pictures is "
        "one tensor, and so are several files that are each given as `file`.",
        json_schema_extra={"format": "binary"},
    )

    def table_reading(self, limit: int) -> Reading:
        return Reading(
            self.file,
            Fields(**{each.name: getattr(self, each.name) for each in declared(FileOptions)}),
            limit,
        )


class ProjectUpload(TableUpload):
    mode: str | None = Field(None, description=ABOUT_MODE, max_length=_MAX_NAME_LENGTH)


class Upload(Options, TableUpload):
    """`features` holds the names of those files."""

    features: list[str] = Field(
        [], description="A table of the items' or users' features, with a column named as that mode."
    )

    def reading(self, limit: int, start: Columns | None = None) -> Reading:
        options, fields = self.for_core(), Fields(**self.part(FileOptions))
        is_ranking = asks_for_ranking(options)
        is_open = options["goal"] == options["method"] == "auto" and not options["forecast"]
        needs_values = not (is_ranking or is_open)
        may_count = asks_for_components(options) and not is_ranking
        return Reading(
            self.file,
            fields,
            limit,
            is_ranking,
            needs_values or may_count,
            start,
            may_count=may_count,
            expects_counts=implies_components(options),
            absent=options.get("absent"),
        )


@with_fields(request_fields(FillOptions))
class FillUpload(Upload):
    if TYPE_CHECKING:
        intervals: bool


class JobUpload(Upload):
    dataset: ModelName | None = Field(
        None, description="In place of `file`: the rows that this dataset has now."
    )


_Form = TypeVar("_Form", bound=TableUpload)


def _without_null(schema: dict[str, Any]) -> dict[str, Any]:
    """A form has no null: a field is left out, or empty."""
    kinds = [each for each in schema.get("anyOf", [{}]) if each.get("type") != "null"]
    rest = {name: each for name, each in schema.items() if name != "anyOf" and each is not None}
    return rest | (kinds[0] if len(kinds) == 1 else {"anyOf": kinds})


_PROPERTIES = {
    name: _without_null(each)
    for kind in (FillUpload, JobUpload, ProjectUpload)
    for name, each in kind.model_json_schema()["properties"].items()
}


def _takes_list(schema: dict[str, Any]) -> bool:
    return any(each.get("type") == "array" for each in schema.get("anyOf", ()))


def _as_form_field(name: str) -> dict[str, Any]:
    """A form has a list or an object as text. With a `default`, generated clients would always send it."""
    schema = _PROPERTIES[name]
    if schema.get("type") in ("array", "object") or _takes_list(schema):
        kept = {key: schema[key] for key in ("default", "description", "title") if key in schema}
        how = " Comma-separated, a JSON list, or `none`." * (_takes_list(schema) and name not in _REPEATED)
        schema = kept | {"type": "string", "description": schema["description"] + how}
    # Without an example, the docs page fills each field with a made-up value and sends that.
    return {"x-default" if key == "default" else key: each for key, each in schema.items()} | {"example": ""}


def form_body(kind: type[TableUpload] = Upload) -> dict[str, Any]:
    """The route's `openapi_extra`. `x-reading` marks the fields that say how to read the file."""
    properties = {name: _as_form_field(name) for name in kind.model_fields if name != "file"}
    for each in declared(FileOptions):
        properties[each.name] = properties[each.name] | {"x-reading": True}
    if "features" in properties:
        about = _PROPERTIES["features"]["description"]
        properties["features"] = {"type": "string", "format": "binary", "description": about}
    for each_name in properties.keys() & {"publish_as", "dataset"}:
        del properties[each_name]["not"]  # tools that check a form against its schema trip over it
    schema = {
        "type": "object",
        "properties": {"file": _PROPERTIES["file"]} | properties,
        "required": [] if "dataset" in properties else ["file"],
        "additionalProperties": False,
    }
    body: dict[str, Any] = {"required": True, "content": {_MEDIA_TYPE: {"schema": schema}}}
    defaults = {name: each["x-default"] for name, each in properties.items() if "x-default" in each}
    return {
        "requestBody": body | ({"description": f"Defaults: `{json.dumps(defaults)}`"} if defaults else {})
    }


def json_or_file_body(
    model: type[BaseModel], examples: dict[str, Any], kind: type[TableUpload] = TableUpload
) -> dict[str, Any]:
    described = json_body(model, examples)
    described["requestBody"]["content"] |= form_body(kind)["requestBody"]["content"]
    return described


def is_form(request: Request) -> bool:
    return request.headers.get("content-type", "").lower().startswith(_MEDIA_TYPE)


class _Parser(MultiPartParser):
    """Takes a file without a name as a file. Starlette would decode it as a short text."""

    def on_headers_finished(self) -> None:
        part = self._current_part
        _, options = parse_options_header(part.content_disposition)
        if options.get(b"name", b"").decode("latin-1") in _FILE_FIELDS and b"filename" not in options:
            part.content_disposition = b'form-data; name="%b"; filename=""' % options[b"name"]
        super().on_headers_finished()


@asynccontextmanager
async def received(
    request: Request, limit: int, kind: type[_Form]
) -> AsyncIterator[tuple[_Form, list[BinaryIO]]]:
    """The fields, and the file with any tables of features after it. Several files become one zip.

    Only a file of over a megabyte waits on disk, so `limit` also bounds how many are open.
    """
    if not is_form(request):
        raise HTTPException(415, f"The body must be {_MEDIA_TYPE}, {_HOW}.")
    parser = _Parser(
        request.headers,
        body_chunks(request, limit),
        max_files=MAX_FILES + _MAX_FEATURE_FILES,
        max_fields=_MAX_FIELDS,
        max_part_size=_MAX_FIELD_BYTES,
    )
    try:
        with writing_temporary_files():
            form = await parser.parse()
    except MultiPartException as error:
        if error.message.startswith("Too many files"):
            raise InputError.at("/file", _TOO_MANY) from None
        raise MalformedError.at("", f"{error.message} The form needs a file, {_HOW}.") from None
    async with AsyncExitStack() as cleanup:
        cleanup.push_async_callback(form.close)
        data, features = _files_in(form, is_needed=not (kind is JobUpload and form.get("dataset")))
        with writing_temporary_files():
            files = [await run_in_threadpool(bundled, data) if data[1:] else data[0], *features]
        cleanup.push_async_callback(files[0].close)
        upload = upload_of(form, *(each.filename or "" for each in files), kind=kind)
        yield upload, [each.file for each in files]


def _files_in(form: FormData, is_needed: bool) -> tuple[list[UploadFile], list[UploadFile]]:
    """The data and the features. A browser sends a field that was left alone as a file with no name."""
    files: dict[str, list[UploadFile]] = {name: [] for name in _FILE_FIELDS}
    for name, part in form.multi_items():
        if isinstance(part, UploadFile) and (part.filename or part.size):
            if not part.filename and _holds_a_path(part):
                raise InputError.at(pointer_to(name), _NO_FILE)
            files.setdefault(name, []).append(part)
    if not is_needed:
        if files["file"]:
            raise InputError.at("/dataset", "takes the place of `file`. Give one of them")
        files["file"] = [UploadFile(BytesIO())]
    if not files["file"]:
        raise InputError.at("/file", _NO_FILE)
    if len(files) > 2:
        raise MalformedError.at("", f"The form takes files only as `file`, {_HOW}, and as `features`.")
    if len(files["file"]) > MAX_FILES:
        raise InputError.at("/file", _TOO_MANY)
    if len(files["features"]) > _MAX_FEATURE_FILES:
        raise MalformedError.at("", "The form takes at most two `features`: the users' and the items'.")
    return files["file"], files["features"]


def _holds_a_path(part: UploadFile) -> bool:
    """As `curl -F file=ratings.csv` sends one."""
    start = part.file.read(_MAX_PATH_BYTES)
    part.file.seek(0)
    return len(start) == part.size and bool(_PATH.fullmatch(start))


def upload_of(form: FormData, *file_names: str, kind: type[TableUpload] = Upload) -> Any:
    fields: dict[str, Any] = {}
    for name, text in form.multi_items():
        if not isinstance(text, str) or (not text and name in _PROPERTIES):
            continue
        value = _marks(text) if name in _REPEATED else _typed(text, _PROPERTIES.get(name, {}))
        if isinstance(value, list) and isinstance(fields.get(name, []), list):
            fields[name] = fields.get(name, []) + value
        elif name in fields:
            raise InputError.at(pointer_to(name), "is given twice")
        else:
            fields[name] = value
    fields |= {name: fields[name][0] for name in _REPEATED if len(fields.get(name, ())) == 1}
    fields["file"], *features = (re.split(r"[/\\]", each)[-1][:_MAX_NAME_LENGTH] for each in file_names)
    fields |= {"features": [name or "features" for name in features]} if features else {}
    return parse_body(bytearray(json.dumps(fields).encode()), kind)


def _typed(text: str, schema: dict[str, Any]) -> Any:
    """The value that the text stands for. Text that stands for none is left for the schema to refuse."""
    if _takes_list(schema):
        return _list_or_word(text, [each["const"] for each in schema["anyOf"] if "const" in each])
    match schema.get("type"):
        case "object":
            with suppress(ValueError, RecursionError):
                return json.loads(text)
            return text
        case "string":
            return text
        case "boolean":
            return _TRUTHS.get(text.strip().lower(), text)
        case "array" if schema["items"]["type"] == "integer":
            return [_typed(each, {}) for each in re.findall(r"[^\s,x×()\[\]]+", text)]
        case "array":
            return _names(text)
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        return float(text)
    return text.strip()


def _marks(text: str) -> list[str]:
    """One mark; or several, as a JSON list or as numbers side by side. A comma alone is a decimal mark."""
    with suppress(ValueError, RecursionError):
        if isinstance(marks := json.loads(text), list) and marks:
            return list(map(str, marks))
    marks = re.split(r"[,;]?\s+|;|,(?=-)", text.strip())
    return marks if all(map(DECIMAL.fullmatch, marks)) else [text]


def _list_or_word(text: str, words: list[str]) -> list[str] | str:
    """A column that is called "auto" or "none" can be named in a JSON list."""
    word = text.strip().lower()
    return word if word in words else [] if word == "none" else _names(text)


def _names(text: str) -> list[str]:
    """Comma-separated as in CSV, so that a name in quotes may hold a comma; or a JSON list."""
    with suppress(ValueError, RecursionError):
        if isinstance(names := json.loads(text), list):
            return names
    return [name.strip() for name in next(csv.reader([" ".join(text.split())], skipinitialspace=True))]
