"""From the labels of a file's cells to the model's indices."""

from collections.abc import Sequence

import numpy as np

from trecs_core import InputError, Mode, Result
from trecs_core.base.arrays import Indices
from trecs_core.results.labels import label_of
from trecs_core.results.queries.axis import AVERAGE
from trecs_core.results.times import are_ambiguous
from trecs_core.tables.columns import NO_VALUES, Column, are_roles, is_a_role
from trecs_core.tables.ordering import positions_of
from trecs_service.filling.cells import Labelled
from trecs_service.filling.estimates import NO_INDEX
from trecs_service.formats.faults import Place
from trecs_service.formats.reading import counted, mismatch, quoted
from trecs_service.formats.tables.grid import Mask
from trecs_service.outputs.exports import as_text


def cells_at(result: Result, columns: Sequence[Column], is_empty: Mask) -> Indices:
    """The model's cell for each row, with AVERAGE for an unknown label.

    Where the job warned that it left out labels without values, those that have none in this file either
    get NO_INDEX.
    """
    assert result.modes is not None
    may_leave, found = any(each.code == NO_VALUES for each in result.report.warnings), []
    for mode, column in zip(result.modes, columns, strict=True):
        indices, codes = indices_in(mode, column), np.asarray(column.codes)
        if may_leave and (indices[:-1] != AVERAGE).any():
            has_none = ~np.isin(np.arange(len(column.labels)), codes[~is_empty])
            indices[:-1][has_none & (indices[:-1] == AVERAGE)] = NO_INDEX
        found.append(indices[codes])
    return np.column_stack(found)


def check_known(result: Result, found: Labelled, cells: Indices, gaps: Indices) -> None:
    """Among users and items, a newcomer is expected, and the average is the best guess for one. But the
    average of all wavelengths or sensors says nothing of another.
    """
    assert result.modes is not None
    for column, indices in zip(found.columns, cells.T, strict=True):
        # A column of nothing but unknown labels is other data, or has lost its leading zeros.
        named = indices[np.asarray(column.codes) >= 0]
        is_foreign = len(named) > 0 and (named == AVERAGE).all()
        if len(unknown := gaps[indices[gaps] == AVERAGE]) and (is_foreign or not are_roles(result.modes)):
            raise _unknown(column, unknown, found.place)


def may_be_new(mode: Mode, column: Column) -> Mask:
    """For each label, and last the empty one. A 7 is none beside the model's 007: it has lost its zeros."""
    known = {label.lstrip("0") for label in mode.labels if label and label.isdecimal()}
    return np.array([*(bool(each) and each not in known for each in map(label_of, column.labels)), False])


def indices_in(mode: Mode, column: Column) -> Indices:
    """The mode's index for each of the column's labels, and last for the empty one."""
    known = {label: index for index, label in enumerate(mode.labels)}
    labels, codes = [*map(label_of, column.labels), None], np.asarray(column.codes)
    if any(label and label.startswith("'") for label in labels):  # as suggestions have them
        known = {as_text(label): index for label, index in known.items()} | known
    indices = np.array([known.get(label, AVERAGE) for label in labels])
    if len(strangers := np.unique(codes[indices[codes] == AVERAGE])):
        indices[strangers] = _by_position(mode, [labels[code] for code in strangers], labels)
    return indices


def _unknown(column: Column, rows: Indices, place: Place) -> InputError:
    label = [*map(label_of, column.labels), None][np.asarray(column.codes)[rows[0]]]
    found = "no label" if label is None else f"the unknown label {quoted(label)}"
    others = f" (and {counted(len(rows) - 1, 'more gap')} like it)"
    return mismatch(
        f"the gap in {place(rows[0])} has {found} for {quoted(column.name)}"
        f"{others * (len(rows) > 1)}. The model knows nothing to put there. "
        "Leave such rows out, or fit data that has values for them"
    )


def _by_position(mode: Mode, labels: list[str | None], column: list[str | None]) -> list[int]:
    """A number, time or date is the same in any spelling: 250.0 is 250. An id is not."""
    own = {} if is_a_role(mode.name) else _positions(mode.labels)
    if not own:
        return [AVERAGE] * len(labels)
    # Only the whole column may tell whether the day or the month comes first.
    found = _sure(column) or {label: at for each in labels for label, at in _sure([each]).items()}
    known = {own[label]: index for index, label in enumerate(mode.labels) if label in own}
    return [known.get(found[label], AVERAGE) if label in found else AVERAGE for label in labels]


def _sure(labels: list[str | None]) -> dict[str | None, float]:
    return {} if are_ambiguous(list(filter(None, labels))) else _positions(labels)


def _positions(labels: list[str | None]) -> dict[str | None, float]:
    named = [label for label in labels if label is not None]
    positions = positions_of(named)
    return {} if positions is None else dict(zip(named, positions.tolist(), strict=True))
