"""What a file turns out to hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from numpy.typing import DTypeLike, NDArray

from trecs_core.admission.table import Table
from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_service.formats.grid import Grid
from trecs_service.formats.reading import Reading


@dataclass(frozen=True)
class Array:
    """Every cell, with NaN for gaps. `stored` is the array as the file has it."""

    values: Floats
    stored: NDArray[Any]


@dataclass(frozen=True)
class Cells:
    """Some cells, with a row of indices from 0 for each. `dtype` is the values' in the file."""

    shape: Shape
    indices: Indices
    values: Floats
    dtype: DTypeLike = float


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
