"""Telling a file's format from its content, and reading it. The file's name plays no part."""

import re
from itertools import islice

from trecs_service.formats import tns
from trecs_service.formats.arrays import npz_variables, read_npy
from trecs_service.formats.contents import Contents
from trecs_service.formats.delimited import read_delimited
from trecs_service.formats.documents import read_json
from trecs_service.formats.grid import Grid
from trecs_service.formats.header import with_header
from trecs_service.formats.mat5 import HEADER_BYTES, mat5_variables
from trecs_service.formats.mat73 import mat73_variables
from trecs_service.formats.parquet import odd_types_refused, read_parquet
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.tables import contents_of
from trecs_service.formats.text import decoded
from trecs_service.formats.unpacking import is_npz, is_zip, members_of, unpacked
from trecs_service.formats.variables import read_variable
from trecs_service.formats.workbook import read_workbook

# The last four bytes of a MATLAB header: its version and its byte order.
_MATLAB = {b"\x00\x01IM": mat5_variables, b"\x01\x00MI": mat5_variables}
_MATLAB |= {b"\x00\x02IM": mat73_variables, b"\x02\x00MI": mat73_variables}
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file, or a workbook with a password. Save it as plain xlsx or CSV",
    rb"\x89HDF": "HDF5, but not from MATLAB. Save the array as .npy",
    rb"\x80[\x02-\x05]": "a Python pickle, and those are never loaded. Save it with numpy.save, or as CSV",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "compressed in a way that is not read. Use gzip",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive. Send the one file with the data",
    rb"ARROW1|FEA1": "an Arrow file. Save it as Parquet",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a PDF or a picture. Send the data itself",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML, as a failed download leaves. Send the data itself",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file whose header is damaged or cut short",
    rb"# Created by Octave": "in Octave's text format. Save it with `save -v7`",
    rb"(?i)%%MatrixMarket": "in Matrix Market format. Save it as a sparse matrix in a .mat file",
    rb"version https://git-lfs": "a Git LFS pointer. Run `git lfs pull` to get the file itself",
}
_JSON = re.compile(r'\{\s*["}]|\[\s*([\[{\]"]|[-\d.]+\s*,\s*[-\d])')
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?|(?i:[-+]?(nan|inf|na))")
_SAMPLE_LINES = 20


def read(data: bytes, reading: Reading) -> Contents:
    found = opened(data, reading, reading.fields.expects_table)
    if isinstance(found, Grid):
        with odd_types_refused():
            found = contents_of(found if found.names else with_header(found, reading), reading)
    reading.refuse_unhonoured()
    return found


def opened(data: bytes, reading: Reading, expects_table: bool) -> Grid | Contents:
    """A tensor, a request, or a table. `expects_table` settles it for lines of bare numbers."""
    data = unpacked(data, reading)
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, reading)
    if re.match(rb"PAR1[\x00-\x1f]", data):
        return read_parquet(data, reading)
    if read_matlab := _MATLAB.get(data[HEADER_BYTES - 4 : HEADER_BYTES]):
        reading.facts["format"] = "mat"
        return read_variable(read_matlab(data, reading), reading)
    if is_zip(data):
        if not is_npz(members_of(data)):
            return read_workbook(data, reading)
        reading.facts["format"] = "npz"
        return read_variable(npz_variables(data), reading)
    for mark, what in _NOT_READ.items():
        if re.match(mark, data):
            raise refusal(f"it is {what}")
    return _opened_text(data, reading, expects_table)


def _opened_text(data: bytes, reading: Reading, expects_table: bool) -> Grid | Contents:
    text = decoded(data, reading)
    lines = (re.sub(f"{tns.COMMENT}|^```.*", "", each[0]).strip() for each in re.finditer(".+", text))
    sample = list(islice(filter(None, lines), _SAMPLE_LINES))
    if not sample:
        raise refusal("it is empty" if not text.strip() else "it holds nothing but comments")
    if _JSON.match(" ".join(line[:100] for line in sample[:2])):
        return read_json(text, reading)
    # A table's title could be the word "Tensor", but then no lone number follows.
    if tns.KEYWORD.fullmatch(sample[0]) and not re.search("[^\\d\\s]", "".join(sample[1:2])):
        return tns.read_toolbox(text, reading)
    if _is_coordinates(sample) and not expects_table:
        return tns.read_frostt(text, reading)
    return read_delimited(text, data, reading)


def _is_coordinates(sample: list[str]) -> bool:
    """Numbers with spaces between them, from the first line on. Only a value can hold a comma."""
    rows = [line.split() for line in sample[:3]]
    is_spaced = max(map(len, rows)) > 1 and not any("," in word for row in rows for word in row[:-1])
    return is_spaced and all(map(_NUMBER.fullmatch, [*rows[0], *(row[0] for row in rows[1:2])]))
