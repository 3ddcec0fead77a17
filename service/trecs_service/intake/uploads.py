"""From an upload to a job that has passed every check."""

import json
import re
from typing import Any

from trecs_core import Dense, Entries, Fault, InputError
from trecs_core.request.checking import checked_request
from trecs_core.request.columns import Column
from trecs_core.request.request import Request
from trecs_core.request.table import table_request
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.records import RecordsSubmission
from trecs_jobs.schemas.submission import Options, Submission
from trecs_service.formats.contents import Array, Body, Cells, Rows
from trecs_service.formats.detection import read
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading, quoted
from trecs_service.http.bodies import parse_body
from trecs_service.intake.form import Upload
from trecs_service.intake.preparing import Prepared, prepare


def prepare_file(settings: Settings, upload: Upload, data: bytes) -> Prepared:
    fields = Fields(**{name: getattr(upload, name) for name in Fields.model_fields})
    reading = Reading(upload.file, fields, settings.max_body_bytes)
    contents = read(data, reading)
    if isinstance(contents, Body):
        submission = _submission(contents, upload)
        return prepare(settings, submission.checked(), submission, reading.source(), reading.warnings)
    try:
        given = _checked(contents, upload.for_core())
        return prepare(settings, given, upload, reading.source(), reading.warnings)
    except InputError as error:
        raise InputError(_about_the_file(fault, contents) for fault in error.faults) from None


def _submission(body: Body, upload: Upload) -> Submission | RecordsSubmission:
    """The request in the file, with each option that the form gives in place of its own."""
    options = upload.model_dump(include=set(Options.model_fields), exclude_unset=True)
    text = bytearray(json.dumps(body.document | options).encode())
    return parse_body(text, RecordsSubmission) if "records" in body.document else parse_body(text, Submission)


def _checked(contents: Array | Cells | Rows, options: dict[str, Any]) -> Request:
    if isinstance(contents, Array):
        return checked_request(contents.values.shape, [Dense(values=contents.values)], **options)
    if isinstance(contents, Cells):
        return checked_request(
            contents.shape, [Entries(indices=contents.indices, values=contents.values)], **options
        )
    columns = [*(Column(name, [], []) for name in contents.unused), *contents.columns]
    return table_request(columns, contents.values, value=contents.value, modes=contents.modes, **options)


def _about_the_file(fault: Fault, contents: Array | Cells | Rows) -> Fault:
    """The core points into a request body, which the user never wrote."""
    if isinstance(contents, Rows) and (found := re.fullmatch(r"/records/(\d+)/(.*)", fault.pointer)):
        column = quoted(found[2].replace("~1", "/").replace("~0", "~"))
        return Fault("/file", f"in {contents.place(int(found[1]))}, {column} {fault.detail}")
    return Fault("/file", fault.detail) if fault.pointer.startswith(("/records", "/measurements")) else fault
