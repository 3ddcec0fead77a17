"""What a file turns out to hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import DTypeLike, NDArray

from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.request.table import Table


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
    """Labelled rows. `place` finds a row in the file."""

    table: Table
    place: Callable[[int], str]


@dataclass(frozen=True)
class Body:
    """A request body, as JSON values."""

    document: dict[str, Any]


Contents = Array | Cells | Rows | Body
