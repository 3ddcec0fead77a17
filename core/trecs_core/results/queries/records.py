"""A cell by its labels."""

from collections.abc import Sequence

from trecs_core.results.labels import Mode


def record_of(cell: Sequence[int], modes: Sequence[Mode]) -> dict[str, str | None]:
    return {mode.name: mode.labels[index] for mode, index in zip(modes, cell, strict=True)}
