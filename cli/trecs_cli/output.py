"""Writing to the terminal. Names and labels are other people's text, so none of it can steer the terminal."""

import json
import re
import sys
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

import typer

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """With control characters written out, as are those that the terminal's encoding lacks."""
    escaped, encoding = _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text)), sys.stdout.encoding
    if not encoding.lower().startswith("utf"):
        escaped = escaped.replace("×", "x").replace("…", "...").replace("±", "+-")
    return escaped.encode(encoding, "backslashreplace").decode(encoding)


def labelled(record: Mapping[str, str | None]) -> str:
    """A cell, as `trecs predict` takes it."""
    return " ".join(f"{name}={label or ''}" for name, label in record.items())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def local_time(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M}"


def as_document(answer: Any) -> dict[str, Any]:
    """A dataclass of the client's, for `print_json`."""

    def written(fields: list[tuple[str, Any]]) -> dict[str, Any]:
        return {name: each.isoformat() if isinstance(each, datetime) else each for name, each in fields}

    return asdict(answer, dict_factory=written)


def say(text: str) -> None:
    """A remark for the person, apart from the output that a script reads."""
    typer.echo(printable(text), err=True)


def print_json(document: Any) -> None:
    typer.echo(json.dumps(document))


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    typer.echo("\n".join(table_lines(header, rows)))


def table_lines(header: Sequence[str], rows: Sequence[Sequence[object]]) -> list[str]:
    lines = [["" if cell is None else printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    padded = (zip(line, widths, strict=True) for line in lines)
    return ["  ".join(cell + " " * (n - _width(cell)) for cell, n in row).rstrip() for row in padded]


def _width(text: str) -> int:
    return (
        len(text)
        if text.isascii()
        else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)
    )
