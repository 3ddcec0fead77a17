"""Reading a JSON submission, with its long flat lists of numbers parsed straight into arrays."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import msgspec
from numpy.typing import NDArray

from trecs_core.base.processors import available_cores
from trecs_jobs.schemas.submission import Submission
from trecs_service.http.bodies import parse_body
from trecs_service.http.faults import MalformedError
from trecs_service.intake.arrays.number_arrays import (
    INDEX_FIELDS,
    REAL_FIELDS,
    Arrays,
    accepted,
    stand_in,
    with_arrays,
)

# Above the size of a body that the service reads itself, so only a reader ever loads polars for one.
_LONG_BYTES = 2**19

# A submission whose fields are left as text, which has been checked to be JSON.
_Outline = msgspec.defstruct(
    "_Outline",
    [
        (name, list[dict[str, msgspec.Raw]] if name == "measurements" else msgspec.Raw, msgspec.UNSET)
        for name in Submission.model_fields
    ],
    forbid_unknown_fields=True,
)


def read_submission(body: bytes, max_nesting: int) -> Submission:
    """As `parse_body`, with the same errors."""
    if len(body) > _LONG_BYTES:
        # The body itself is parsed if it is no plain UTF-8 JSON, so that an error names its place there.
        with suppress(msgspec.MsgspecError, UnicodeError, RecursionError, MalformedError):
            outline: Any = msgspec.json.decode(body, type=_Outline)
            if arrays := _taken_from(outline.measurements or []):
                return with_arrays(parse_body(msgspec.json.encode(outline), Submission, max_nesting), arrays)
    return parse_body(body, Submission, max_nesting)


def _taken_from(measurements: list[dict[str, Any]]) -> Arrays:
    """The arrays, each of which leaves a stand-in."""
    with ThreadPoolExecutor(available_cores()) as pool:
        parsing = {
            (position, field): pool.submit(_parsed, text, field, bytes(each.get("kind", b"")) == b'"dense"')
            for position, each in enumerate(measurements)
            for field, text in each.items()
            if len(text) > _LONG_BYTES and field in (*INDEX_FIELDS, *REAL_FIELDS)
        }
    arrays = {place: array for place, each in parsing.items() if (array := each.result()) is not None}
    for (position, field), array in arrays.items():
        measurements[position][field] = stand_in(array)
    return arrays


def _parsed(text: msgspec.Raw, field: str, has_gaps: bool) -> NDArray[Any] | None:
    """Inside its brackets, a flat list is a column of CSV whose lines end in commas."""
    import polars as pl

    if (view := memoryview(text))[0] != ord("["):
        return None
    try:
        column = pl.read_csv(
            view[1:-1].tobytes().translate(None, b" \t\r\n"),
            has_header=False,
            schema={field: pl.Int64 if field in INDEX_FIELDS else pl.Float64},
            separator="\0",  # which JSON cannot hold
            eol_char=",",
            quote_char=None,
            null_values="null",
        )[field]
    except pl.exceptions.PolarsError:
        return None
    return accepted(column.to_numpy(), field, has_gaps)
