"""CSV, TSV and their kin.

Python's csv module splits a text with quotes, and polars's `str.split`, five times as fast, one without.
polars's own reader cannot tell a short row from a gap, and takes no quote in the middle of a field.
"""

import csv
import re
import sys
from collections import Counter
from dataclasses import replace
from io import StringIO
from itertools import islice, product

import numpy as np
import polars as pl

from trecs_core import InputError
from trecs_core.base.arrays import Indices
from trecs_service.formats.reading import Reading, quoted, refusal
from trecs_service.formats.tables.grid import MAX_COLUMNS, Grid, Text
from trecs_service.formats.text.shapes import unstacked, without_types

DELIMITER_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)  # a first line for Excel
_CANDIDATES = ("\t", ";", ",", "|")  # on a tie the earlier wins: a comma may be a decimal mark
_BY_NAME = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DOUBLE_COLON = "::"  # as MovieLens has it
_QUOTED = re.compile(r'(?<![^\n\t;,| ])"(?:[^"]|"")*+"')
# Two numbers, whose decimal commas would make three fields.
_PAIR = re.compile(r" *+[-+]?\d+(?:,\d+)? *([;\t ]) *+[-+]?\d+,\d+(?:[eE][-+]?\d+)?\s*")
_SAMPLE_CHARACTERS, _SAMPLE_ROWS = 2**17, 200
_WIDE, _MOST_PADDING = 1000, 200  # every row is padded to the widest
_CELLS_AT_A_TIME = MAX_COLUMNS  # so that a wider row ends a chunk


def read_delimited(text: str, data: bytes, reading: Reading) -> Grid:
    """The rows of the `text` that was decoded from `data`."""
    csv.field_size_limit(sys.maxsize)
    given = reading.honour("delimiter").delimiter
    if hint := DELIMITER_HINT.match(text):
        text = text[hint.end() - 1 :]
    delimiter = _checked(given) if given else hint[1] if hint else _detected(text[:_SAMPLE_CHARACTERS])
    reading.facts |= {"format": "tsv" if delimiter == "\t" else "csv", "delimiter": delimiter}
    grid, has_quotes = _grid_of(_with_plain_title(text, delimiter), delimiter, reading)
    grid = without_types(replace(grid.trimmed(reading), origin=Text(data, has_quotes)), reading)
    return unstacked(grid, reading) or grid


def _grid_of(text: str, delimiter: str, reading: Reading) -> tuple[Grid, bool]:
    """The rows, and whether quotes set off fields."""
    if delimiter == _DOUBLE_COLON or (delimiter != " " and '"' not in text):
        return _split_plainly(text, delimiter), False
    try:
        return _split(text, delimiter), True
    except InputError:
        if delimiter != "\t":
            raise
    reading.notes.append("Quotes do not pair up, so they were read as ordinary characters.")
    return _split_plainly(text, delimiter), False


def _checked(given: str) -> str:
    delimiter = _BY_NAME.get(given.lower(), given)
    if (len(delimiter) != 1 and delimiter != _DOUBLE_COLON) or delimiter in '"\r\n':
        raise refusal(f"must be one character, `tab` or `space`, not {quoted(given)}", "delimiter")
    return delimiter


def _detected(sample: str) -> str:
    """The delimiter that gives the most rows of one width. A table of values has three columns or more."""
    lines = list(islice(filter(str.strip, _QUOTED.sub("q", sample).split("\n")), _SAMPLE_ROWS))
    if 2 * sum(line.count(_DOUBLE_COLON) >= 2 for line in lines) > len(lines):
        return _DOUBLE_COLON
    pairs = Counter(found[1] for found in map(_PAIR.fullmatch, lines) if found)
    if 2 * pairs.total() > len(lines):
        return pairs.most_common(1)[0][0]
    # A single row that splits may be a title, so it decides only when nothing else does.
    for rows, (candidates, least) in product((2, 1), ((_CANDIDATES, 3), (_CANDIDATES, 2), ((" ",), 2))):
        scores = {each: _rows_of_one_width(lines, each, least) for each in candidates}
        if scores[best := max(scores, key=scores.__getitem__)] >= rows:
            return best
    return ","


def _rows_of_one_width(lines: list[str], delimiter: str, least: int) -> int:
    widths = Counter(len(line.split(None if delimiter == " " else delimiter)) for line in lines)
    return max((count for width, count in widths.items() if width >= least), default=0)


def _with_plain_title(text: str, delimiter: str) -> str:
    """A title that was typed above the table may start with a quoted word, which no field can."""
    other = f'[^"\\n{re.escape(delimiter)}]'
    title = re.match(rf'(?:{other}*+\n|"{other}*"{other}{other}*+\n)*+', text)
    assert title is not None
    return title[0].replace('"', "") + text[title.end() :] if '"' in title[0] else text


def _split_plainly(text: str, delimiter: str) -> Grid:
    rows = pl.Series([text.removesuffix("\n")]).str.split("\n").explode()
    lines, top = np.arange(len(rows)) + 1, rows.head(_SAMPLE_ROWS).str.count_matches(delimiter, literal=True)
    _check_width(top[widest := top.arg_max() or 0] + 1, widest + 1)
    widths = (rows := rows.str.split(delimiter)).list.len().to_numpy().astype(np.int64)
    columns = [rows.list.get(k, null_on_oob=True) for k in range(_widest(widths, lines))]
    return Grid(columns, lines, "line", widths=widths)


def _split(text: str, delimiter: str) -> Grid:
    reader = csv.reader(StringIO(text, newline="\n"), delimiter=delimiter, skipinitialspace=True, strict=True)
    chunks, cells, widths, lines = list[pl.Series](), list[str](), list[int](), [1]
    try:
        for row in reader:
            cells += row or [""]
            widths.append(len(row) or 1)
            lines.append(reader.line_num + 1)
            if len(cells) >= _CELLS_AT_A_TIME:  # as Python's strings, cells take several times the memory
                _check_width(len(row), lines[-2])
                chunks.append(pl.Series(cells, dtype=pl.String))
                cells.clear()
    except csv.Error:
        raise refusal(
            f"line {lines[-1]:,} has a quote that does not close at the end of its field. "
            'Inside a quoted field, write a quote twice: ""'
        ) from None
    whole = pl.concat([*chunks, pl.Series([*cells, None], dtype=pl.String)], rechunk=True)
    return _in_columns(whole, np.array(widths, np.int64), np.array(lines[:-1], np.int64))


def _in_columns(cells: pl.Series, widths: Indices, lines: Indices) -> Grid:
    """The `cells` run row after row, and end with a null that pads the short rows."""
    starts = np.cumsum(widths) - widths
    columns = [cells.gather(np.where(k < widths, starts + k, -1)) for k in range(_widest(widths, lines))]
    return Grid(columns, lines, "line", widths=widths)


def _widest(widths: Indices, lines: Indices) -> int:
    if (width := int(widths.max(initial=0))) > _WIDE:
        _check_width(width, line := lines[widths.argmax()])
        if width * len(widths) > _MOST_PADDING * widths.sum():
            raise refusal(
                f"line {line:,} has {width:,} fields, far more than the other lines. Mend or remove it"
            )
    return width


def _check_width(width: int, line: int) -> None:
    if width > MAX_COLUMNS:
        raise refusal(
            f"line {line:,} has {width:,} fields, and a table may have {MAX_COLUMNS:,}. Save it as .npy"
        )
