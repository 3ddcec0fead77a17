"""A file whose gaps have been filled."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from trecs_core import InputError

NPY, NPZ, ZIP = "application/octet-stream", "application/x-npz", "application/zip"


@dataclass(frozen=True)
class Filled:
    """`gaps` were filled, `averaged` of them with a label that the model does not know. `left` stay empty."""

    data: bytes
    media_type: str
    gaps: int
    averaged: int = 0
    left: int = 0

    @property
    def suffix(self) -> str:
        return {NPY: "npy", NPZ: "npz", ZIP: "zip"}.get(self.media_type, "csv")


def check_takes_intervals(source: Mapping[str, Any]) -> None:
    """Whether a table that was read in this way can gain columns."""
    if source.get("header_line") == 0:
        detail = "needs a header, to name the new columns. Send a table that has one, or an array"
        raise InputError.at("/intervals", detail)
    if source.get("delimiter") == " ":
        detail = "needs empty fields, which do not show between spaces. Send the table with commas or tabs"
        raise InputError.at("/intervals", detail)
