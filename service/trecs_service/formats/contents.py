"""What a file turns out to hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.request.table import Table


@dataclass(frozen=True)
class Array:
    """Every cell, with NaN for gaps."""

    values: Floats


@dataclass(frozen=True)
class Cells:
    """Some cells, with a row of indices from 0 for each."""

    shape: Shape
    indices: Indices
    values: Floats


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
