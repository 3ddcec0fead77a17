"""The commands that use a service, and the flags that they share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from trecs_cli.errors import client_errors

if TYPE_CHECKING:
    from trecs_client import Client

SERVER_FLAGS = ("--server", "--url")
_RETRIES = 3  # so that a mistyped address fails within two seconds


def server_flag(otherwise: str) -> Any:
    help = "The service's address. Its key is taken from TRECS_API_KEY."
    return typer.Option(*SERVER_FLAGS, envvar="TRECS_URL", metavar="URL", help=help, show_default=otherwise)


Server = Annotated[str | None, server_flag("http://127.0.0.1:8000")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, for scripts.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Save the result as .json, .npz, .mat, .ktensor or .csv, or the completed tensor as .npy. "
        "May be repeated.",
    ),
]
SuggestionsFile = Annotated[
    Path | None,
    typer.Option(
        "--suggestions",
        metavar="FILE",
        help="Save the cells that --suggest proposes: as .csv, a sheet to fill in and append, or as .json.",
    ),
]
ForecastFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Save the cells that --forecast adds, with their intervals, as .csv or .json."
    ),
]


@contextmanager
def connected(server: str | None, as_json: bool, file: object = "the file") -> Iterator["Client"]:
    from trecs_client import Client

    with client_errors(as_json, file), Client(server, retries=_RETRIES) as client:
        yield client
