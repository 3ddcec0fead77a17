"""The `trecs` command. Each subcommand imports what it needs only when it runs, so that help is quick."""

from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from trecs_cli.commands import (
    components,
    datasets,
    evaluate,
    features,
    fill,
    jobs,
    lists,
    models,
    plan,
    predict,
    submit,
)
from trecs_cli.errors import clear_errors

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    submit.submit,
    jobs.jobs,
    jobs.result,
    jobs.cancel,
    fill.fill,
    components.project,
    components.diagnostics,
    predict.predict,
    lists.recommend,
    lists.similar,
    models.models,
    models.publish,
    plan.plan,
):
    app.command(rich_help_panel="Use the service")(command)
for live in (
    datasets.append,
    datasets.datasets,
    datasets.erase,
    datasets.delete_dataset,
    features.edit_features,
    features.hide,
    features.unhide,
    evaluate.evaluate,
):
    app.command(rich_help_panel="Keep a model current")(live)

DataDir = Annotated[
    Path | None,
    typer.Option(help="Where the embedded Redis keeps jobs.", show_default="your user data folder"),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"tensor-recovery {version('tensor-recovery')}")
        raise typer.Exit


@app.callback()
def trecs(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Rebuild a low-rank tensor from very few measurements."""


@app.command(rich_help_panel="Run the service")
def serve(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="0 picks a free one.", show_default="8000")
    ] = None,
    data_dir: DataDir = None,
    workers: Annotated[
        int | None, typer.Option(min=0, help="Jobs that run at once.", show_default="2")
    ] = None,
    allow_unauthenticated: Annotated[
        bool, typer.Option("--allow-unauthenticated", help="Listen beyond loopback without TRECS_API_KEYS.")
    ] = False,
) -> None:
    """Run the service, its workers and, unless TRECS_REDIS_URL names one, a Redis.

    Ctrl-C stops all, and running jobs start again next time. SIGTERM lets them finish first.
    """
    from trecs_cli.serving import serve_until_signalled
    from trecs_cli.settings import settings_with

    with clear_errors():
        flags = {"host": host, "port": port, "data_dir": data_dir, "workers": workers}
        serve_until_signalled(settings_with(**flags, allow_unauthenticated=allow_unauthenticated or None))


@app.command(rich_help_panel="Run the service")
def worker(data_dir: DataDir = None) -> None:
    """Run one worker, for the Redis at TRECS_REDIS_URL or else that of a running `trecs serve`."""
    from trecs_cli.serving import work_until_signalled
    from trecs_cli.settings import settings_with

    with clear_errors():
        work_until_signalled(settings_with(data_dir=data_dir))


@app.command(rich_help_panel="Run the service")
def demo(seed: Annotated[int, typer.Option(min=0, help="Picks the tensor and the samples.")] = 0) -> None:
    """Recover a planted tensor over HTTP, on a temporary stack, and show the true error."""
    from trecs_cli.demo import run_demo

    with clear_errors():
        if not run_demo(seed):
            raise typer.Exit(1)
