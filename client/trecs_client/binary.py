"""A request's long arrays in binary: a zip file of `request.json` and a `.npy` file for each."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np

from trecs_client.encoding import encoded, given

_FIELDS = ("rows", "cols", "indices", "values", "std", "weights", "left", "right", "matrices")
_FEWEST_NUMBERS = 1000  # in an array that is worth a file of its own


def binary_request(body: Mapping[str, Any]) -> dict[str, Any] | None:
    """httpx's keywords, or None if no measurement holds a long array."""
    if not isinstance(body["measurements"], list):
        return None
    measurements, arrays = list(body["measurements"]), dict[str, np.ndarray]()
    for position, each in enumerate(measurements):
        if isinstance(each, Mapping):
            long = [field for field in _FIELDS if _is_long(each.get(field))]
            arrays |= {f"measurements/{position}/{field}.npy": each[field] for field in long}
            measurements[position] = {field: value for field, value in each.items() if field not in long}
    if not arrays:
        return None
    with ZipFile(file := BytesIO(), "w") as archive:
        archive.writestr("request.json", encoded(given({**body, "measurements": measurements})))
        for name, array in arrays.items():
            with archive.open(name, "w", force_zip64=True) as member:
                np.save(member, _plain(array), allow_pickle=False)
    return {"content": file.getvalue(), "headers": {"Content-Type": "application/zip"}}


def _is_long(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size >= _FEWEST_NUMBERS


def _plain(array: np.ndarray) -> np.ndarray:
    """With NaN for a masked cell, and with indices in the fewest bytes that hold them."""
    array = np.asarray(np.ma.filled(array.astype(float), np.nan) if np.ma.is_masked(array) else array)
    is_unsigned = array.dtype.kind in "iu" and array.min() >= 0
    return array.astype(np.min_scalar_type(array.max()), copy=False) if is_unsigned else array
