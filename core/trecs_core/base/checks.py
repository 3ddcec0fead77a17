"""Checks of single fields. Each returns the value in its working type or raises InputError."""

from collections.abc import Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Mask, Shape
from trecs_core.base.errors import InputError, pointer_to, unknown_name

# One axis of a nested list: its length, or None for any, and what each of its entries stands for.
Axis = tuple[int | None, str]

MIN_ORDER, MAX_ORDER = 2, 32
MAX_LENGTH = 2**31 - 1
# The squares of products of such numbers still fit in a double.
SMALLEST_SCALE, _LARGEST_SCALE = 1e-50, 1e50
_LARGEST_COUNT = 1e100  # so that sums of their squares fit in a double

NOT_A_COUNT = "must be a whole number of 0 or more, since the loss poisson is for counts"
NOT_REAL = "has complex numbers, and only real numbers can be fitted. Take their real part, or their size"
NOT_A_DEVIATION = "must be a finite number above 0, since it is a standard deviation"


def sequence(given: Any, pointer: str) -> list[Any]:
    is_array = isinstance(given, np.ndarray) and given.ndim > 0
    if not is_array and (isinstance(given, str | bytes) or not isinstance(given, (list, Sequence))):
        raise InputError.at(pointer, "must be a list")
    return list(given)


def whole_number(given: Any, pointer: str, low: int = 0, high: int | None = None) -> int:
    is_whole = given.is_integer() if isinstance(given, float) else isinstance(given, (int, Integral))
    if isinstance(given, bool) or not is_whole:
        raise InputError.at(pointer, "must be a whole number")
    number = int(given)
    if number < low or (high is not None and number > high):
        raise InputError.at(
            pointer, f"must be at least {low}" if high is None else f"must be from {low} to {high}"
        )
    return number


def one_of(field: str, choice: Any, known: Sequence[str]) -> str:
    if not isinstance(choice, str) or choice not in known:
        raise InputError.at(f"/{field}", unknown_name(field, choice, known))
    return choice


def checked_shape(shape: Any) -> Shape:
    lengths = sequence(shape, "/shape")
    if not MIN_ORDER <= len(lengths) <= MAX_ORDER:
        raise InputError.at("/shape", f"needs {MIN_ORDER} to {MAX_ORDER} modes, not {len(lengths)}")
    return tuple(whole_number(n, f"/shape/{k}", low=1, high=MAX_LENGTH) for k, n in enumerate(lengths))


def finite_values(given: Any, pointer: str) -> Floats:
    values = _flat_array(given, pointer, "iuf", "real numbers").astype(np.float64, copy=False)
    for position in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError.at(
            f"{pointer}/{position}", "must be a finite number; leave out what was not measured"
        )
    return values


def with_gaps(given: Any, pointer: str) -> Floats:
    """The array in double precision, with NaN for each gap."""
    array: Any = np.asarray("")
    with suppress(ValueError, TypeError):
        array = np.ma.asarray(given) if np.ma.isMaskedArray(given) else np.asarray(given)
    refuse_complex(array, pointer)
    with suppress(ValueError, TypeError, OverflowError):
        if array.dtype.kind in "iuf" or (array.dtype.kind == "O" and str not in set(map(type, array.flat))):
            return np.ma.filled(array.astype(np.float64, copy=False), np.nan)
    raise InputError.at(pointer, "must be an array of real numbers, with null or NaN for a gap")


def refuse_complex(array: NDArray[Any], pointer: str) -> None:
    kinds = set(map(type, array.flat)) if array.dtype.kind == "O" else {array.dtype.type}
    if any(issubclass(kind, complex | np.complexfloating) for kind in kinds):
        raise InputError.at(pointer, NOT_REAL)


def are_counts(values: Floats) -> Mask:
    return (values >= 0) & (values == np.floor(values)) & (values <= _LARGEST_COUNT)


def are_deviations(values: Floats) -> Mask:
    return np.isfinite(values) & (values > 0)


def flattened(given: Any, shape: Shape) -> Any:
    """An array of this shape in row-major order, and anything else as it is."""
    return given.ravel() if isinstance(given, np.ndarray) and given.shape == shape else given


