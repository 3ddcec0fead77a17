"""The formats that a file's first bytes give away, other than workbooks and compression."""

import re

from trecs_service.formats.arrays.dense import npz_variables, read_npy
from trecs_service.formats.arrays.hdf5 import is_hdf5, is_netcdf4, read_hdf5
from trecs_service.formats.arrays.mat5 import HEADER_BYTES, mat5_variables
from trecs_service.formats.arrays.mat73 import mat73_variables
from trecs_service.formats.arrays.netcdf import is_classic, read_netcdf
from trecs_service.formats.arrays.pictures import JPEG, is_picture, read_pictures
from trecs_service.formats.arrays.variables import read_variable
from trecs_service.formats.contents import Contents
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.sparse.matrix_market import is_matrix_market, read_matrix_market
from trecs_service.formats.sparse.scipy_sparse import with_scipy_sparse
from trecs_service.formats.tables.grid import Grid
from trecs_service.formats.tables.parquet import is_columnar, read_columnar
from trecs_service.formats.unpacking import are_pictures, is_zip, members_of

# The last four bytes of a MATLAB header: its version and its byte order.
_MATLAB = {b"\x00\x01IM": mat5_variables, b"\x01\x00MI": mat5_variables}
_MATLAB |= {b"\x00\x02IM": mat73_variables, b"\x02\x00MI": mat73_variables}
_NOT_READ = {
    rb"\x0e\x03\x13\x01": "HDF4. Save the array as HDF5 or .npy",
    rb"HDF5-based Julia|Julia data file": "in Julia's own format. Save the array as .npy or .mat",
    rb"\x80[\x02-\x05]": "a Python pickle, and those are never loaded. Save it with numpy.save, or as CSV",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed in a way that is not read. Use gzip",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive. Send the one file with the data",
    rb"%PDF-": "a PDF. Send the data itself",
    rb"\xff\xd8\xff": JPEG,
    rb"(?s)GIF8[79]a|RIFF....WEBP|BM....\0{4}": "a picture in a format that is not read. Save it as PNG",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML, as a failed download leaves. Send the data itself",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file whose header is damaged or cut short",
    rb"# Created by Octave": "in Octave's text format. Save it with `save -v7`",
    rb"version https://git-lfs": "a Git LFS pointer. Run `git lfs pull` to get the file itself",
}


def is_netcdf(data: bytes, reading: Reading) -> bool:
    """A model that was fitted to plain HDF5 reads netCDF-4 so too, as it may have read its own file."""
    if is_classic(data):
        return True
    return is_hdf5(data) and reading.model_source.get("format") != "hdf5" and is_netcdf4(data, reading)


def read_marked(data: bytes, reading: Reading) -> Grid | Contents | None:
    """What the file holds, or None if it has no known mark. A zip is an `.npz` or a stack of pictures."""
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, reading)
    if is_columnar(data):
        return read_columnar(data, reading)
    if read_matlab := _MATLAB.get(data[HEADER_BYTES - 4 : HEADER_BYTES]):
        reading.facts["format"] = "mat"
        return read_variable(read_matlab(data, reading), reading)
    if is_picture(data) or (is_zip(data) and are_pictures(members_of(data))):
        return read_pictures(data, reading)
    if is_zip(data):
        reading.facts["format"] = "npz"
        return read_variable(with_scipy_sparse(data, npz_variables(data), reading), reading)
    for mark, what in _NOT_READ.items():
        if re.match(mark, data):
            raise refusal(f"it is {what}")
    if is_netcdf(data, reading):
        return read_netcdf(data, reading)
    if is_hdf5(data):
        return read_hdf5(data, reading)
    return read_matrix_market(data, reading) if is_matrix_market(data) else None
