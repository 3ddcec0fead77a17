"""The flags that say how to read a file."""

from collections.abc import Callable
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer


def _reading(help: str, **more: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="Reading the file", **more)


Files = Annotated[
    list[Path],
    typer.Argument(
        help="CSV, TSV, .xlsx, .xls, .ods, Parquet, JSON, JSON Lines, .npy, .npz, .mat, HDF5, Matrix Market "
        "or .tns, compressed or not; - for standard input. Several files, a folder or a zip with a matrix in "
        "each file are one tensor.",
        metavar="FILE...",
    ),
]
_FLAGS = {
    "layout": Annotated[str | None, _reading("How a table is laid out: records, matrix, wide or loose.")],
    "label_columns": Annotated[
        int | None, _reading("How many first columns of a matrix or wide table are labels.", metavar="N")
    ],
    "value": Annotated[str | None, _reading("The column of values.", metavar="COLUMN")],
    "modes": Annotated[str | None, _reading("The columns to use, user and item first.", metavar="A,B,C")],
    "timestamp": Annotated[str | None, _reading("The column that says when.", metavar="COLUMN")],
    "shape": Annotated[str | None, _reading("The length of each mode.", metavar="30,40,50")],
    "index_base": Annotated[int | None, _reading("What indices count from.", metavar="0|1")],
    "missing": Annotated[str | None, _reading("A value that marks a gap, such as 0.")],
    "variable": Annotated[str | None, _reading("The variable of a .mat, .npz or HDF5 file.")],
    "sheet": Annotated[str | None, _reading("The sheet of a workbook.")],
    "header_line": Annotated[int | None, _reading("The line of the column names; 0 for none.")],
    "encoding": Annotated[str | None, _reading("The encoding of a text, such as cp1250.")],
    "delimiter": Annotated[str | None, _reading("The character between fields, or tab or space.")],
    "decimal": Annotated[str | None, _reading("The decimal mark.", metavar=".|,")],
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Put the flags in the place of a command's `**` parameter, where typer finds them."""
    *own, _ = signature(command).parameters.values()
    flags = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _FLAGS.items()
    ]
    command.__signature__ = signature(command).replace(parameters=[*own, *flags])  # type: ignore[attr-defined]
    return command
