"""From the labels of a table's gaps to the model's indices."""

import numpy as np

from trecs_core import Mode
from trecs_core.base.arrays import Indices
from trecs_core.request.columns import Column, is_a_role
from trecs_core.request.ordering import positions_of
from trecs_core.results.labels import label_of
from trecs_core.results.queries.axis import AVERAGE
from trecs_service.formats.grid import Grid, Mask
from trecs_service.formats.reading import counted, mismatch, quoted

_UNKNOWN = -2


def indices_along(mode: Mode, is_context: bool, column: Column, gaps: Mask, grid: Grid) -> Indices:
    """Each gap's index in the mode, or an InputError. A context that is left empty may be averaged over."""
    known = {label: index for index, label in enumerate(mode.labels)}
    if is_context:
        known.setdefault(None, AVERAGE)
    labels, codes = [*map(label_of, column.labels), None], np.asarray(column.codes)[gaps]
    indices = np.array([known.get(label, _UNKNOWN) for label in labels])
    if len(strangers := np.unique(codes[indices[codes] == _UNKNOWN])):
        indices[strangers] = _by_position(mode, [labels[code] for code in strangers])
    if (unknown := indices[codes] == _UNKNOWN).any():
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


def _by_position(mode: Mode, labels: list[str | None]) -> list[int]:
    """A number, time or date is the same in any spelling: 250.0 is 250. An id is not."""
    named = [label for label in mode.labels if label is not None]
    if is_a_role(mode.name) or len(named) < 2 or (positions := positions_of(named)) is None:
        return [_UNKNOWN] * len(labels)
    known = {position: index for index, position in enumerate(positions.tolist())}

    def index_of(label: str | None) -> int:
        # Read beside one of the model's, a label of another kind has no position. It differs from one of two.
        pairs = (positions_of([label, other]) for other in named[:2])
        return next((known.get(pair[0], _UNKNOWN) for pair in pairs if pair is not None), _UNKNOWN)

    return list(map(index_of, labels))
