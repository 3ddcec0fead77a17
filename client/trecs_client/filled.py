"""A file that has come back with its gaps filled."""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import unquote

import httpx
import numpy as np
from numpy.typing import NDArray

from trecs_client.errors import InvalidInputError
from trecs_client.saving import check_writable, write_whole

Format = Literal["npy", "npz", "csv", "zip", "netcdf", "png", "tiff"]
_Part = Literal["values", "low", "high"]

_FORMATS: dict[str, Format] = {"text/csv": "csv", "application/zip": "zip", "application/x-npz": "npz"}
_FORMATS |= {"application/x-netcdf": "netcdf", "image/png": "png", "image/tiff": "tiff"}
_KINDS = {"npy": "an array", "npz": "an array with intervals", "csv": "a table", "zip": "a set of matrices"}
_KINDS |= {"netcdf": "a netCDF file", "png": "a PNG picture", "tiff": "a TIFF picture"}
_ENDINGS = {"netcdf": (".nc", ".nc4", ".nc3", ".cdf", ".netcdf", ".npy", ".npz"), "tiff": (".tif", ".tiff")}
_READ_AHEAD = 4096  # in memory, netCDF4 fails unless so many bytes follow a classic header

# Endings that promise something else than delimited text.
_NOT_TEXT = {
    *(".npy", ".npz", ".mat", ".h5", ".hdf5", ".mtx", ".nc", ".png", ".tif", ".tiff"),
    *(".xlsx", ".xls", ".ods", ".parquet", ".arrow", ".feather", ".json", ".jsonl"),
    *(".gz", ".bz2", ".xz", ".zip"),
}


@dataclass(frozen=True)
class Filled:
    """`content` is the file, `gaps` how many were filled, and `job` the job whose result filled them.

    `averaged` of the gaps had an unknown user, item or context, which was averaged over. `left` further gaps
    stay empty, since their label or variable has no value at all. A table's `format` is csv, whatever its
    delimiter. `variables` are those of a netCDF file that were read.
    """

    content: bytes = field(repr=False)
    format: Format
    gaps: int
    averaged: int
    job: str
    left: int = 0
    variables: tuple[str, ...] = ()

    @classmethod
    def of(cls, response: httpx.Response) -> Self:
        headers = response.headers
        format = _FORMATS.get(headers["Content-Type"].partition(";")[0], "npy")
        gaps, averaged = int(headers["Trecs-Gaps-Filled"]), int(headers["Trecs-Gaps-Averaged"])
        left = int(headers.get("Trecs-Gaps-Left", 0))  # an older service leaves none
        variables = tuple(unquote(each) for each in headers.get("Trecs-Variables", "").split(",") if each)
        return cls(response.content, format, gaps, averaged, headers["Trecs-Job"], left, variables)

    def to_array(self, part: _Part = "values") -> NDArray[Any]:
        """With `intervals` there are `low` and `high` too, which are NaN where no gap was filled.

        Several variables of a netCDF file lie along a last mode.
        """
        if self.format == "netcdf":
            if part not in (parts := self._netcdf_parts()):
                raise InvalidInputError(f"This file has no {part!r}. Fill it with intervals=True.")
            return parts[part]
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
        """Under a name that ends in .npy or .npz, a netCDF file is saved as its array."""
        target, file = Path(path).expanduser(), BytesIO()
        check_ending(target, self.format)
        check_writable(target)
        match self.format, target.suffix.lower():
            case "netcdf", ".npy":
                np.save(file, self.to_array())
            case "netcdf", ".npz":
                np.savez(file, **self._netcdf_parts())
        write_whole(target, file.getvalue() or self.content)

    def _netcdf_parts(self) -> dict[str, Any]:
        from netCDF4 import Dataset

        with Dataset("filled", memory=self.content + bytes(_READ_AHEAD)) as file:
            file.set_auto_mask(self.left > 0)  # it would also mask by a range in the wrong units
            order = file[self.variables[0]].dimensions
            parts = {}
            for part, ending in (("values", ""), ("low", "_low"), ("high", "_high")):
                with suppress(IndexError):
                    arrays = [_values_of(file[name + ending], order) for name in self.variables]
                    parts[part] = np.stack(arrays, -1) if arrays[1:] else arrays[0]
            return parts


def _values_of(variable: Any, order: tuple[str, ...]) -> NDArray[Any]:
    values = variable[...]
    values = np.ma.filled(values if values.dtype.kind == "f" else values.astype(float), np.nan)
    return (
        values if variable.dimensions == order else values.transpose([*map(variable.dimensions.index, order)])
    )


def check_ending(path: Path, format: Format) -> None:
    """So that no file is saved under the name of a format that it is not in."""
    ending, endings = path.suffix.lower(), _ENDINGS.get(format, (f".{format}",))
    if ending in _NOT_TEXT if format == "csv" else ending not in endings:
        kind = _KINDS[format]
        raise InvalidInputError(
            f"Cannot write {path}: {kind} comes back as {endings[0]}. End the name in that."
        )
