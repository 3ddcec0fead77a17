"""The commands and their flags. Each imports what it needs only when it runs, so that help is quick."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.errors import StartError

if TYPE_CHECKING:
    from trecs_jobs.settings import Settings

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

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


@app.command()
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
) -> None:
    """Run the service, its workers and, unless TRECS_REDIS_URL names one, a Redis.

    Ctrl-C stops all, and running jobs start again next time. SIGTERM lets them finish first.
    """
    from trecs_cli.serving import serve_until_signalled

    with _clear_errors():
        serve_until_signalled(_settings(host=host, port=port, data_dir=data_dir, workers=workers))


@app.command()
def worker(data_dir: DataDir = None) -> None:
    """Run one worker, for the Redis at TRECS_REDIS_URL or else that of a running `trecs serve`."""
    from trecs_cli.serving import work_until_signalled

    with _clear_errors():
        work_until_signalled(_settings(data_dir=data_dir))


@app.command()
def demo(seed: Annotated[int, typer.Option(min=0, help="Picks the tensor and the samples.")] = 0) -> None:
    """Recover a planted tensor over HTTP, on a temporary stack, and show the true error."""
    from trecs_cli.demo import run_demo

    with _clear_errors():
        if not run_demo(seed):
            raise typer.Exit(1)


def _settings(**flags: Any) -> "Settings":
    """The environment's settings, with each flag that was given in place of its variable."""
    from pydantic import ValidationError

    from trecs_jobs.settings import Settings

    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        faults = (f"TRECS_{str(each['loc'][0]).upper()}: {each['msg']}" for each in error.errors())
        raise StartError("\n".join(faults)) from None


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        yield
    except StartError as error:
        typer.echo(f"trecs: {error}", err=True)
        raise typer.Exit(1) from None
