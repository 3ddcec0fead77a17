"""The files that a command takes, and the flags that the declared options give it."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from trecs_cli.errors import flag_of
from trecs_core.request.declaration import Option, alternatives, declared, spell_out
from trecs_core.request.options import Options
from trecs_jobs.schemas.options import FileOptions, FillOptions, Handling

_Command = TypeVar("_Command", bound=Callable[..., None])
PANELS = {
    Options: "Fitting",
    Handling: "The job",
    FileOptions: "Reading the file",
    FillOptions: "The filled file",
}

_FILES = typer.Argument(
    help="CSV, TSV, .xlsx, .xls, .ods, Parquet, Arrow, JSON, JSON Lines, .npy, .npz, .mat, HDF5, netCDF, "
    "PNG, TIFF, Matrix Market or .tns, compressed or not; - for standard input. Several files, a folder or a "
    "zip with a matrix or a picture in each file are one tensor.",
    metavar="FILE...",
)
Files = Annotated[list[Path], _FILES]
FilesIfAny = Annotated[list[Path] | None, _FILES]
Table = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="A table in any format that `submit` takes; - for standard input."),
]


def with_flags_for(*groups: type) -> Callable[[_Command], _Command]:
    """A decorator that puts a flag for each option in the place of a command's `**`, where typer finds it.

    A flag that is left out is None, and is not sent, so that what a request file says holds.
    """

    def decorated(command: _Command) -> _Command:
        flags = (
            (each.name, _flag(each, PANELS[group]), None) for group in groups for each in declared(group)
        )
        spell_out(command, flags)
        return command

    return decorated


def _flag(option: Option, panel: str) -> Any:
    """Any type but a number or a truth goes to the service as text, and is checked there."""
    first, *others = alternatives(option.type)
    kind: Any = first if first in (bool, int, float) and not others else list[str] if option.repeats else str
    names, default = flag_of(option.name), option.default
    if default is True:
        names, default = f"{names}/{flag_of(f'no_{option.name}')}", option.name
    flag = typer.Option(
        names,
        help=option.help if option.metavar else f"{option.help} {option.listed_choices}",
        metavar=option.metavar,
        show_default=default is not None and default is not False and str(default),
        rich_help_panel=panel,
    )
    return Annotated[kind | None, flag]