def nested_numbers(given: Any, pointer: str, axes: Sequence[Axis]) -> NDArray[Any]:
    array = _as_array(given, pointer)
    fits = array.ndim == len(axes) and all(n in (None, array.shape[k]) for k, (n, _) in enumerate(axes))
    if not fits or array.dtype.kind not in "iuf" or array.size == 0:
        _find_misfit(given, pointer, axes)
        raise InputError.at(pointer, "must hold real numbers and nothing else")
    return array


def coefficients(given: Any, pointer: str, axes: Sequence[Axis]) -> Floats:
    """The numbers of a user's own operator or contraction."""
    array = np.ascontiguousarray(nested_numbers(given, pointer, axes), np.float64)
    for position in np.argwhere(~np.isfinite(array))[:1]:
        raise InputError.at(pointer + pointer_to(*position), "must be a finite number")
    if (largest := max(array.max(), -array.min())) == 0:
        raise InputError.at(pointer, "is all zeros, so it measures nothing")
    if not SMALLEST_SCALE <= largest <= _LARGEST_SCALE:
        limits = f"{SMALLEST_SCALE:g} to {_LARGEST_SCALE:g}"
        raise InputError.at(pointer, f"needs a largest size from {limits}; rescale it and the values")
    return array


def _find_misfit(given: Any, pointer: str, axes: Sequence[Axis]) -> None:
    """Raise at the first list that has the wrong length or depth."""
    (length, per), *inner = axes
    if not (entries := sequence(given, pointer)):
        raise InputError.at(pointer, "must not be empty")
    if length not in (None, len(entries)):
        raise InputError.at(pointer, f"has {len(entries)} entries, but needs {length}: one per {per}")
    for position, entry in enumerate(entries if inner else ()):
        _find_misfit(entry, f"{pointer}/{position}", inner)


def indices_into(mode: int, shape: Shape, given: Any, pointer: str) -> Indices:
    indices = _flat_array(given, pointer, "iuf", "whole numbers")
    for position in np.flatnonzero(indices != np.floor(indices))[:1]:
        raise InputError.at(f"{pointer}/{position}", "must be a whole number")
    for position in np.flatnonzero((indices < 0) | (indices >= shape[mode]))[:1]:
        one_based = indices.min() >= 1 and indices.max() == shape[mode]
        raise InputError.at(f"{pointer}/{position}", outside(indices[position], mode, shape, one_based))
    return indices.astype(np.int64, copy=False)


def cells_in(shape: Shape, given: Any, count: int | None) -> Indices:
    """The field `indices`: a row for each of `count` cells, or for any number of them."""
    indices = nested_numbers(given, "/indices", [(count, "value"), (len(shape), "mode")])
    for row, mode in np.argwhere(indices != np.floor(indices))[:1]:
        raise InputError.at(f"/indices/{row}/{mode}", "must be a whole number")
    for row, mode in np.argwhere((indices < 0) | (indices >= shape))[:1]:
        one_based = bool(indices.min() >= 1 and (indices <= shape).all())
        raise InputError.at(f"/indices/{row}/{mode}", outside(indices[row, mode], mode, shape, one_based))
    return np.ascontiguousarray(indices, np.int64)


def outside(index: int, mode: int, shape: Shape, one_based: bool) -> str:
    """The message for an index that its mode does not have."""
    hint = "; it looks as if you count from 1, but indices count from 0" if one_based else ""
    return f"index {index} is outside mode {mode}, which runs from 0 to {shape[mode] - 1}{hint}"


def _flat_array(given: Any, pointer: str, kinds: str, what: str) -> NDArray[Any]:
    array = _as_array(given, pointer)
    if array.ndim == 1 and array.size == 0:
        raise InputError.at(pointer, "must not be empty")
    if array.ndim != 1 or array.dtype.kind not in kinds:
        raise InputError.at(pointer, f"must be a flat list of {what}")
    return array


def _as_array(given: Any, pointer: str) -> NDArray[Any]:
    if np.ma.is_masked(given):
        raise InputError.at(pointer, "has masked entries; leave out what was not measured")
    try:
        array = np.asarray(given)
    except ValueError:  # its rows differ in length
        return np.asarray(None)
    refuse_complex(array, pointer)
    return array
