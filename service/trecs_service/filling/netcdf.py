"""A netCDF file with its gaps filled, in its own flavour and packing."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats
from trecs_service.filling.estimates import PARTS, Filler
from trecs_service.filling.gaps import for_array, labelled_gaps
from trecs_service.filling.grids import cells_in
from trecs_service.filling.tensors import Batches, in_batches, put
from trecs_service.formats.arrays.netcdf import Layer, Netcdf, dataset_in
from trecs_service.formats.arrays.netcdf_labels import stored_bytes
from trecs_service.formats.arrays.netcdf_variables import groups_in, path_of
from trecs_service.formats.reading import Reading, quoted, refusal
from trecs_service.outputs.filled import NETCDF, Filled

_COMPRESSIONS = ("zlib", "zstd", "bzip2")
_SHARED = ("units", "coordinates", "grid_mapping")  # the attributes that an interval takes from its variable


def filled_netcdf(grid: Netcdf, reading: Reading, filler: Filler) -> Filled:
    """The file is copied, since the library cannot add to one that was written in memory."""
    from netCDF4 import Dataset

    parts, counts = put(np.full(grid.values.shape, np.nan), _batches(grid, filler), filler.parts)
    parts = [each if grid.has_variables else each[..., None] for each in parts]
    fills = {
        layer.path: (layer, [each[..., k].transpose(np.argsort(layer.axes)) for each in parts])
        for k, layer in enumerate(grid.layers)
    }
    # On disk, so that the copy keeps its variables' order and can be added to.
    with TemporaryDirectory() as folder, dataset_in(grid.file) as old:
        reading.check_size(sum(stored_bytes(v) for group in groups_in(old) for v in group.variables.values()))
        with Dataset(path := Path(folder, "filled.nc"), "w", format=old.data_model) as new:
            # A classic file moves all its data whenever its header grows, so the header comes first.
            for variable, values in list(_defined(old, new, fills, {})):
                variable.set_auto_maskandscale(False)
                variable.set_auto_chartostring(False)
                if np.size(values):
                    variable[...] = values
        return Filled(path.read_bytes(), NETCDF, *counts, variables=list(fills))


def _batches(grid: Netcdf, filler: Filler) -> Batches:
    if filler.result.modes is None:
        return in_batches(np.isnan(grid.values), for_array(grid.values, grid.std, filler))
    gaps, estimates = labelled_gaps(cells_in(grid, filler.result), filler)
    return [(np.unravel_index(gaps, grid.values.shape), estimates)]


def _defined(
    old: Any, new: Any, fills: Mapping[str, tuple[Layer, list[Floats]]], types: dict[str, Any]
) -> Iterator[tuple[Any, NDArray[Any]]]:
    """Makes the new group like the old, and gives each of its variables with what that is to hold."""
    new.setncatts(vars(old))
    for name, dimension in old.dimensions.items():
        new.createDimension(name, None if dimension.isunlimited() else len(dimension))
    types |= {name: new.createCompoundType(each.dtype, name) for name, each in old.cmptypes.items()}
    types |= {name: new.createVLType(each.dtype, name) for name, each in old.vltypes.items()}
    types |= {name: new.createEnumType(e.dtype, name, e.enum_dict) for name, e in old.enumtypes.items()}
    for name, variable in old.variables.items():
        stored, datatype = variable[...], variable.datatype
        datatype = (
            variable.dtype if isinstance(datatype, np.dtype) or not datatype.name else types[datatype.name]
        )
        yield _like(variable, new, name, datatype, vars(variable)), stored
        if fill := fills.get(path_of(variable)):
            layer, (values, *ends) = fill
            is_filled = ~np.isnan(values)
            stored[is_filled] = layer.packing.packed(values[is_filled]).view(stored.dtype)
            if ends:
                written, _ = replace(layer.packing, marks=()).unpacked(stored)
                yield from _intervals(
                    variable, new, np.minimum(ends[0], written), np.maximum(ends[1], written)
                )
    for name, group in old.groups.items():
        yield from _defined(group, new.createGroup(name), fills, types)


def _intervals(variable: Any, new: Any, *ends: Floats) -> Iterator[tuple[Any, NDArray[Any]]]:
    """Unpacked, since an end may lie beyond what the packing holds."""
    dtype = np.dtype(np.float32 if variable.dtype == np.float32 else np.float64)
    shared = {key: each for key, each in vars(variable).items() if key in _SHARED} | {"_FillValue": np.nan}
    for part, values in zip(PARTS[1:], ends, strict=True):
        if (name := f"{variable.name}_{part}") in variable.group().variables:
            detail = f"would add the variable {quoted(name)}, which the file has already. Rename that one"
            raise refusal(detail, "intervals")
        about = {"long_name": f"{part} end of the 90% interval of a filled {variable.name}"}
        yield _like(variable, new, name, dtype, about | shared), values.astype(dtype)


def _like(variable: Any, group: Any, name: str, datatype: Any, attributes: dict[str, Any]) -> Any:
    """A variable on the same grid, and stored in the same way."""
    filters, chunks = variable.filters() or {}, variable.chunking()
    new = group.createVariable(
        name,
        datatype,
        variable.dimensions,
        compression=next((each for each in _COMPRESSIONS if filters.get(each)), None),
        **{key: filters[key] for key in ("complevel", "shuffle", "fletcher32") if key in filters},
        chunksizes=chunks if isinstance(chunks, list) else None,
        endian=variable.endian(),
        fill_value=attributes.get("_FillValue"),
    )
    new.setncatts({key: each for key, each in attributes.items() if key != "_FillValue"})
    return new
