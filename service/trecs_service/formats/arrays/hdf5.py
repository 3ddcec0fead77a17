"""HDF5 files: the walk over their groups, and the datasets of a plain one, which has its modes in order."""

from io import BytesIO
from math import prod
from typing import Any

import h5py
import numpy as np

from trecs_service.formats.arrays.npy import described
from trecs_service.formats.arrays.packing import NOT_NUMBERS, Packing
from trecs_service.formats.arrays.variables import read_variable
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.reading import Reading, damage_refused
from trecs_service.formats.sparse.scipy_sparse import sparse_of

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_STARTS = (0, *(2**power for power in range(9, 21)))  # a block of the user's own may come first
_ELSEWHERE = "a link to data outside the file"
_BYTES_PER_NODE = 1000  # so that groups which hold each other count against the limit too
_MAX_DEPTH = 32
# By the attribute that marks it: what a program has laid out in a way of its own.
_FOREIGN = {
    "pandas_type": "a pandas table; save it with to_csv or to_parquet",
    "OCTAVE_NEW_FORMAT": "a variable of Octave's; save it with `save -v7`",
    "MATLAB_class": "a variable of MATLAB's without its header; save it with `save -v7`",
}
_NETCDF_MARKS = ("_NCProperties", "_Netcdf4Dimid", "_Netcdf4Coordinates", "_nc3_strict")
_ANNDATA_FORMS = {"csr_matrix": "csr", "csc_matrix": "csc"}


def is_hdf5(data: bytes) -> bool:
    return data.startswith(_SIGNATURE[:4]) or any(data.startswith(_SIGNATURE, start) for start in _STARTS)


def is_netcdf4(data: bytes, reading: Reading) -> bool:
    """Whether netCDF wrote it, and its library may open it: that follows every link, wherever it leads."""
    with damage_refused("an HDF5 file"), h5py.File(BytesIO(data), "r") as file:
        links, nodes = list[tuple[str, Any]](), [file]
        file.visititems_links(lambda name, link: links.append((name, link)))
        reading.check_size(_BYTES_PER_NODE * len(links))
        nodes += [file[name] for name, link in links if isinstance(link, h5py.HardLink)]
        if not any(mark in node.attrs for node in nodes for mark in _NETCDF_MARKS):
            return False
        is_tree = len({node.id for node in nodes}) > len(links)
        if is_tree and not any(isinstance(node, h5py.Dataset) and _is_elsewhere(node) for node in nodes):
            return True
    reading.notes.append("Read it as plain HDF5, without coordinates, since it has links. None is followed.")
    return False


def _is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.external or dataset.is_virtual)


def read_hdf5(data: bytes, reading: Reading) -> Array | Cells:
    reading.facts["format"], walk = "hdf5", _PlainWalk(reading)
    with damage_refused("an HDF5 file"), h5py.File(BytesIO(data), "r") as file:
        variables = walk.members(file, 0)
        is_anndata = file.attrs.get("encoding-type") == "anndata" or variables.keys() >= {"X", "obs", "var"}
    if is_anndata and "X" in variables and reading.fields.variable is None:
        own = reading.model_source.get("variable") if reading.model_source.get("format") == "hdf5" else None
        reading = reading.with_fields({"variable": own or "X"})
    found = read_variable(variables, reading, separator="/")
    reading.notes += walk.notes.get(f"/{reading.facts['variable']}", [])
    return found


class Walk:
    """Reads groups as variables, within the size limit. A subclass says what each node stands for."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self._bytes = reading, 0

    def node(self, node: Any, depth: int) -> Any:
        raise NotImplementedError

    def members(self, group: Any, depth: int) -> dict[str, Any]:
        return {name: self._member(group, name, depth) for name in group if not name.startswith("#")}

    def values(self, dataset: Any) -> Any:
        """The dataset's real numbers as they are stored, or why there are none."""
        if _is_elsewhere(dataset):
            return _ELSEWHERE
        if dataset.dtype.kind not in "biuf":
            return "text or lists" if dataset.dtype.kind == "O" else described(dataset.dtype)
        if dataset.shape is None:
            return "nothing"
        layout = dataset.id.get_create_plist()
        if not all(h5py.h5z.filter_avail(layout.get_filter(k)[0]) for k in range(layout.get_nfilters())):
            return "an array compressed by a plug-in; save it with gzip"
        # A chunk is unpacked whole, and may be larger than its dataset.
        self._count(max(prod(dataset.shape), prod(dataset.chunks or ())) * dataset.dtype.itemsize)
        return np.asarray(dataset[()])

    def _member(self, group: Any, name: str, depth: int) -> Any:
        """HDF5 can point at other files, which would be the server's own. No such pointer is followed."""
        self._count(_BYTES_PER_NODE)
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.HardLink):
            return self.node(group[name], depth)
        return "a link; name what it leads to" if isinstance(link, h5py.SoftLink) else _ELSEWHERE

    def _count(self, size: int) -> None:
        self._bytes += size
        self.reading.check_size(self._bytes)


class _PlainWalk(Walk):
    """`notes` say, by path, what was done to each dataset."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self.notes, self._groups = dict[str, list[str]](), set[Any]()

    def node(self, node: Any, depth: int) -> Any:
        if mark := next((each for each in _FOREIGN if each in node.attrs), None):
            return _FOREIGN[mark]
        if isinstance(node, h5py.Dataset):
            return self._array(node)
        if not isinstance(node, h5py.Group):
            return "a type"
        if node.id in self._groups or depth == _MAX_DEPTH:
            return "a group that is listed already, or lies too deep"
        self._groups.add(node.id)
        members = self.members(node, depth + 1)
        if form := _ANNDATA_FORMS.get(str(node.attrs.get("encoding-type"))):
            return sparse_of(form, members | {"shape": node.attrs["shape"]}, self.reading)
        return members

    def _array(self, dataset: Any) -> Any:
        if isinstance(stored := self.values(dataset), str):
            return stored
        try:
            packing = Packing.of(stored.dtype, dataset.attrs, _fill_value(dataset))
        except (ValueError, TypeError):
            return NOT_NUMBERS
        values, self.notes[dataset.name] = packing.unpacked(stored)
        return values


def _fill_value(dataset: Any) -> Any:
    """What the cells that were never written hold, if it can be told from a measurement.

    Zero cannot. Nor can netCDF's default for single bytes, which its own readers take as a value.
    """
    is_netcdf_byte = dataset.dtype.itemsize == 1 and "DIMENSION_LIST" in dataset.attrs
    is_set = dataset.id.get_create_plist().fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    return dataset.fillvalue if is_set and not is_netcdf_byte and dataset.fillvalue else None
