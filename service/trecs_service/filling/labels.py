"""From the labels of a table's gaps to the model's indices."""

from collections.abc import Sequence

import numpy as np

from trecs_core import Mode
from trecs_core.base.arrays import Indices
from trecs_core.results.labels import label_of
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.tables.columns import Column, is_a_role
from trecs_core.tables.ordering import positions_of
from trecs_service.formats.grid import Grid, Mask
from trecs_service.formats.reading import counted, mismatch, quoted
from trecs_service.outputs.exports import as_text


def cells_at(modes: Sequence[Mode], columns: Sequence[Column], gaps: Mask, grid: Grid) -> Indices:
    """The model's cell for each gap, or an InputError.

    Among users and items, a newcomer is expected, and the average is the best guess for one. But the average
    of all wavelengths or sensors says nothing of another.
    """
    may_average = all(is_a_role(mode.name) for mode in modes[:2])
    pairs = zip(modes, columns, strict=True)
    return np.column_stack([_indices(mode, column, gaps, grid, may_average) for mode, column in pairs])


def _indices(mode: Mode, column: Column, gaps: Mask, grid: Grid, may_average: bool) -> Indices:
    known = {label: index for index, label in enumerate(mode.labels)}
    labels, codes = [*map(label_of, column.labels), None], np.asarray(column.codes)[gaps]
    if any(label and label.startswith("'") for label in labels):  # as suggestions have them
        known = {as_text(label): index for label, index in known.items()} | known
    indices = np.array([known.get(label, AVERAGE) for label in labels])
    if len(strangers := np.unique(codes[indices[codes] == AVERAGE])):
        indices[strangers] = _by_position(mode, [labels[code] for code in strangers], labels)
    # A column of nothing but unknown labels is other data, or has lost its leading zeros.
    is_foreign = bool(column.labels) and (indices[:-1] == AVERAGE).all()
    if (unknown := indices[codes] == AVERAGE).any() and (is_foreign or not may_average):
        rows = np.flatnonzero(gaps)[unknown]
        label = labels[codes[unknown][0]]
        found = "no label" if label is None else f"the unknown label {quoted(label)}"
        others = f" (and {counted(len(rows) - 1, 'more gap')} like it)"
        raise mismatch(
            f"the gap in {grid.place(rows[0])} has {found} for {quoted(column.name)}"
            f"{others * (len(rows) > 1)}. The model knows nothing to put there. "
            "Leave such rows out, or fit data that has values for them"
        )
    return indices[codes]


def _by_position(mode: Mode, labels: list[str | None], column: list[str | None]) -> list[int]:
    """A number, time or date is the same in any spelling: 250.0 is 250. An id is not."""
    own = {} if is_a_role(mode.name) else _positions(mode.labels)
    if not own:
        return [AVERAGE] * len(labels)
    # Only the whole column may tell whether the day or the month comes first.
    found = _positions(column) or {label: at for each in labels for label, at in _positions([each]).items()}
    known = {own[label]: index for index, label in enumerate(mode.labels) if label in own}
    return [known.get(found[label], AVERAGE) if label in found else AVERAGE for label in labels]


def _positions(labels: list[str | None]) -> dict[str | None, float]:
    named = [label for label in labels if label is not None]
    positions = positions_of(named)
    return {} if positions is None else dict(zip(named, positions.tolist(), strict=True))
