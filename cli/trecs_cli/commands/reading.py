"""The flags that say how to read a file."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _reading(help: str, **more: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="Reading the file", **more)


File = Annotated[
    Path,
    typer.Argument(
        help="CSV, TSV, xlsx, Parquet, JSON, JSON Lines, .npy, .npz, .mat or .tns, gzipped or not; "
        "- for standard input."
    ),
]
Value = Annotated[str | None, _reading("The column of values.", metavar="COLUMN")]
Modes = Annotated[str | None, _reading("The columns to use, user and item first.", metavar="A,B,C")]
Timestamp = Annotated[str | None, _reading("The column that says when.", metavar="COLUMN")]
Shape = Annotated[str | None, _reading("The length of each mode.", metavar="30,40,50")]
IndexBase = Annotated[int | None, _reading("What indices count from.", metavar="0|1")]
Missing = Annotated[str | None, _reading("A value that marks a gap, such as 0.")]
Variable = Annotated[str | None, _reading("The variable of a .mat or .npz file.")]
Sheet = Annotated[str | None, _reading("The sheet of a workbook.")]
HeaderLine = Annotated[int | None, _reading("The line of the column names; 0 for none.")]
Encoding = Annotated[str | None, _reading("The encoding of a text, such as cp1250.")]
Delimiter = Annotated[str | None, _reading("The character between fields, or tab or space.")]
Decimal = Annotated[str | None, _reading("The decimal mark.", metavar=".|,")]
