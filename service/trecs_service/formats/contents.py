"""What a file turns out to hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from trecs_core.admission.table import Table
from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_service.formats.faults import cell_at
from trecs_service.formats.reading import Reading
from trecs_service.formats.tables.grid import Grid


@dataclass(frozen=True)
class Array:
    """Every cell, with NaN for gaps. `stored` is the array as the file has it. `sides` is as in a request."""

    values: Floats
    stored: NDArray[Any]
    std: Floats | None = None
    sides: Indices | None = None

    def place(self, position: int) -> str:
        return cell_at([int(k) for k in np.unravel_index(position, self.values.shape)])


@dataclass(frozen=True)
class Cells:
    """Some cells, with a row of indices from 0 for each. `place` finds one in the file.

    `dtype` is the values' there. From `first_new` on, the indices of the reading's `open_mode` are not the
    model's. Cells that `are_events` came without values, and each has the value 1.
    """

    shape: Shape
    indices: Indices
    values: Floats
    place: Callable[[int], str]
    dtype: DTypeLike = float
    std: Floats | None = None
    first_new: int | None = None
    are_events: bool = False
    sides: Indices | None = None

    def among(self, rows: Indices) -> Self:
        return replace(
            self,
            indices=self.indices[rows],
            values=self.values[rows],
            place=lambda row: self.place(rows[row]),
            std=None if self.std is None else self.std[rows],
        )


@dataclass(frozen=True)
class Rows:
    """Labelled rows. `place` finds a row in the file. `is_grid` says that they are the cells of matrices.

    `is_ranked` says that they are the events of a log, though they may have values.
    """

    table: Table
    place: Callable[[int], str]
    is_grid: bool = False
    is_ranked: bool = False


@dataclass(frozen=True)
class Body:
    """A request body, as JSON values."""

    document: dict[str, Any]


Contents = Array | Cells | Rows | Body


@dataclass(frozen=True)
class Part:
    """One file of a zip, or one sheet of a workbook."""

    content: "Grid | Contents | Parts"
    reading: Reading


@dataclass(frozen=True)
class Parts:
    """Several files or sheets: their `names`, and each with its label. They are opened one at a time."""

    names: list[str]
    parts: Iterator[tuple[str, Part]]
