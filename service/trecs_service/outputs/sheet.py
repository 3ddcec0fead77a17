"""The sheet: a table of cells to measure, whose header states the tensor's shape.

    mode 0 (0-29),mode 1 (0-39),mode 2 (0-49),value
    4,17,0,

So it can be filled in and submitted as it is. Its form is defined here, for the writers and for the reader.
"""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from io import StringIO
from itertools import repeat
from typing import Any, NamedTuple, Self

import numpy as np

from trecs_core import InputError, Slice
from trecs_core.measurements import Scattered, check_measurements

VALUE = "value"
# Programs change the punctuation of a column's name: R makes it mode.0..0.29.
_NAME = re.compile(r"mode[\W_]*([0-9]{1,2})[\W_]+([01])[\W_]+([0-9]{1,18})[\W_]*", re.IGNORECASE)


class ModeColumn(NamedTuple):
    """A column of one mode's indices, which count from `base`."""

    mode: int
    base: int
    length: int

    @property
    def name(self) -> str:
        return f"mode {self.mode} ({self.base}-{self.base + self.length - 1})"

    @classmethod
    def named(cls, name: str | None) -> Self | None:
        """The column that has this name, if a sheet has such a one."""
        if not (found := _NAME.fullmatch((name or "").removeprefix("# "))):
            return None
        mode, base, last = map(int, found.groups())
        return cls(mode, base, last - base + 1) if last >= base else None


def mode_names(shape: Sequence[int], base: int = 0) -> list[str]:
    return [ModeColumn(mode, base, length).name for mode, length in enumerate(shape)]


def is_header(names: Iterable[str | None]) -> bool:
    return sum(ModeColumn.named(name) is not None for name in names) >= 2


def csv_text(header: Sequence[str] | None, rows: Iterable[Iterable[Any]], delimiter: str = ",") -> str:
    text = StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    if header is not None:
        writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()


def plan_sheet(job: Mapping[str, Any]) -> bytes:
    """A row for each distinct cell of a plan's job, with its value if the job has them."""
    shape, planned = tuple(job["shape"]), job["measurements"]
    blanks = [{"values": np.zeros(each["count"]), **each} for each in planned]
    parts = []
    for each in check_measurements(blanks, shape):
        if not isinstance(each, Slice | Scattered):
            raise InputError.at(
                "/kind",
                f"{each.kind} measures mixtures of cells, which a sheet cannot list. "
                "Take the plan as JSON, in a .json file",
            )
        parts.append(each.cells(shape))
    cells = np.concatenate(parts)
    rows = np.sort(np.unique(cells, axis=0, return_index=True)[1])  # slices cross each other
    values: Iterable[Any] = repeat("", len(rows))
    if all("values" in each for each in planned):
        values = np.concatenate([each["values"] for each in planned])[rows].tolist()
    return csv_text([*mode_names(shape), VALUE], zip(*cells[rows].T.tolist(), values, strict=True)).encode()
