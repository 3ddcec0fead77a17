"""What the commands that ask a model share."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.errors import StartError, with_flags
from trecs_cli.local_files import read_locally
from trecs_cli.output import say

if TYPE_CHECKING:
    from trecs_core import Advice

Model = Annotated[str, typer.Argument(help="A job's id, or a model's name.")]
History = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Rows of the user that the model has not seen.")
]
Sheet = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the table as CSV.")]


def labels_in(pairs: Sequence[str]) -> dict[str, Any]:
    labels: dict[str, str | None] = {}
    for pair in pairs:
        mode, sign, label = pair.partition("=")
        if not sign or mode in labels:
            raise StartError(f"cannot use {pair!r}. Give each mode once, as MODE=LABEL.")
        labels[mode] = label or None
    return labels


def records_in(path: Path, with_values: bool = False) -> list[dict[str, Any]]:
    from trecs_service.formats.records.queries import read_records

    return read_locally(path, lambda data, reading: read_records(data, reading, with_values))


def history_in(path: Path | None) -> list[dict[str, Any]] | None:
    return None if path is None else records_in(path, with_values=True)


def as_answer(found: Any) -> dict[str, Any]:
    """An answer's fields. As over HTTP, it has `warnings` only if there are any."""
    return {name: each for name, each in asdict(found).items() if name != "warnings" or each}


def say_warnings(warnings: Sequence["Advice"]) -> None:
    for each in warnings:
        say(with_flags(each.detail))
