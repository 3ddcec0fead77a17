"""From an upload to a job that has passed every check."""

import json
import re
from collections.abc import Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np

from trecs_core import Advice, Dense, Entries, Fault, InputError
from trecs_core.admission.checking import checked_request
from trecs_core.admission.table import table_request
from trecs_core.request.options import asks_for_components, asks_for_counts, asks_for_ranking
from trecs_core.request.request import Labelling, Request
from trecs_core.results.labels import plain_name
from trecs_core.tables.columns import named_roles
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.records import RecordsSubmission
from trecs_jobs.schemas.submission import Options, Submission
from trecs_service.formats.arrays.netcdf import Netcdf
from trecs_service.formats.contents import Array, Body, Cells, Contents, Rows
from trecs_service.formats.detection import read
from trecs_service.formats.faults import about_the_file, column_in
from trecs_service.formats.fields import Fields
from trecs_service.formats.reading import Reading, quoted
from trecs_service.formats.records.features import read_features
from trecs_service.formats.tables.grid import Grid
from trecs_service.http.bodies import parse_body
from trecs_service.intake.form import JobUpload, Upload
from trecs_service.intake.limits import check_early
from trecs_service.intake.preparing import Prepared, prepare, prepare_dataset, start_of
from trecs_service.intake.references import LookUp, ReadDataset, no_start


def prepare_file(
    settings: Settings, upload: Upload, data: bytes, *feature_files: bytes, look_up: LookUp = no_start
) -> Prepared:
    reading = upload.reading(settings.max_body_bytes, start_of(upload, look_up))
    reading.check_job = partial(check_early, settings, upload.for_core()["rank"])
    contents, grids = None, dict[str, Grid]()
    try:
        reading.check_job(tuple(reading.fields.shape or ()), 0)
        contents, tables = read(data, reading), []
        for number, (name, file) in enumerate(zip(upload.features, feature_files, strict=True)):
            table, grids[str(number)] = _features(name, file, contents, reading)
            tables.append(table)
        request, options = _checked(contents, upload, tables, look_up)
        source = reading.source(with_columns=request.options.suggest > 0) | {"fields": reading.fields.given()}
        return prepare(settings, request, options, source, reading.warnings)
    except InputError as error:
        raise InputError(_about_the_files(fault, contents, grids) for fault in error.faults) from None


def prepare_from_dataset(
    settings: Settings, upload: JobUpload, feature_files: Sequence[bytes], look_up: LookUp, read: ReadDataset
) -> Prepared:
    """For a form that has `dataset` in place of a file."""
    given, grids, tables = upload.model_dump(exclude={"file", "features"}, exclude_unset=True), {}, []
    for name in given.keys() - RecordsSubmission.model_fields:
        raise InputError.at(f"/{name}", "says how to read a file, and a dataset has been read. Leave it out")
    reading = upload.reading(settings.max_body_bytes)
    given |= {"value": reading.fields.named_value} if "value" in given else {}
    submission = parse_body(json.dumps(given).encode(), RecordsSubmission)
    columns, _ = dataset = read(upload.dataset or "", "")
    keys = submission.modes or list(filter(None, named_roles(list(columns)))) or list(columns)
    for number, (name, file) in enumerate(zip(upload.features, feature_files, strict=True)):
        table, grids[str(number)] = _read_features(name, file, keys[:2], reading)
        tables.append(table)
    try:
        return prepare_dataset(settings, submission, start_of(submission, look_up), dataset, tables)
    except InputError as error:
        raise InputError(_about_the_files(fault, None, grids) for fault in error.faults) from None


def _features(name: str, data: bytes, contents: Contents, main: Reading) -> tuple[dict[str, Any], Grid]:
    if not (isinstance(contents, Rows) or (isinstance(contents, Body) and "records" in contents.document)):
        raise InputError.at("/features", "are for labelled rows, and the file holds a tensor")
    columns = contents.table.columns[:2] if isinstance(contents, Rows) else ()
    return _read_features(
        name, data, [each.name for each in columns], main, [each.labels for each in columns]
    )


