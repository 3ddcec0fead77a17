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

Format = Literal["npy", "csv"]

# Endings that promise something else than delimited text.
_NOT_TEXT = {
    ".npy",
    ".npz",
    ".mat",
    ".xlsx",
    ".xls",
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

    `averaged` of the gaps had an unknown user, item or context, which was averaged over.
    """

    content: bytes = field(repr=False)
    format: Format
    gaps: int
    averaged: int
    job: str

    @classmethod
    def of(cls, response: httpx.Response) -> Self:
        headers = response.headers
        format: Format = "csv" if headers["Content-Type"].startswith("text/csv") else "npy"
        gaps, averaged = int(headers["Trecs-Gaps-Filled"]), int(headers["Trecs-Gaps-Averaged"])
        return cls(response.content, format, gaps, averaged, headers["Trecs-Job"])

    def to_array(self) -> NDArray[Any]:
        if self.format != "npy":
            raise InvalidInputError("This is a table, not an array. Save it, or read `content` as CSV.")
        return np.load(BytesIO(self.content), allow_pickle=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        target = Path(path).expanduser()
        check_ending(target, self.format)
        check_writable(target)
        write_whole(target, self.content)


def check_ending(path: Path, format: Format) -> None:
    """So that no file is saved under the name of a format that it is not in."""
    ending = path.suffix.lower()
    if ending != ".npy" if format == "npy" else ending in _NOT_TEXT:
        kind = "an array" if format == "npy" else "a table"
        raise InvalidInputError(f"Cannot write {path}: {kind} comes back as .{format}. End the name in that.")
