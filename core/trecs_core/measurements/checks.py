"""Checks of single fields. Each returns the value in its working type or raises InputError."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core.arrays import Floats, Indices, Shape
from trecs_core.errors import InputError


def sequence(given: Any, pointer: str) -> list[Any]:
    is_array = isinstance(given, np.ndarray) and given.ndim > 0
    if not is_array and (isinstance(given, str | bytes) or not isinstance(given, Sequence)):
        raise InputError.at(pointer, "must be a list")
    return list(given)


def whole_number(given: Any, pointer: str, low: int = 0, high: int | None = None) -> int:
    is_whole = given.is_integer() if isinstance(given, float) else isinstance(given, Integral)
    if isinstance(given, bool) or not is_whole:
        raise InputError.at(pointer, "must be a whole number")
    number = int(given)
    if number < low or (high is not None and number > high):
        raise InputError.at(
            pointer, f"must be at least {low}" if high is None else f"must be from {low} to {high}"
        )
    return number


def finite_values(given: Any, pointer: str) -> Floats:
    values = _flat_array(given, pointer, "iuf", "real numbers").astype(np.float64, copy=False)
    for position in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError.at(
            f"{pointer}/{position}", "must be a finite number; leave out what was not measured"
        )
    return values


def indices_into(mode: int, shape: Shape, given: Any, pointer: str) -> Indices:
    indices = _flat_array(given, pointer, "iuf", "whole numbers")
    for position in np.flatnonzero(indices != np.floor(indices))[:1]:
        raise InputError.at(f"{pointer}/{position}", "must be a whole number")
    for position in np.flatnonzero((indices < 0) | (indices >= shape[mode]))[:1]:
        one_based = indices.min() >= 1 and indices.max() == shape[mode]
        raise InputError.at(f"{pointer}/{position}", outside(indices[position], mode, shape, one_based))
    return indices.astype(np.int64, copy=False)


def outside(index: int, mode: int, shape: Shape, one_based: bool) -> str:
    """The message for an index that its mode does not have."""
    hint = "; it looks as if you count from 1, but indices count from 0" if one_based else ""
    return f"index {index} is outside mode {mode}, which runs from 0 to {shape[mode] - 1}{hint}"


def _flat_array(given: Any, pointer: str, kinds: str, what: str) -> NDArray[Any]:
    if np.ma.is_masked(given):
        raise InputError.at(pointer, "has masked entries; leave out what was not measured")
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.asarray(None)
    if array.ndim == 1 and array.size == 0:
        raise InputError.at(pointer, "must not be empty")
    if array.ndim != 1 or array.dtype.kind not in kinds:
        raise InputError.at(pointer, f"must be a flat list of {what}")
    return array
