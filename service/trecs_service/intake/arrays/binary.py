"""A submission in binary: a zip file of `request.json`, and of `measurements/K/FIELD.npy` for its arrays.

Nothing is unpickled, and nothing is decompressed.
"""

import json
import re
from io import BytesIO
from typing import Any
from zipfile import ZIP_STORED, ZipFile

import numpy as np
from numpy.typing import NDArray
from pydantic import RootModel

from trecs_core import InputError
from trecs_core.base.errors import pointer_to
from trecs_jobs.config.settings import Settings
from trecs_jobs.schemas.submission import Submission
from trecs_service.formats.arrays.npy import npy_array
from trecs_service.formats.reading import damage_refused, quoted
from trecs_service.http.bodies import parse_body
from trecs_service.http.faults import MalformedError
from trecs_service.intake.arrays.number_arrays import Arrays, accepted, stand_in, with_arrays

MEDIA_TYPE = "application/octet-stream"  # generators know no other for bytes
SCHEMA = {
    "type": "string",
    "format": "binary",
    "description": "A zip file without compression. `request.json` is the JSON body, less any arrays that "
    "come as files such as `measurements/0/values.npy`. It may also be sent as `application/zip`.",
}
_REQUEST = "request.json"
_ARRAY = re.compile(r"measurements/(0|[1-9][0-9]{0,8})/([a-z_]{1,40})\.npy")
_MOST_MODES = 3  # as `matrices` has
_LEAST_JSON_BYTES = 2  # of a number and its comma


def read_binary(body: bytes, settings: Settings) -> Submission:
    """The submission, or the error that its JSON would get."""
    members = _members(body)
    if _REQUEST not in members:
        raise MalformedError.at("", f"The body is a zip file without {_REQUEST}. Files go to /v1/jobs/file.")
    document = parse_body(members.pop(_REQUEST), RootModel[Any], settings.max_nesting).root
    given = {_place(name, document): _array(name, data) for name, data in members.items()}
    if sum(each.size for each in given.values()) > (most := settings.max_body_bytes // _LEAST_JSON_BYTES):
        raise InputError.at("/measurements", f"holds more than {most:,} numbers (TRECS_MAX_BODY_BYTES)")
    arrays: Arrays = {}
    for (position, field), array in given.items():
        measurement = document["measurements"][position]
        has_gaps = measurement.get("kind") == "dense"
        if (taken := accepted(array, field, has_gaps)) is None:
            measurement[field] = _as_lists(array, has_gaps)
        else:
            measurement[field], arrays[position, field] = stand_in(taken), taken
    return with_arrays(parse_body(json.dumps(document).encode(), Submission, settings.max_nesting), arrays)


def _members(body: bytes) -> dict[str, bytes]:
    try:
        with damage_refused("a zip file"), ZipFile(BytesIO(body)) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            # Members that overlap would take more memory than the body does, as compressed ones would.
            is_stored = all(each.compress_type == ZIP_STORED for each in members)
            if not is_stored or sum(each.compress_size for each in members) > len(body):
                raise InputError.at("", "it is a compressed zip file. Store its files as they are")
            if len({each.filename for each in members}) < len(members):
                raise InputError.at("", "it is a zip file with two files of one name")
            return {each.filename: archive.read(each) for each in members}
    except InputError as error:
        raise MalformedError.at("", f"The body cannot be read: {error.faults[0].detail}") from None


def _place(name: str, document: Any) -> tuple[int, str]:
    """The measurement and the field that the file is for."""
    if not (found := _ARRAY.fullmatch(name)):
        detail = f"The body holds {quoted(name)}. Name each array like measurements/0/rows.npy."
        raise MalformedError.at("", detail)
    position, field = int(found[1]), found[2]
    listed = document.get("measurements") if isinstance(document, dict) else None
    if not (isinstance(listed, list) and position < len(listed) and isinstance(listed[position], dict)):
        raise InputError.at(pointer_to("measurements", position), f"must be an object, for {name} to go in")
    if listed[position].get(field) is not None:
        raise InputError.at(pointer_to("measurements", position, field), f"is given twice: also as {name}")
    return position, field


def _array(name: str, data: bytes) -> NDArray[Any]:
    pointer = f"/{name.removesuffix('.npy')}"
    try:
        array = npy_array(data)
    except InputError as error:
        raise InputError.at(pointer, error.faults[0].detail) from None
    if isinstance(array, str):
        raise InputError.at(pointer, f"holds {array}. It needs real numbers")
    if not 1 <= array.ndim <= _MOST_MODES:
        raise InputError.at(pointer, f"has {array.ndim} modes, and no field takes an array like that")
    return array


def _as_lists(array: NDArray[Any], has_gaps: bool) -> Any:
    if array.size == 0:  # its shape may still ask for any number of empty rows
        return []
    if array.dtype.kind != "f":
        return array.tolist()
    reals = array.astype(np.float64)
    return (np.where(np.isnan(reals), None, reals) if has_gaps else reals).tolist()  # type: ignore[call-overload]