def _read_features(
    name: str, data: bytes, modes: Sequence[str], main: Reading, labels: Sequence[Sequence[Any]] = ()
) -> tuple[dict[str, Any], Grid]:
    reading = Reading(name, Fields(), main.limit)
    try:
        found = read_features(data, reading, list(map(plain_name, modes)), labels)
    except InputError as error:
        raise InputError.at("/features", f"in {quoted(name)}, {error.faults[0].detail}") from None
    main.notes.append(f"Took features from {quoted(name)}, read as {reading.facts['format']}.")
    main.warnings += [Advice(each.code, f"In {quoted(name)}: {each.detail}") for each in reading.warnings]
    return found


def _checked(
    contents: Contents, upload: Upload, tables: Sequence[Any], look_up: LookUp
) -> tuple[Request, Options]:
    options = upload.for_core()
    match contents:
        case Netcdf() if not asks_for_ranking(options):
            return _request_of_netcdf(contents, options), upload
        case Array(values, _, std, sides):
            return checked_request(
                values.shape, [Dense(values=values, std=std)], sides=sides, **options
            ), upload
        case Cells(shape, indices, values, std=std, sides=sides):
            if contents.are_events:
                options = {"loss": "poisson", "absent": "zero"} | options
            return checked_request(
                shape, [Entries(indices=indices, values=values, std=std)], sides=sides, **options
            ), upload
        case Rows(table, _, is_grid, is_ranked):
            if is_ranked and options["goal"] == "auto" and table.value is not None:
                options["goal"] = "ranking"
            if is_grid and options["goal"] == "auto" and options["method"] not in ("bayesian", "ranking"):
                cells = prod(len(each.labels) for each in table.columns)
                options["goal"] = _goal_of_grid(np.size(table.columns[0].codes) < cells, options)
            return table_request(table, tables, **options), upload
    # Each option that the form gives takes the place of the request's own.
    given = upload.model_dump(include=set(Options.model_fields), exclude_unset=True)
    text = bytearray(json.dumps(contents.document | given).encode())
    if "records" in contents.document:
        records = parse_body(text, RecordsSubmission)
        return records.checked(start_of(records, look_up), list(tables)), records
    submission = parse_body(text, Submission)
    return submission.checked(start_of(submission, look_up)), submission


def _request_of_netcdf(grid: Netcdf, options: dict[str, Any]) -> Request:
    """The labels stay in the file's order, so that an index means the same there and in the result."""
    is_known = ~np.isnan(grid.values)
    if options["goal"] == "auto" and options["method"] != "bayesian":
        options["goal"] = _goal_of_grid(not is_known.all(), options)
    is_of_counts = asks_for_counts(options)
    if grid.has_variables and options["variables"] == "auto" and not (is_of_counts or options["symmetric"]):
        options["variables"] = grid.modes[-1].name
    std = None if grid.std is None else grid.std[is_known]
    entries = Entries(indices=np.argwhere(is_known), values=grid.values[is_known], std=std)
    labelling = Labelling(grid.modes, grid.value, (), [], is_array=True)
    return checked_request(grid.values.shape, [entries], labelling, **options)


def _goal_of_grid(has_gaps: bool, options: dict[str, Any]) -> str:
    """Matrices are an array, though they have labels: with no cell to estimate, they want components."""
    is_open = options["rank"] == "auto" and (has_gaps or options["robust"])
    return "values" if (is_open or options["forecast"]) and not asks_for_components(options) else "components"


def _about_the_files(fault: Fault, contents: Contents | None, grids: dict[str, Grid]) -> Fault:
    """The core points into a request body, which the user never wrote."""
    if (found := re.fullmatch(r"/features/(\d+)(?:/(\d+)/(.*))?", fault.pointer)) and found[1] in grids:
        place = found[2] and f"in {grids[found[1]].place(int(found[2]))}, {column_in(found[3])} "
        return Fault("/features", f"{place or ''}{fault.detail}")
    if isinstance(contents, Body):
        return fault
    if isinstance(contents, Netcdf):  # whose request has only the known cells
        return about_the_file(
            fault, lambda row: contents.place(np.flatnonzero(~np.isnan(contents.values))[row])
        )
    return about_the_file(fault, None if contents is None else contents.place)
