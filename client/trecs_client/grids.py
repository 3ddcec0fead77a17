"""An xarray object as a netCDF file."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from trecs_client.errors import InvalidInputError
from trecs_core.base.checks import refuse_complex
from trecs_core.base.errors import InputError

_DEVIATIONS = "standard_deviation"


def as_netcdf(data: Any, fields: dict[str, Any]) -> tuple[bytes, dict[str, Any]]:
    """Its bytes, and the fields to read it by. Attributes stay behind, since they could unpack it again."""
    import xarray

    from trecs_core.objects.cells import labels_for

    def name_of(name: object) -> str:
        return re.sub(r"^\W|/", "_", str(name))  # netCDF takes no other start, and / stands for a group

    def plain(variable: Any) -> tuple[list[str], Any]:
        refuse_complex(values := variable.values, "/data")
        # In a type of whole numbers, netCDF would take the largest for a gap.
        return list(map(name_of, variable.dims)), values if values.dtype == "f4" else values.astype(float)

    def coordinate(values: Any) -> Any:
        return values if values.dtype.kind in "iufM" else np.array(labels_for(values), object)

    fields, std = dict(fields), fields.get("std")
    if "value" in fields:
        fields.setdefault("variable", fields.pop("value"))
    if isinstance(data, xarray.DataArray):
        name = "value" if data.name is None or data.name in data.coords else data.name
        variables = {name: data}
        if std is not None and not isinstance(std, str):
            if not isinstance(std, xarray.DataArray) and np.shape(std) != data.shape:
                raise InvalidInputError(f"`std` has the shape {np.shape(std)}, and the values {data.shape}.")
            like = std.broadcast_like(data) if isinstance(std, xarray.DataArray) else data.copy(data=std)
            variables[_DEVIATIONS], fields["std"] = like, _DEVIATIONS
    else:
        variables = {name: each for name, each in data.data_vars.items() if each.dtype.kind in "iufc"}
    try:
        file = xarray.Dataset(
            {name_of(name): plain(each) for name, each in variables.items()},
            {name_of(name): coordinate(data[name].values) for name in data.dims if name in data.coords},
        )
        with TemporaryDirectory() as folder:  # only the latest xarray writes netCDF-4 to memory
            file.to_netcdf(path := Path(folder, "data.nc"), engine="netcdf4")
            return path.read_bytes(), fields
    except InputError as error:
        raise InvalidInputError(f"This {type(data).__name__} {error.faults[0].detail}.") from None
    except (RuntimeError, TypeError, ValueError) as error:
        raise InvalidInputError(f"This {type(data).__name__} cannot be written as netCDF: {error}") from error
