"""Telling a file's format from its content, and reading it. The file's name plays no part."""

import re
from itertools import islice

from trecs_service.formats import tns
from trecs_service.formats.contents import Contents
from trecs_service.formats.delimited import read_delimited
from trecs_service.formats.documents import read_json
from trecs_service.formats.grid import Grid
from trecs_service.formats.header import with_header
from trecs_service.formats.marked import read_marked
from trecs_service.formats.parquet import odd_types_refused
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.tables import contents_of
from trecs_service.formats.text import decoded
from trecs_service.formats.unpacking import is_npz, is_zip, members_of, unpacked
from trecs_service.formats.workbook import read_workbook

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
    if is_zip(data) and not is_npz(members_of(data)):
        return read_workbook(data, reading)
    found = read_marked(data, reading)
    return _opened_text(data, reading, expects_table) if found is None else found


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
