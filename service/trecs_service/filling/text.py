"""Writing into the gaps of a delimited text, and touching nothing else."""

import codecs
import re
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_service.formats.grid import Text
from trecs_service.formats.reading import Reading
from trecs_service.formats.text import LINE_END
from trecs_service.outputs.exports import charset_of
from trecs_service.outputs.filled import Filled

_QUOTED = r' *+"(?:[^"]|"")*+"'
# What the reader strips from around a cell.
_PADDED = re.compile(r"([\s\0]*+)(.*?)([\s\0]*)", re.DOTALL)


def filled_text(
    origin: Text, reading: Reading, lines: Indices, positions: Indices, texts: Sequence[str]
) -> Filled:
    """The text with `texts` in the fields at `positions` of the rows that start on `lines`. Both rise."""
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
    data = "".join([*pieces, whole[done:]]).encode(codec)
    return Filled(data, f"text/csv; charset={charset_of(encoding)}", len(texts))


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
    """Matches a row from its start, with one field as its group, as `formats.delimited` splits it."""
    mark = re.escape(delimiter)
    field = rf"[^{mark}\r\n]*+" if len(delimiter) == 1 else rf"(?:(?!{mark})[^\r\n])*+"
    if has_quotes:
        field = f"(?>{_QUOTED}| *+{field})"
    return re.compile(f"\ufeff*+(?:{field}{mark}){{{position}}}({field})")


def _in_place_of(field: str, number: str, delimiter: str) -> str:
    """The number, with the field's own quotes and the spaces around it."""
    parts = _PADDED.fullmatch(field)
    assert parts is not None
    before, gap, after = parts.groups()
    if gap.startswith('"') or delimiter in number:
        return f'{" " * before.count(" ")}"{number}"'
    return f"{before}{number}{after}"
