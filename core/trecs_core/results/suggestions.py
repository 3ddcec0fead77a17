"""The cells that a result proposes to measure next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from trecs_core.base.arrays import Indices
from trecs_core.results.labels import Mode


@dataclass(frozen=True, eq=False)
class Suggestions:
    """Cells that were not measured, best first. `indices` has shape (count, order).

    For labelled data, `records` has the same cells by their labels.
    """

    indices: Indices
    records: list[dict[str, str | None]] | None = None

    @classmethod
    def of(cls, indices: Indices, modes: Sequence[Mode] | None) -> Self:
        if not modes:
            return cls(indices)
        pairs = (zip(modes, cell, strict=True) for cell in indices.tolist())
        return cls(indices, [{mode.name: mode.labels[index] for mode, index in each} for each in pairs])
