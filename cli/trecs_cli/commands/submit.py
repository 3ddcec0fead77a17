"""`trecs submit`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from trecs_cli.commands import AsJson, Outputs, connected, server_flag
from trecs_cli.errors import INTERRUPTED, StartError, client_errors
from trecs_cli.output import print_json, say

_OWN_FLAGS = ("file", "server", "output", "as_json", "wait")


def _fitting(help: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel="Fitting", **more)


def _reading(help: str, **more: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="Reading the file", **more)


def submit(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            help="CSV, TSV, xlsx, Parquet, JSON, JSON Lines, .npy, .npz, .mat or .tns, gzipped or not; "
            "- for standard input."
        ),
    ],
    server: Annotated[str | None, server_flag("a temporary one")] = None,
    output: Outputs = None,
    as_json: AsJson = False,
    wait: Annotated[bool, typer.Option(help="With --no-wait, print the job's id and return.")] = True,
    name: Annotated[str | None, typer.Option(help="A label of your own for the job.")] = None,
    publish_as: Annotated[str | None, typer.Option(help="A model name to point at the result.")] = None,
    idempotency_key: Annotated[
        str | None, typer.Option(help="The same key, file and flags give the first job again.")
    ] = None,
    goal: Annotated[
        str | None,
        _fitting(
            "components, for factors to read; values, for the missing cells; or ranking, for top-N lists.",
            show_default="auto",
        ),
    ] = None,
    features: Annotated[
        list[Path] | None,
        _fitting("A table of the items' or users' features. May be given for both.", metavar="FILE"),
    ] = None,
    start_from: Annotated[
        str | None, _fitting("An earlier ranking to go on from, in place of tuning.", metavar="MODEL")
    ] = None,
    rank: Annotated[str | None, _fitting("The most components.", metavar="N", show_default="auto")] = None,
    method: Annotated[
        str | None, _fitting("trecs, leurgans, least_squares, bayesian or ranking.", show_default="auto")
    ] = None,
    solver: Annotated[str | None, _fitting("coupled, altmin, admm or cvxpy.", show_default="auto")] = None,
    refine: Annotated[
        bool | None, _fitting("Fit all measurements at the end.", show_default="refine")
    ] = None,
    symmetric: Annotated[bool | None, _fitting("All modes share one factor.", "--symmetric")] = None,
    nonnegative: Annotated[bool | None, _fitting("Keep the factors at 0 or above.", "--nonnegative")] = None,
    robust: Annotated[bool | None, _fitting("Leave out gross outliers.", "--robust")] = None,
    smooth: Annotated[
        str | None,
        _fitting(
            "The modes along which neighbours are alike, by name or by number from 0; or none.",
            metavar="A,B|none",
            show_default="auto",
        ),
    ] = None,
    seed: Annotated[int | None, _fitting("Fixes the random starts.", show_default="0")] = None,
    timeout_s: Annotated[float | None, _fitting("The most seconds to run for.")] = None,
    value: Annotated[str | None, _reading("The column of values.", metavar="COLUMN")] = None,
    modes: Annotated[
        str | None, _reading("The columns to use, user and item first.", metavar="A,B,C")
    ] = None,
    timestamp: Annotated[str | None, _reading("The column that says when.", metavar="COLUMN")] = None,
    shape: Annotated[str | None, _reading("The length of each mode.", metavar="30,40,50")] = None,
    index_base: Annotated[int | None, _reading("What indices count from.", metavar="0|1")] = None,
    missing: Annotated[str | None, _reading("A value that marks a gap, such as 0.")] = None,
    variable: Annotated[str | None, _reading("The variable of a .mat or .npz file.")] = None,
    sheet: Annotated[str | None, _reading("The sheet of a workbook.")] = None,
    header_line: Annotated[int | None, _reading("The line of the column names; 0 for none.")] = None,
    encoding: Annotated[str | None, _reading("The encoding of a text, such as cp1250.")] = None,
    delimiter: Annotated[str | None, _reading("The character between fields, or tab or space.")] = None,
    decimal: Annotated[str | None, _reading("The decimal mark.", metavar=".|,")] = None,
) -> None:
    """Recover a tensor from a file, and show how far it can be trusted.

    Exits with 0 for a result, 3 for one that is underdetermined, and 1 for none.
    """
    from trecs_cli.finishing import check_outputs, finish
    from trecs_client.progress import watcher_for

    if not server and (publish_as or start_from or not wait):
        flags = "--start-from needs" if start_from else "--publish-as and --no-wait need"
        raise typer.BadParameter(f"{flags} --server: a temporary one keeps nothing.")
    if output and not wait:
        raise typer.BadParameter("--output needs the wait. Save the result later with `trecs result`.")
    options = {flag: given for flag, given in context.params.items() if flag not in _OWN_FLAGS}
    options["features"] = features or None
    with client_errors(as_json):
        check_outputs(output or [], file)
        if str(file) != "-" and (file.is_dir() or not file.exists()):
            raise StartError(f"there is no file {file}.")
        data = sys.stdin.buffer.read() if str(file) == "-" else file
        with _address(server, bool(output or as_json)) as url, connected(url, as_json, file) as client:
            with watcher_for(True, "sending"):
                job = client.submit(data, **options)
            if not wait:
                return print_json(job.json) if as_json else typer.echo(job.id)
            try:
                return finish(client, job.id, output or [], as_json)
            except KeyboardInterrupt:
                say(f"The job goes on. `trecs result {job.id}` waits for it, and `trecs cancel` stops it.")
                raise typer.Exit(INTERRUPTED) from None


@contextmanager
def _address(server: str | None, is_kept: bool) -> Iterator[str]:
    if server:
        yield server
        return
    from trecs_cli.temporary import temporary_address

    say("Starting a temporary service." + " It keeps nothing: -o saves the result." * (not is_kept))
    with temporary_address() as url:
        yield url
