"""An xarray object as a netCDF file."""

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
        return str(name).replace("/", "_")  # which would stand for a group

    def plain(variable: Any) -> tuple[list[str], Any]:
        refuse_complex(values := variable.values, "/data")
        return list(map(name_of, variable.dims)), values

    def coordinate(values: Any) -> Any:
        return values if values.dtype.kind in "iufM" else np.array(labels_for(values), object)

    fields, std = dict(fields), fields.get("std")
    if "value" in fields:
        fields.setdefault("variable", fields.pop("value"))
    if isinstance(data, xarray.DataArray):
        name = "value" if data.name is None or data.name in data.coords else data.name
        variables = {name: data.astype(float) if data.dtype == object else data}
        if std is not None and not isinstance(std, str):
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
