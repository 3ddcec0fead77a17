"""`trecs fill`."""

from pathlib import Path
from typing import Annotated

import typer

from trecs_cli.commands import AsJson, Server, connected, reading
from trecs_cli.commands.querying import Model
from trecs_cli.local_files import to_send
from trecs_cli.output import print_json

_OWN_FLAGS = ("model", "file", "output", "server", "as_json")


def fill(
    context: typer.Context,
    model: Model,
    file: reading.File,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="OUT", help="Where to save it: an array as .npy, a table as CSV."
        ),
    ],
    server: Server = None,
    as_json: AsJson = False,
    value: reading.Value = None,
    modes: reading.Modes = None,
    shape: reading.Shape = None,
    index_base: reading.IndexBase = None,
    missing: reading.Missing = None,
    variable: reading.Variable = None,
    sheet: reading.Sheet = None,
    header_line: reading.HeaderLine = None,
    encoding: reading.Encoding = None,
    delimiter: reading.Delimiter = None,
    decimal: reading.Decimal = None,
) -> None:
    """Fill a file's gaps from a model, and leave all else as it is.

    The file is read as the model's own was, unless a flag says otherwise.
    """
    from trecs_cli.filling import Filling
    from trecs_cli.finishing import check_target

    fields = {flag: given for flag, given in context.params.items() if flag not in _OWN_FLAGS}
    with connected(server, as_json, file) as client:
        check_target(output, file)
        done = Filling(to_send(file), output).save(client, model, as_json, **fields)
    if as_json:
        print_json(done)
