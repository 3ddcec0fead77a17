"""What a summary is made of."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def escaped(text: object) -> str:
    """With control characters written out, so that a label cannot steer a terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text))


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def cells(self, written: Callable[[object], str]) -> list[list[str]]:
        return [["" if cell is None else written(cell) for cell in row] for row in (self.header, *self.rows)]

    def lines(self, written: Callable[[object], str] = escaped) -> list[str]:
        lines = self.cells(written)
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
        padded = (zip(line, widths, strict=True) for line in lines)
        return ["  ".join(cell + " " * (n - _width(cell)) for cell, n in row).rstrip() for row in padded]


Line = tuple[str, str | Table]  # under its title, which is empty where it goes on from the line before


def labelled(record: Mapping[str, str | None]) -> str:
    """A cell, as `trecs predict` takes it."""
    return " ".join(f"{name}={label or ''}" for name, label in record.items())


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)
