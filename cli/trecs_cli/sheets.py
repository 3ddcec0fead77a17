"""Saving a table as CSV, so that a spreadsheet runs and retypes none of its text."""

import csv
from collections.abc import Sequence
from io import StringIO
from pathlib import Path
from typing import Any


class Number(str):
    """A cell that a spreadsheet is meant to take as a number."""


def save_sheet(path: Path, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    from trecs_client.saving import write_whole
    from trecs_service.outputs.exports import as_text

    text = StringIO()
    csv.writer(text).writerows(
        [cell if isinstance(cell, Number) else as_text(cell) for cell in row] for row in (header, *rows)
    )
    write_whole(path, text.getvalue().encode("utf-8-sig"))
