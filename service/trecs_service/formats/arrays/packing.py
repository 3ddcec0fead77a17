"""What the attributes of an HDF5 or netCDF dataset say of its numbers: gaps, a scale and an offset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_service.formats.reading import counted


def unpacked_values(
    stored: NDArray[Any], attributes: Mapping[str, Any], fill_value: Any
) -> tuple[NDArray[Any] | str, list[str]]:
    """stored · scale_factor + add_offset, with NaN for gaps, and notes that say so.

    In place of the array come a few words if an attribute cannot be understood.
    """
    try:
        with np.errstate(all="ignore"):
            return _unpacked(stored, attributes, fill_value)
    except (ValueError, TypeError):
        return "an array whose fill value, range or scale is not a number; save it as .npy", []


def _unpacked(
    stored: NDArray[Any], attributes: Mapping[str, Any], fill_value: Any
) -> tuple[NDArray[Any], list[str]]:
    is_unsigned = stored.dtype.kind == "i" and "true" in str(attributes.get("_Unsigned")).lower()
    values = stored.view(stored.dtype.str.replace("i", "u")) if is_unsigned else stored

    def numbers(given: Any) -> NDArray[Any]:
        """In the precision and the sign of the values."""
        found = np.ravel(given)
        found = found if found.dtype.kind in "biuf" else found.astype(float)
        is_alike = values.dtype.kind == "f" or (is_unsigned and found.dtype.kind == "i")
        return found.astype(values.dtype) if is_alike else found

    gaps, notes = np.zeros(values.shape, bool), []
    for marks in (fill_value, attributes.get("_FillValue"), attributes.get("missing_value")):
        if marks is not None:
            gaps |= np.isin(values, numbers(marks))
    low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    for bound, is_beyond in ((low, np.less), (high, np.greater)):
        if bound is not None:
            gaps |= is_beyond(values, numbers(bound).item())
    scale, offset = (
        float(np.ravel(attributes.get(name, usual)).item())
        for name, usual in (("scale_factor", 1), ("add_offset", 0))
    )
    if (scale, offset) != (1, 0):
        values = values.astype(float) * scale + offset
        notes.append(f"Multiplied the values by {scale:g} and added {offset:g}, as the dataset asks.")
    if count := int(gaps.sum()):
        values = np.where(gaps, np.nan, values)
        notes.append(f"Left out {counted(count, 'cell')} with a fill value, or outside the valid range.")
    return values, notes
