"""`trecs predict`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.commands.querying import (
    History,
    Model,
    Sheet,
    as_answer,
    history_in,
    labels_in,
    say_warnings,
)
from trecs_cli.output import print_json, print_table
from trecs_cli.sheets import Number, save_sheet

if TYPE_CHECKING:
    from trecs_client import Predictions
    from trecs_core import Columns

_INDICES = re.compile(r"-?[0-9]+(,-?[0-9]+)+")
# Leading zeros, or more digits than a spreadsheet keeps, make an id of a whole number.
_NUMBER = re.compile(
    r"(?!0[0-9]|[0-9]{16,}$)[-+]?"
    r"([0-9]+[.,]?[0-9]*|[.,][0-9]+|[0-9]{1,3}([., ][0-9]{3})+([.,][0-9]+)?)([eE][-+]?[0-9]+)?"
)


def predict(
    model: Model,
    cells: Annotated[
        list[str],
        typer.Argument(
            help="The labels of one cell, as user=u1 item=i9; or indices, as 0,4,2 1,4,2; or a file with a "
            "column for each mode, such as a sheet."
        ),
    ],
    output: Sheet = None,
    history: History = None,
    server: Server = None,
    as_json: AsJson = False,
) -> None:
    """Give a model's value at some cells."""
    with connected(server, as_json) as client:
        is_file = len(cells) == 1 and (Path(cells[0]).is_file() or not re.search("[=,]", cells[0]))
        if output is not None:
            from trecs_cli.finishing import check_target

            check_target(output, Path(cells[0]) if is_file else None)
        past = history_in(history)
        if all(map(_INDICES.fullmatch, cells)):
            indices = [[int(index) for index in cell.split(",")] for cell in cells]
            records, found = [{"cell": cell} for cell in cells], client.predict(model, indices, history=past)
        elif is_file:
            from trecs_cli.cells import cells_in

            records, sheet = cells_in(Path(cells[0]), client, model)
            found = client.predict(model, sheet, records=records if sheet is None else None, history=past)
        else:
            records = [labels_in(cells)]
            found = client.predict(model, records=records, history=past)
        if output is not None:
            report = client.job(found.job).report
            save_sheet(
                output, *_table(_with_numbers(records, report.columns if report else None), found, "{!r}")
            )
    if as_json:
        std = None if found.std is None else found.std.tolist()
        print_json(as_answer(found) | {"values": found.values.tolist(), "std": std})
        return
    if output is None:
        print_table(*_table(records, found, "{:.6g}"))
    say_warnings(found.warnings)


def _table(records: list[Any], found: "Predictions", form: str) -> tuple[list[str], list[list[Any]]]:
    added: dict[str, list[Any]] = {
        "prediction": [Number(form.format(each)) for each in found.values.tolist()]
    }
    if found.std is not None:
        added["std"] = [Number(form.format(each)) for each in found.std.tolist()]
    if any(found.unknown):
        added["unknown"] = [", ".join(names) for names in found.unknown]
    rows = [[*record.values(), *more] for record, *more in zip(records, *added.values(), strict=True)]
    return [*records[0], *added], rows


def _with_numbers(records: list[Any], columns: "Columns | None") -> list[dict[str, Any]]:
    """A number stays one. As an id it does only if a spreadsheet would show the same label."""
    from trecs_core.results.labels import plain_name
    from trecs_service.outputs.exports import NUMERIC_LABEL

    modes = [] if columns is None else list(map(plain_name, [columns.user, columns.item, *columns.contexts]))
    forms = {
        name: NUMERIC_LABEL if plain_name(name) in modes and _holds_ids(name, records) else _NUMBER
        for name in records[0]
    }
    return [
        {name: Number(cell) if cell and forms[name].fullmatch(cell) else cell for name, cell in row.items()}
        for row in records
    ]


def _holds_ids(name: str, records: list[Any]) -> bool:
    """Whether spelling matters in a mode's column. Among wavelengths, 250.0 is 250."""
    from trecs_core.tables.columns import is_a_role
    from trecs_core.tables.ordering import positions_of

    return is_a_role(name) or positions_of(list({row[name] for row in records if row[name]})) is None
