"""Writing to the terminal. Names and labels are other people's text, so none of it can steer the terminal."""

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

import typer

from trecs_core.display.lines import Table, escaped


def printable(text: object) -> str:
    """With control characters written out, as are those that the terminal's encoding lacks."""
    shown, encoding = escaped(text), sys.stdout.encoding
    if not encoding.lower().startswith("utf"):
        shown = shown.replace("×", "x").replace("…", "...").replace("±", "+-")
    return shown.encode(encoding, "backslashreplace").decode(encoding)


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
    typer.echo("\n".join(Table(header, rows).lines(printable)))
