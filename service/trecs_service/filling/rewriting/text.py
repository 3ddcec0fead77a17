"""Writing into the gaps of a delimited text, and touching nothing else but to add intervals."""

import codecs
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import polars as pl

from trecs_core.base.arrays import Indices
from trecs_service.filling.rewriting.intervals import Intervals
from trecs_service.filling.rewriting.typed import harmless
from trecs_service.formats.reading import Reading
from trecs_service.formats.tables.grid import Text
from trecs_service.formats.text.decoding import LINE_END
from trecs_service.formats.text.delimited import DELIMITER_HINT
from trecs_service.outputs.exports import charset_of

_MARK = "\ufeff"  # of byte order, which each of several joined files may have
_QUOTED = r' *+"(?:[^"]|"")*+"'
# What the reader strips from around a cell.
_PADDED = re.compile(r"([\s\0]*+)(.*?)([\s\0]*)", re.DOTALL)


def filled_text(
    origin: Text,
    reading: Reading,
    lines: Indices,
    positions: Indices,
    texts: Sequence[str],
    intervals: Intervals | None,
) -> tuple[bytes, str]:
    """The text with `texts` in the fields at `positions` of the rows that start on `lines`, in reading order.

    Its media type comes second.
    """
    encoding, delimiter = reading.facts["encoding"], reading.facts["delimiter"]
    codec = _keeping_the_mark(encoding, origin.data)
    whole = origin.data.decode(codec)
    text, field_at = (
        whole.rstrip("\x1a"),
        cache(partial(_field_at, delimiter=delimiter, has_quotes=origin.has_quotes)),
    )
    pieces, done, passed = list[str](), 0, 0
    starts, is_first = _starts(text, np.unique(lines)), np.diff(lines, prepend=0) > 0
    for position, number, is_new in zip(positions.tolist(), texts, is_first.tolist(), strict=True):
        start, passed = (next(starts), 0) if is_new else (done + len(delimiter), passed)
        found, passed = field_at(position - passed).match(text, start), position + 1
        assert found is not None
        pieces += text[done : found.start(1)], _in_place_of(found[1], number, delimiter)
        done = found.end(1)
    filled = "".join([*pieces, text[done:]])
    if intervals is not None:
        gaps = zip(lines.tolist(), positions.tolist(), strict=True)
        filled = "".join(
            _widened(list(_rows(filled, delimiter, origin.has_quotes)), gaps, intervals, delimiter)
        )
    return (filled + whole[len(text) :]).encode(codec), f"text/csv; charset={charset_of(encoding)}"


class _Row(NamedTuple):
    """The line on which it starts, its fields as they are written, and all from there to the next row."""

    line: int
    fields: list[str]
    end: str


def _rows(text: str, delimiter: str, has_quotes: bool) -> Iterator[_Row]:
    mark, field = re.escape(delimiter), _field(delimiter, has_quotes)
    fields, line = re.compile(rf"({_MARK}*+{field}){mark}"), 1
    row = rf"(?!\Z)({_MARK}*+{field}(?:{mark}{field})*+)([^\r\n]*+(?:{LINE_END.pattern}|\Z))"
    for found in re.finditer(row, text):
        yield _Row(line, fields.findall(found[1] + delimiter), found[2])
        line += len(LINE_END.findall(found[0]))


def _widened(
    rows: list[_Row], gaps: Iterable[tuple[int, int]], intervals: Intervals, delimiter: str
) -> Iterator[str]:
    """Each row with two more fields after each value. A shorter row, such as a title, stays as it is."""
    header = _plain(next(row.fields for row in rows if row.line == intervals.header_line))
    names, shift = intervals.names(header), int(intervals.columns.lacks_corner)
    headings = {k - shift: harmless(pl.Series(pair)).to_list() for k, pair in names.items()}
    ends, last = dict(zip(gaps, zip(intervals.low, intervals.high, strict=True), strict=True)), max(names)
    for line, fields, end in rows:
        added: Mapping[int, Sequence[str]] = {}
        if _plain(fields[:1]) == header[:1] and _plain(fields) == header:  # joined files repeat it
            added = headings
        elif len(fields) > last and not DELIMITER_HINT.match(f"{delimiter.join(fields).lstrip(_MARK)}\n"):
            added = {k: ends.get((line, k), ()) for k in names}
        for k, pair in added.items():
            more = [_in_place_of(fields[k].lstrip(_MARK), each, delimiter) for each in pair] or ["", ""]
            fields[k] = delimiter.join([fields[k], *more])
        yield delimiter.join(fields) + end


def _plain(fields: list[str]) -> list[str]:
    """What the fields say, without their quotes and the spaces around them."""
    bare = (each.lstrip(_MARK).strip() for each in fields)
    return [each[1:-1].replace('""', '"') if each.startswith('"') else each for each in bare]


def _keeping_the_mark(encoding: str, data: bytes) -> str:
    """The codec that takes a byte-order mark as a character, and so writes it back as it was."""
    if encoding in ("utf-16", "utf-32"):
        is_big = data.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
        return f"{encoding}-{'be' if is_big else 'le'}"
    return encoding.removesuffix("-sig")


def _starts(text: str, lines: Indices) -> Iterator[int]:
    """Where each of these lines starts. They count from 1, and rise."""
    starts, passed = chain([0], (end.end() for end in LINE_END.finditer(text))), 0
    for line in lines.tolist():
        yield next(islice(starts, line - passed - 1, None))
        passed = line


def _field_at(position: int, delimiter: str, has_quotes: bool) -> re.Pattern[str]:
    """Matches a row from its start, with one field as its group, as `formats.text.delimited` splits it."""
    mark, field = re.escape(delimiter), _field(delimiter, has_quotes)
    return re.compile(f"{_MARK}*+(?:{field}{mark}){{{position}}}({field})")


def _field(delimiter: str, has_quotes: bool) -> str:
    mark = re.escape(delimiter)
    field = rf"[^{mark}\r\n]*+" if len(delimiter) == 1 else rf"(?:(?!{mark})[^\r\n])*+"
    return f"(?>{_QUOTED}| *+{field})" if has_quotes else field


def _in_place_of(field: str, text: str, delimiter: str) -> str:
    """The text, with the field's own quotes and the spaces around it."""
    parts = _PADDED.fullmatch(field)
    assert parts is not None
    before, gap, after = parts.groups()
    if gap.startswith('"') or delimiter in text:
        escaped = text.replace('"', '""')
        return f'{" " * before.count(" ")}"{escaped}"'
    return f"{before}{text}{after}"
