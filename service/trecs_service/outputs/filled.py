"""A file whose gaps have been filled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from trecs_core import InputError

NPY, NPZ, ZIP = "application/octet-stream", "application/x-npz", "application/zip"
NETCDF, PNG, TIFF = "application/x-netcdf", "image/png", "image/tiff"
SUFFIXES = {NPY: "npy", NPZ: "npz", ZIP: "zip", NETCDF: "nc", PNG: "png", TIFF: "tif"}


@dataclass(frozen=True)
class Filled:
    """`gaps` were filled, `averaged` of them with a label that the model does not know. `left` stay empty.

    `variables` are the paths of those that were read from a netCDF file.
    """

    data: bytes
    media_type: str
    gaps: int
    averaged: int = 0
    left: int = 0
    variables: Sequence[str] = ()
    has_tabs: bool = False

    @property
    def suffix(self) -> str:
        return SUFFIXES.get(self.media_type, "tsv" if self.has_tabs else "csv")


def check_takes_intervals(source: Mapping[str, Any]) -> None:
    """Whether a table that was read in this way can gain columns."""
    if source.get("header_line") == 0:
        detail = "needs a header, to name the new columns. Send a table that has one, or an array"
        raise InputError.at("/intervals", detail)
    if source.get("delimiter") == " ":
        detail = "needs empty fields, which do not show between spaces. Send the table with commas or tabs"
        raise InputError.at("/intervals", detail)
