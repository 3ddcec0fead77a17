"""`trecs fill`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from trecs_cli.commands import AsJson, Server, connected
from trecs_cli.commands.flags import Files, with_flags_for
from trecs_cli.commands.querying import Model
from trecs_cli.local_files import named, to_send
from trecs_cli.output import print_json
from trecs_jobs.schemas.options import FileOptions, FillOptions


@with_flags_for(FileOptions, FillOptions)
def fill(
    model: Model,
    files: Files,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help="Where to save it: an array as .npy, a table as CSV or TSV, netCDF, PNG and TIFF as they "
            "came, and several files as .zip.",
        ),
    ],
    server: Server = None,
    as_json: AsJson = False,
    **fields: Any,
) -> None:
    """Fill a file's gaps from a model, and leave all else as it is.

    The file is read as the model's own was, unless a flag says otherwise.
    """
    from trecs_cli.filling import Filling
    from trecs_cli.finishing import check_target

    with connected(server, as_json, named(files)) as client:
        check_target(output, *files)
        filling = Filling(to_send(files), output, bool(fields.pop("intervals")))
        done = filling.save(client, model, as_json, **fields)
    if as_json:
        print_json(done)
