"""`trecs predict` and `trecs recommend`."""

import csv
import re
from dataclasses import asdict
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.errors import StartError
from trecs_cli.local_files import read_locally
from trecs_cli.output import print_json, print_table, say

if TYPE_CHECKING:
    from trecs_client import Predictions

Model = Annotated[str, typer.Argument(help="A job's id, or a model's name.")]

_INDICES = re.compile(r"-?[0-9]+(,-?[0-9]+)+")


def predict(
    model: Model,
    cells: Annotated[
        list[str],
        typer.Argument(
            help="The labels of one cell, as user=u1 item=i9; or indices, as 0,4,2 1,4,2; or a file with a "
            "column for each mode."
        ),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Save the table as CSV.")
    ] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Give a model's value at some cells."""
    with connected(server, as_json) as client:
        is_file = len(cells) == 1 and (Path(cells[0]).is_file() or not re.search("[=,]", cells[0]))
        if output is not None:
            from trecs_cli.finishing import check_target

            check_target(output, Path(cells[0]) if is_file else None)
        if all(map(_INDICES.fullmatch, cells)):
            indices = [[int(index) for index in cell.split(",")] for cell in cells]
            records, found = [{"cell": cell} for cell in cells], client.predict(model, indices)
        else:
            records = _records_in(Path(cells[0])) if is_file else [_labels(cells)]
            found = client.predict(model, records=records)
        if output is not None:
            _save(output, *_table(records, found, "{!r}"))
    if as_json:
        std = None if found.std is None else found.std.tolist()
        print_json(asdict(found) | {"values": found.values.tolist(), "std": std})
    elif output is None:
        print_table(*_table(records, found, "{:.6g}"))


def _table(records: list[Any], found: "Predictions", form: str) -> tuple[list[str], list[list[Any]]]:
    added: dict[str, list[Any]] = {
        "prediction": [_Number(form.format(each)) for each in found.values.tolist()]
    }
    if found.std is not None:
        added["std"] = [_Number(form.format(each)) for each in found.std.tolist()]
    if any(found.unknown):
        added["unknown"] = [", ".join(names) for names in found.unknown]
    rows = [[*record.values(), *more] for record, *more in zip(records, *added.values(), strict=True)]
    return [*records[0], *added], rows


class _Number(str):
    """A cell that a spreadsheet is meant to take as a number."""


def _save(path: Path, header: list[str], rows: list[list[Any]]) -> None:
    from trecs_client.saving import write_whole
    from trecs_service.outputs.exports import as_text

    text = StringIO()
    csv.writer(text).writerows(
        [cell if isinstance(cell, _Number) else as_text(cell) for cell in row] for row in (header, *rows)
    )
    write_whole(path, text.getvalue().encode("utf-8-sig"))


def recommend(
    model: Model,
    given: Annotated[
        list[str] | None, typer.Argument(help="The user and the context, as user=u1 time=weekend.")
    ] = None,
    n: Annotated[int, typer.Option("-n", "--count", min=1, help="How many.")] = 10,
    target: Annotated[
        str | None, typer.Option(help="The mode to choose from.", show_default="the item")
    ] = None,
    candidate: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Choose among these only. May be repeated.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Leave out. May be repeated.")
    ] = None,
    exclude_seen: Annotated[
        bool, typer.Option("--exclude-seen/--include-seen", help="Leave out what the user has rated.")
    ] = True,
    history: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The rows of a user whom the model has not met.")
    ] = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Give the best items for a user in a context."""
    with connected(server, as_json) as client:
        found = client.recommend(
            model,
            _labels(given or []),
            target=target,
            n=n,
            candidates=candidate or None,
            exclude=exclude or None,
            exclude_seen=exclude_seen,
            history=history and _records_in(history, with_values=True),
        )
    if as_json:
        print_json(asdict(found) | {"items": [item._asdict() for item in found]})
        return
    print_table(["id", "score"], [[item.id, f"{item.score:.6g}"] for item in found])
    if found.unknown:
        say(f"The model has not seen this {' or '.join(found.unknown)}.")


def _labels(pairs: list[str]) -> dict[str, Any]:
    labels: dict[str, str | None] = {}
    for pair in pairs:
        mode, sign, label = pair.partition("=")
        if not sign or mode in labels:
            raise StartError(f"cannot use {pair!r}. Give each mode once, as MODE=LABEL.")
        labels[mode] = label or None
    return labels


def _records_in(path: Path, with_values: bool = False) -> list[dict[str, Any]]:
    from trecs_service.formats.queries import read_records

    return read_locally(path, lambda data, reading: read_records(data, reading, with_values))
