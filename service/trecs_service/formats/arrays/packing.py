"""How a file stores numbers: the marks of its gaps, its valid range, a scale and an offset."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trecs_core.base.arrays import Floats
from trecs_service.formats.reading import counted

NOT_NUMBERS = "an array whose fill value, range or scale is not a number; save it as .npy"


@dataclass(frozen=True)
class Packing:
    """value = stored · scale + offset. The `marks` and the range from `low` to `high` are as stored."""

    dtype: np.dtype[Any]
    marks: tuple[Any, ...] = ()
    low: float = -inf
    high: float = inf
    scale: float = 1.0
    offset: float = 0.0

    @classmethod
    def of(cls, stored: np.dtype[Any], attributes: Mapping[str, Any], fill_value: Any) -> Self:
        """By the attributes of HDF5 and netCDF; or a ValueError or TypeError if one is no number."""
        is_unsigned = stored.kind == "i" and "true" in str(attributes.get("_Unsigned")).lower()
        dtype = np.dtype(stored.str.replace("i", "u")) if is_unsigned else stored

        def numbers(given: Any) -> NDArray[Any]:
            """In the precision and the sign of the values."""
            found = np.ravel(given)
            found = found if found.dtype.kind in "biuf" else found.astype(float)
            is_alike = dtype.kind == "f" or (is_unsigned and found.dtype.kind == "i")
            with np.errstate(all="ignore"):
                return found.astype(dtype) if is_alike else found

        marks = (fill_value, attributes.get("_FillValue"), attributes.get("missing_value"))
        low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
        return cls(
            dtype,
            tuple(mark for given in marks if given is not None for mark in numbers(given)),
            -inf if low is None else numbers(low).item(),
            inf if high is None else numbers(high).item(),
            float(np.ravel(attributes.get("scale_factor", 1)).item()),
            float(np.ravel(attributes.get("add_offset", 0)).item()),
        )

    @property
    def is_scaled(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest double that the type holds."""
        if self.dtype.kind == "f":
            return float(np.finfo(self.dtype).min), float(np.finfo(self.dtype).max)
        whole = np.iinfo(self.dtype)
        return whole.min, np.floor(np.nextafter(whole.max + 1.0, 0))

    def gaps(self, stored: NDArray[Any]) -> NDArray[np.bool_]:
        values = stored.view(self.dtype)
        gaps = (values < np.float64(self.low)) | (values > np.float64(self.high))
        for mark in self.marks:
            gaps |= values == mark
        return gaps

    def unpacked(self, stored: NDArray[Any]) -> tuple[NDArray[Any], list[str]]:
        """The values, with NaN for gaps, and notes that say what was done."""
        values, gaps, notes = stored.view(self.dtype), self.gaps(stored), []
        if self.is_scaled:
            with np.errstate(all="ignore"):
                values = values.astype(float) * self.scale + self.offset
            notes.append(
                f"Multiplied the values by {self.scale:g} and added {self.offset:g}, as the dataset asks."
            )
        if count := int(gaps.sum()):
            values = np.where(gaps, np.nan, values)
            notes.append(f"Left out {counted(count, 'cell')} with a fill value, or outside the valid range.")
        return values, notes

    def as_stored(self, values: ArrayLike) -> Floats:
        return (np.asarray(values, float) - self.offset) / (self.scale or 1)

    def with_marks(self, marks: ArrayLike) -> Self:
        return replace(self, marks=(*self.marks, *np.ravel(marks).tolist()))

    def packed(self, values: Floats) -> NDArray[Any]:
        """The nearest numbers that the type holds, that are valid, and that mark no gap."""
        low, high = max(self.low, self.limits[0]), min(self.high, self.limits[1])
        is_whole, exact = self.dtype.kind != "f", self.as_stored(values)
        if is_whole:
            low, high, exact = np.ceil(low), np.floor(high), np.rint(exact)
        stored = np.clip(exact, low, high).astype(self.dtype)
        is_high = stored > low / 2 + high / 2  # a step towards the middle stays in the range
        for _ in self.marks:
            if (taken := self.gaps(stored)).any():
                own, steps = stored[taken], np.where(is_high[taken], -1, 1)
                stored[taken] = (
                    own + steps if is_whole else np.nextafter(own, (steps * inf).astype(own.dtype))
                )
        return stored
