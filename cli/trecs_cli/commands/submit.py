"""`trecs submit`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from trecs_cli.commands import AsJson, ForecastFile, Outputs, SuggestionsFile, connected, server_flag
from trecs_cli.commands.flags import PANELS, FilesIfAny, with_flags_for
from trecs_cli.errors import INTERRUPTED, client_errors
from trecs_cli.local_files import named, to_send
from trecs_cli.output import print_json, say
from trecs_core.request.options import Options
from trecs_jobs.schemas.options import FileOptions, FillOptions, Handling


@with_flags_for(Options, Handling, FileOptions, FillOptions)
def submit(
    files: FilesIfAny = None,
    dataset: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="In place of a file: the rows that this dataset has now."),
    ] = None,
    server: Annotated[str | None, server_flag("a temporary one")] = None,
    output: Outputs = None,
    filled: Annotated[
        Path | None,
        typer.Option(
            metavar="OUT",
            help="Save the file with its gaps filled: an array as .npy, a table as CSV or TSV, netCDF, PNG "
            "and TIFF as they came, and several files as .zip.",
        ),
    ] = None,
    suggestions: SuggestionsFile = None,
    forecast_file: ForecastFile = None,
    as_json: AsJson = False,
    wait: Annotated[bool, typer.Option(help="With --no-wait, print the job's id and return.")] = True,
    idempotency_key: Annotated[
        str | None, typer.Option(help="The same key, file and flags give the first job again.")
    ] = None,
    features: Annotated[
        list[Path] | None,
        typer.Option(
            help="A table of the items' or users' features. May be given for both.",
            metavar="FILE",
            rich_help_panel=PANELS[Options],
        ),
    ] = None,
    **options: Any,
) -> None:
    """Recover a tensor from files or a dataset, and show how far it can be trusted.

    Exits with 0 for a result, 3 for one that is underdetermined, and 1 for none.
    With --dataset, it exits with 4 if --publish-as left the model as it was.
    """
    from trecs_cli.filling import Filling
    from trecs_cli.finishing import Targets, finish
    from trecs_client.progress import watcher_for

    files, intervals, later = files or [], bool(options.pop("intervals")), "later with `trecs result`."
    is_stored = options["publish_as"] or options["start_from"] or not wait
    flags = "--start-from needs" if options["start_from"] else "--publish-as and --no-wait need"
    slips: list[tuple[object, str]] = [
        (bool(files) == bool(dataset), "Give either FILE or --dataset NAME."),
        (dataset and not server, "--dataset needs --server: a temporary one has no datasets."),
        (
            dataset and filled,
            "--filled needs a file. Save the dataset with `trecs datasets`, for `trecs fill`.",
        ),
        (is_stored and not server, f"{flags} --server: a temporary one keeps nothing."),
        (output and not wait, f"--output needs the wait. Save the result {later}"),
        (filled and not wait, "--filled needs the wait. Fill the file later with `trecs fill`."),
        (intervals and not filled, "--intervals needs --filled OUT, the file to put them in."),
        (
            suggestions and not options["suggest"],
            "--suggestions needs --suggest N, the number of cells to propose.",
        ),
        (suggestions and not wait, f"--suggestions needs the wait. Save them {later}"),
        (
            forecast_file and not options["forecast"],
            "--forecast-file needs --forecast STEPS, the number of steps to add.",
        ),
        (forecast_file and not wait, f"--forecast-file needs the wait. Save it {later}"),
    ]
    if slip := next((detail for is_made, detail in slips if is_made), None):
        raise typer.BadParameter(slip)
    with client_errors(as_json):
        (targets := Targets(output or [], suggestions, forecast_file)).check(files, filled)
        data, source = (to_send(files), named(files)) if files else (None, dataset)
        filling = Filling(data, filled, intervals) if filled and data is not None else None
        is_kept = bool(output or filled or suggestions or forecast_file or as_json)
        with _address(server, is_kept) as url, connected(url, as_json, source) as client:
            with watcher_for(True, "sending"):
                if filling:
                    filling.check(client, options)
                job = client.submit(
                    data,
                    dataset=dataset or None,
                    idempotency_key=idempotency_key,
                    features=features or None,
                    **options,
                )
            if not wait:
                return print_json(job.json) if as_json else typer.echo(job.id)
            try:
                return finish(client, job.id, targets, as_json, filling)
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
