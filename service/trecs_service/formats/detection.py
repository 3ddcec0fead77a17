"""Telling a file's format from its content, and reading it. The file's name plays no part."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any
from zipfile import ZipInfo

from trecs_service.formats.contents import Contents, Part, Parts
from trecs_service.formats.layouts.block import Block
from trecs_service.formats.layouts.choice import choose
from trecs_service.formats.layouts.joining import stack_of, tensor_of
from trecs_service.formats.layouts.survey import SAMPLE_ROWS, Survey
from trecs_service.formats.layouts.tables import Records, Stack, laid_out, naming
from trecs_service.formats.marked import read_marked
from trecs_service.formats.reading import Reading, refusal
from trecs_service.formats.records.rows import contents_of
from trecs_service.formats.sparse import tns
from trecs_service.formats.tables.documents import read_json
from trecs_service.formats.tables.grid import MAX_COLUMNS, Grid
from trecs_service.formats.tables.parquet import odd_types_refused
from trecs_service.formats.tables.workbook import read_workbook
from trecs_service.formats.text.decoding import decoded
from trecs_service.formats.text.delimited import read_delimited
from trecs_service.formats.text.shapes import sequences_in
from trecs_service.formats.unpacking import (
    data_files,
    each_file,
    is_one_array,
    is_workbook,
    is_zip,
    labels_of_files,
    members_of,
    unpacked,
)

_JSON = re.compile(r'\{\s*["}]|\[\s*([\[{\]"]|[-\d.]+\s*,\s*[-\d])')
_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?|(?i:[-+]?(nan|inf|na))")


def read(data: bytes, reading: Reading) -> Contents:
    found = opened(data, reading, reading.fields.expects_table)
    if isinstance(found, Grid | Parts):
        with odd_types_refused():
            found = held_by(laid_out(found, reading), reading)
    reading.refuse_unhonoured()
    return found


def held_by(table: Records | Block | Stack, reading: Reading) -> Contents:
    if isinstance(table, Records):
        contents = contents_of(table.grid, table.reading)
        reading.columns = table.reading.columns
        return contents
    return (
        tensor_of(table, reading) if isinstance(table, Block) else stack_of(table.blocks, table.mode, reading)
    )


def opened(data: bytes, reading: Reading, expects_table: bool) -> Grid | Contents | Parts:
    """A tensor, a request, a table, or several files. With `expects_table`, bare numbers are not FROSTT."""
    data = unpacked(data, reading)
    if is_workbook(data):
        return read_workbook(data, reading)
    if is_zip(data) and not is_one_array(members_of(data), reading):
        files = data_files(data, reading)
        return Parts(list(files), _parts(data, files, reading))
    found = read_marked(data, reading)
    return _opened_text(data, reading, expects_table) if found is None else found


def _parts(data: bytes, files: dict[str, ZipInfo], reading: Reading) -> Iterator[tuple[str, Part]]:
    """The limit on the unpacked size holds for all files together."""
    reading.facts["compression"], total = "zip", 0
    for label, (name, content) in zip(labels_of_files(list(files)), each_file(data, files), strict=True):
        own = replace(reading.for_part(name), taken=reading.taken + total)
        with naming(name):
            part = Part(opened(content, own, expects_table=True), own)
        reading.check_size(total := total + max(len(content), own.largest))
        yield label, part


def _opened_text(data: bytes, reading: Reading, expects_table: bool) -> Grid | Contents:
    text = decoded(data, reading)
    lines = (tns.without_comment(each[0]).strip() for each in re.finditer(".+", text))
    sample = list(islice(filter(None, lines), SAMPLE_ROWS))
    if not sample:
        raise refusal("it is empty" if not text.strip() else "it holds nothing but comments")
    if _JSON.match(" ".join(line[:100] for line in sample[:2])):
        return read_json(text, reading)
    # A table's title could be the word "Tensor", but then no lone number follows.
    if tns.KEYWORD.fullmatch(sample[0]) and not re.search("[^\\d\\s]", "".join(sample[1:2])):
        return tns.read_toolbox(text, reading)
    if log := sequences_in(text, sample, reading):
        return log
    if _is_coordinates(sample) and not expects_table and _stays_frostt(sample, reading):
        return tns.read_frostt(text, reading)
    return read_delimited(text, data, reading)


def _stays_frostt(sample: list[str], reading: Reading) -> bool:
    rows: list[Any] = [line.split() for line in sample]
    if len(rows[0]) <= 2 < len(rows[-1]):  # the extended header
        return True
    choice = choose(
        Survey(rows, range(1, len(rows) + 1), reading, len(rows) < SAMPLE_ROWS), may_be_frostt=True
    )
    return choice.layout == "records" and not choice.fields


def _is_coordinates(sample: list[str]) -> bool:
    """Three or more numbers between spaces, from the first line on. Only a value can hold a comma."""
    rows = [line.split() for line in sample[:3]]
    is_spaced = 2 < max(map(len, rows)) <= MAX_COLUMNS and not any(
        "," in word for row in rows for word in row[:-1]
    )
    return is_spaced and all(map(_NUMBER.fullmatch, [*rows[0], *(row[0] for row in rows[1:2])]))
