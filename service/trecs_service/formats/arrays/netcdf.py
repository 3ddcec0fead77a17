"""netCDF, classic or on HDF5, as an array with labels. Several variables on one grid are one more mode."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core import Mode
from trecs_core.base.arrays import Floats
from trecs_core.base.checks import MAX_ORDER
from trecs_core.results.labels import distinct_names, with_distinct_names
from trecs_service.formats.arrays.dense import array_of
from trecs_service.formats.arrays.netcdf_labels import labels_along, stored_bytes
from trecs_service.formats.arrays.netcdf_variables import chosen_variables, grid_of, path_of
from trecs_service.formats.arrays.packing import NOT_NUMBERS, Packing
from trecs_service.formats.contents import Array
from trecs_service.formats.numbers import markers
from trecs_service.formats.reading import Reading, damage_refused, quoted, refusal, sized

VARIABLE = "variable"
_READ_AHEAD = 4096  # in memory, the library fails unless so many bytes follow a classic header


@dataclass(frozen=True)
class Layer:
    """One variable. Transposed by `axes`, it lies as the tensor does."""

    path: str
    packing: Packing
    axes: list[int]


@dataclass(frozen=True, kw_only=True)
class Netcdf(Array):
    """The `modes` are the `file`'s dimensions and then, if it `has_variables`, one for the `layers`."""

    modes: list[Mode]
    has_variables: bool
    layers: list[Layer]
    file: bytes

    @property
    def value(self) -> str:
        """The name of the values, as a column beside the modes."""
        names = [*(each.name for each in self.modes), "value" if self.has_variables else self.layers[0].path]
        return distinct_names(names)[-1]


def is_classic(data: bytes) -> bool:
    return bool(re.match(rb"CDF[\x01\x02\x05]", data))


@contextmanager
def dataset_in(data: bytes, padding: bytes = b"\0") -> Iterator[Any]:
    """Its root group, whose variables give their numbers as they are stored."""
    from netCDF4 import Dataset

    with (
        damage_refused("a netCDF file"),
        warnings.catch_warnings(action="ignore"),
        Dataset("upload", memory=data + padding * _READ_AHEAD if is_classic(data) else data) as root,
    ):
        root.set_auto_maskandscale(False)
        root.set_auto_chartostring(False)
        yield root


def read_netcdf(data: bytes, reading: Reading) -> Netcdf:
    reading.facts["format"] = "netcdf"
    with dataset_in(data) as root:
        if is_classic(data):
            _check_is_whole(data, root)
        variables, deviations = chosen_variables(root, reading)
        reading.check_size(sum(map(stored_bytes, variables + deviations)))
        first = variables[0]
        if 0 in first.shape or first.ndim >= MAX_ORDER:
            raise refusal(f"{quoted(first.name)} is {sized(first.shape)}, which is no tensor", "variable")
        modes = [Mode(each.name, labels_along(each, first, reading)) for each in first.get_dims()]
        layers, arrays = zip(*(_read(each, first, reading) for each in variables), strict=True)
        std = [_read(each, first, reading)[1] for each in deviations]
    if has_variables := len(layers) > 1 or len(modes) == 1:
        modes.append(Mode(VARIABLE, [each.path for each in layers]))
    # With labels, a file need not have the shape of a model. The caller checks one that has none.
    array = array_of(_joined(arrays, has_variables), replace(reading, model_shape=None))
    return Netcdf(
        array.values,
        array.stored,
        _joined(std, has_variables).astype(float) if std else None,
        modes=with_distinct_names(modes),
        has_variables=has_variables,
        layers=list(layers),
        file=data,
    )


def _check_is_whole(data: bytes, root: Any) -> None:
    """A variable that is cut short ends in the padding, and so changes with it."""
    with dataset_in(data, padding=b"\1") as other:
        for name, each in root.variables.items():
            last = (-1,) * each.ndim or ...
            if prod(each.shape) and each[last].tobytes() != other[name][last].tobytes():
                raise EOFError(f"it ends within {quoted(name)}")


def _joined(arrays: Sequence[NDArray[Any]], has_variables: bool) -> NDArray[Any]:
    return np.stack(arrays, -1) if has_variables else arrays[0]


def _read(variable: Any, first: Any, reading: Reading) -> tuple[Layer, NDArray[Any]]:
    from netCDF4 import default_fillvals

    stored, attributes, path = np.asarray(variable[...]), vars(variable), path_of(variable)
    # What was never written holds the type's default. A byte has none to spare, so there it is a value.
    has_default = "_FillValue" not in attributes and stored.itemsize > 1
    try:
        default = default_fillvals[stored.dtype.str[1:]] if has_default else None
        packing = _with_range_as_meant(Packing.of(stored.dtype, attributes, default), stored, attributes)
    except (ValueError, TypeError):
        raise refusal(f"{quoted(path)} holds {NOT_NUMBERS}") from None
    packing = packing.with_marks(_marks(packing, reading))
    values, notes = packing.unpacked(stored)
    reading.notes += [f"In {quoted(path)}: {each}" for each in notes]
    axes = np.argsort(grid_of(variable), stable=True)[np.argsort(np.argsort(grid_of(first), stable=True))]
    return Layer(path, packing, axes.tolist()), values.transpose(axes)


def _marks(packing: Packing, reading: Reading) -> Floats:
    """Each `missing`, as it would be stored. A float32 scale leaves it just off a whole number."""
    stored = packing.as_stored(markers(reading))
    is_whole = np.isclose(stored, np.rint(stored), rtol=1e-6) & (packing.dtype.kind != "f")
    return np.where(is_whole, np.rint(stored), stored)


def _with_range_as_meant(packing: Packing, stored: NDArray[Any], attributes: dict[str, Any]) -> Packing:
    """A valid range should be in packed units. One of another type than the numbers is often unpacked."""
    stated = [attributes[key] for key in ("valid_range", "valid_min", "valid_max") if key in attributes]
    if (
        not (stated and packing.is_scaled)
        or (own := np.ravel(stated[0]).dtype).str[1:] == stored.dtype.str[1:]
    ):
        return packing
    ends = np.sort(packing.as_stored([packing.low, packing.high]))
    ends = ends if stored.dtype.kind == "f" else np.rint(ends)
    other = replace(packing, low=ends[0], high=ends[1])
    gain, (least, most) = int(packing.gaps(stored).sum()) - int(other.gaps(stored).sum()), packing.limits
    if own.kind == "f":
        return other if gain >= 0 else packing
    return other if gain > 0 and all(np.isinf(end) or least <= end <= most for end in ends) else packing
