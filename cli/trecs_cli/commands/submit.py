"""`trecs submit`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from trecs_cli.commands import AsJson, Outputs, SuggestionsFile, connected, server_flag
from trecs_cli.commands.reading import Files, with_reading_flags
from trecs_cli.errors import INTERRUPTED, client_errors
from trecs_cli.local_files import named, to_send
from trecs_cli.output import print_json, say

_OWN_FLAGS = ("files", "server", "output", "filled", "suggestions", "as_json", "wait")


def _fitting(help: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel="Fitting", **more)


@with_reading_flags
def submit(
    context: typer.Context,
    files: Files,
    server: Annotated[str | None, server_flag("a temporary one")] = None,
    output: Outputs = None,
    filled: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT",
            help="Save the file with its gaps filled: an array as .npy, a table as CSV, "
            "several matrices as .zip.",
        ),
    ] = None,
    suggest: Annotated[
        int | None, typer.Option(metavar="N", help="Propose so many cells to measure next.")
    ] = None,
    suggestions: SuggestionsFile = None,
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
        str | None,
        _fitting("trecs, leurgans, fibres, least_squares, bayesian or ranking.", show_default="auto"),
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
    **_: Any,
) -> None:
    """Recover a tensor from a file or several, and show how far it can be trusted.

    Exits with 0 for a result, 3 for one that is underdetermined, and 1 for none.
    """
    from trecs_cli.filling import Filling
    from trecs_cli.finishing import check_outputs, check_target, finish
    from trecs_client.progress import watcher_for

    if not server and (publish_as or start_from or not wait):
        flags = "--start-from needs" if start_from else "--publish-as and --no-wait need"
        raise typer.BadParameter(f"{flags} --server: a temporary one keeps nothing.")
    if output and not wait:
        raise typer.BadParameter("--output needs the wait. Save the result later with `trecs result`.")
    if filled and not wait:
        raise typer.BadParameter("--filled needs the wait. Fill the file later with `trecs fill`.")
    if filled and any(filled.resolve() == each.resolve() for each in output or ()):
        raise typer.BadParameter("--filled and --output name the same file.")
    if suggestions and not suggest:
        raise typer.BadParameter("--suggestions needs --suggest N, the number of cells to propose.")
    if suggestions and not wait:
        raise typer.BadParameter("--suggestions needs the wait. Save them later with `trecs result`.")
    if suggestions and filled and suggestions.resolve() == filled.resolve():
        raise typer.BadParameter("--suggestions and --filled name the same file.")
    options = {flag: given for flag, given in context.params.items() if flag not in _OWN_FLAGS}
    options["features"] = features or None
    with client_errors(as_json):
        check_outputs(output or [], files, suggestions)
        if filled:
            check_target(filled, *files)
        data = to_send(files)
        filling = Filling(data, filled) if filled else None
        is_kept = bool(output or filled or suggestions or as_json)
        with _address(server, is_kept) as url, connected(url, as_json, named(files)) as client:
            with watcher_for(True, "sending"):
                if filling:
                    filling.check(client, options)
                job = client.submit(data, **options)
            if not wait:
                return print_json(job.json) if as_json else typer.echo(job.id)
            try:
                return finish(client, job.id, output or [], as_json, filling, suggestions)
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
    with temporary_address(warm=False) as url:
        yield url
