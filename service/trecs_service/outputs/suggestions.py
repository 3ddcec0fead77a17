"""Suggested cells as a table to fill in.

Where a table was submitted, this one has its columns, delimiter, encoding and index base, so that the two
can be joined end to end. Any other job gets a sheet.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from trecs_core import Result
from trecs_core.base.arrays import Indices
from trecs_core.results.labels import plain_name
from trecs_service.outputs.exports import as_label, as_text, charset_of
from trecs_service.outputs.sheet import VALUE, csv_text, mode_names

# Between spaces, an empty field would not show.
_DELIMITERS = (",", ";", "\t", "|")


def suggestions_table(result: Result, cells: Indices) -> tuple[bytes, str]:
    """The table's bytes and its media type."""
    source = result.report.source or {}
    names, positions = _layout(result, source)
    columns: list[Sequence[Any]] = [[""] * len(cells)] * len(names)
    for mode, (position, indices) in enumerate(zip(positions, cells.T, strict=True)):
        if result.modes is None:
            columns[position] = (indices + source.get("index_base", 0)).tolist()
        else:
            columns[position] = [as_label(result.modes[mode].labels[index]) for index in indices]
    header = None if source.get("header_line") == 0 else list(map(as_text, names))
    delimiter = source["delimiter"] if source.get("delimiter") in _DELIMITERS else ","
    text = csv_text(header, zip(*columns, strict=True), delimiter)
    data, encoding = _encoded(text, source.get("encoding", "utf-8"))
    return data, f"text/csv; charset={charset_of(encoding)}"


def _layout(result: Result, source: dict[str, Any]) -> tuple[list[str], list[int]]:
    """The names of the columns, and the position of each mode's among them."""
    if result.modes is None:
        modes = source.get("modes") or mode_names(result.model.shape, source.get("index_base", 0))
        others = [VALUE]
    else:
        modes = [mode.name for mode in result.modes]
        others = [value] if (value := result.report.columns and result.report.columns.value) else []
    names = source.get("columns", [])
    # `modes` may have spelled a name otherwise than the file.
    known = {plain_name(name): k for k, name in enumerate(names)} | {name: k for k, name in enumerate(names)}
    with suppress(KeyError):
        return names, [known[name if name in known else plain_name(name)] for name in modes]
    return [*modes, *others], list(range(len(modes)))


def _encoded(text: str, encoding: str) -> tuple[bytes, str]:
    if not encoding.startswith("utf-8"):
        with suppress(UnicodeEncodeError):  # a label may come from a table of features
            return text.encode(encoding), encoding
    # Without the mark, Excel assumes its own code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig"), "utf-8"
