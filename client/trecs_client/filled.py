"""A file that has come back with its gaps filled."""

import os
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any, Literal, Self

import httpx
import numpy as np
from numpy.typing import NDArray

from trecs_client.errors import InvalidInputError
from trecs_client.saving import check_writable, write_whole

Format = Literal["npy", "npz", "csv", "zip"]

_FORMATS: dict[str, Format] = {"text/csv": "csv", "application/zip": "zip", "application/x-npz": "npz"}
_KINDS = {"npy": "an array", "npz": "an array with intervals", "csv": "a table", "zip": "a set of matrices"}

# Endings that promise something else than delimited text.
_NOT_TEXT = {
    ".npy",
    ".npz",
    ".mat",
    ".xlsx",
    ".xls",
    ".ods",
    ".h5",
    ".hdf5",
    ".mtx",
    ".parquet",
    ".json",
    ".jsonl",
    ".gz",
    ".bz2",
    ".xz",
    ".zip",
}


@dataclass(frozen=True)
class Filled:
    """`content` is the file, `gaps` how many were filled, and `job` the job whose result filled them.

    `averaged` of the gaps had an unknown user, item or context, which was averaged over. `left` further gaps
    stay empty, since their label or variable has no value at all.
    """

    content: bytes = field(repr=False)
    format: Format
    gaps: int
    averaged: int
    job: str
    left: int = 0

    @classmethod
    def of(cls, response: httpx.Response) -> Self:
        headers = response.headers
        format = _FORMATS.get(headers["Content-Type"].partition(";")[0], "npy")
        gaps, averaged = int(headers["Trecs-Gaps-Filled"]), int(headers["Trecs-Gaps-Averaged"])
        left = int(headers.get("Trecs-Gaps-Left", 0))  # an older service leaves none
        return cls(response.content, format, gaps, averaged, headers["Trecs-Job"], left)

    def to_array(self, part: Literal["values", "low", "high"] = "values") -> NDArray[Any]:
        """With `intervals` there are `low` and `high` too, which are NaN where no gap was filled."""
        if self.format == "npz":
            with np.load(BytesIO(self.content), allow_pickle=False) as arrays:
                return arrays[part]
        if self.format != "npy":
            raise InvalidInputError(
                f"This is {_KINDS[self.format]}, not an array. Save it, or read its `content`."
            )
        if part != "values":
            raise InvalidInputError(f"This array has no {part!r}. Fill it with intervals=True.")
        return np.load(BytesIO(self.content), allow_pickle=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        target = Path(path).expanduser()
        check_ending(target, self.format)
        check_writable(target)
        write_whole(target, self.content)


def check_ending(path: Path, format: Format) -> None:
    """So that no file is saved under the name of a format that it is not in."""
    ending = path.suffix.lower()
    if ending in _NOT_TEXT if format == "csv" else ending != f".{format}":
        kind = _KINDS[format]
        raise InvalidInputError(f"Cannot write {path}: {kind} comes back as .{format}. End the name in that.")
