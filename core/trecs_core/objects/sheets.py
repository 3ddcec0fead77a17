"""A data frame as cells: its columns have the roles that they would have in a file."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.base.checks import sequence, with_gaps
from trecs_core.base.errors import InputError, listed, pointer_to
from trecs_core.objects.cells import NO_LABEL, Cells, Marks, labels_for
from trecs_core.objects.frames import Field, cells_of, labels_in, levels_of, name_of, numbers_rows, series_of
from trecs_core.objects.roles import among, body_of, roles_in
from trecs_core.results.labels import Mode, distinct_names, plain_name, with_distinct_names
from trecs_core.results.report import Advice
from trecs_core.tables.columns import Column, named_roles, unknown_column
from trecs_core.tables.ordering import make_a_calendar
from trecs_core.tables.roles import Profile


@dataclass(frozen=True, eq=False)
class Sheet:
    """`fields` has the `levels` of the index, and then the columns. `labels` are the modes along the rows."""

    frame: Any
    fields: list[Field]
    levels: int
    labels: list[Column]
    quantities: list[int]
    is_evident: bool

    @property
    def is_log(self) -> bool:
        """Whether its rows are users' choices or ratings, or events of some other kind."""
        return not self.quantities or all(named_roles([each.name for each in self.labels]))

    @property
    def names(self) -> list[str]:
        return [self.fields[k].profile.name for k in self.quantities]

    def cells(self) -> Cells:
        """With a column of `values` for each quantity."""
        if not self.quantities:
            raise InputError.at("/data", "has no column of values. If one holds them, name it in `value`")
        fields, names = [self.fields[k] for k in self.quantities], self.names
        values = np.column_stack([np.asarray(each.profile.cells) for each in fields])
        none = np.zeros(len(values), np.int64)
        sides = np.column_stack([none if each.sides is None else each.sides for each in fields])
        is_wide = len(fields) > 1 or len(self.labels) < 2
        along = [_encoded(each, self.is_log and k > 1) for k, each in enumerate(self.labels)]
        across = [_encoded(each, False) for each in self._headings()] if is_wide else []
        codes = [each[:, None] for _, each in along] + [each for _, each in across]
        return Cells(
            values,
            with_distinct_names([mode for mode, _ in (*along, *across)]),
            np.column_stack([np.broadcast_to(each, values.shape).ravel() for each in codes]),
            sides.ravel(),
            "value" if is_wide else names[0],
            is_grid=is_wide,
            warnings=[] if self.is_evident else [self._guess()],
            place=lambda position: pointer_to("data", position // len(names), names[position % len(names)]),
        )

    def _headings(self) -> list[Column]:
        """A mode for each level of the columns that tells them apart."""
        headings, positions = self.frame.columns, [k - self.levels for k in self.quantities]
        if not hasattr(headings, "nlevels"):
            levels = [labels_in("column", np.array(self.names, object))]
        else:
            levels = [labels_in(*each) for each in levels_of(headings[positions], "column")]
        codes = np.column_stack([each.codes for each in levels])
        if len(np.unique(codes, axis=0)) < len(codes) or (codes < 0).any():
            return [Column("column", range(len(codes)), np.arange(len(codes)))]
        return [each for each in levels if each.labels[1:]] or levels[-1:]

    def _guess(self) -> Advice:
        detail = f"The rows were taken to go by {listed(each.name for each in self.labels)}, with values in "
        return Advice("layout_guessed", f"{detail}{listed(self.names)}. If not, give `modes` and `value`.")


def sheet_of(frame: Any, value: str | None, modes: Any, marks: Marks) -> Sheet:
    if not min(frame.shape):
        raise InputError.at("/data", "has no cells")
    index = getattr(frame, "index", None)
    levels = [] if index is None or numbers_rows(index) else levels_of(index, "row")
    series = [*levels, *zip(map(name_of, frame.columns), series_of(frame), strict=True)]
    names = distinct_names([name for name, _ in series])
    named = None if modes is None else sequence(modes, "/modes")
    chosen = None if named is None else [_found(names, each, f"/modes/{k}") for k, each in enumerate(named)]
    own = None if value is None else _found(names, value, "/value")
    fields = []
    for k, (name, (_, cells)) in enumerate(zip(names, series, strict=True)):
        is_label = k != own and (k < len(levels) or k in (chosen or ()))
        fields.append(_label_field(name, cells) if is_label else Field.of(name, cells, marks))
    if own is not None:
        if fields[own].profile.numbers is None or own < len(levels) or own in (chosen or ()):
            raise InputError.at("/value", "must name a column of numbers that is no mode")
        fields[own] = fields[own].marked(marks)
    body = body_of([each.profile for each in fields])
    labels, quantities, is_evident = roles_in([among(each.profile, body) for each in fields], own, chosen)
    columns = []
    for each in labels:
        column = each if isinstance(each, Column) else labels_in(names[each], cells_of(series[each][1])[body])
        codes = np.full(len(body), NO_LABEL)
        codes[body] = column.codes
        columns.append(replace(column, codes=codes))
    rows = labels_for(np.arange(len(frame)) if levels or index is None else index)
    columns = columns or [Column("row", rows, np.arange(len(rows)))]
    return Sheet(frame, fields, len(levels), columns, quantities, is_evident)


def matrix_of(frame: Any, marks: Marks) -> Cells:
    """A frame of numbers as the array that it is, with any labels on its edges."""
    values, index = marks.applied_to(with_gaps(_numbers_in(frame), "/data")), getattr(frame, "index", None)
    edges = {"row": np.arange(len(values)) if index is None else index, "column": frame.columns}
    modes = [Mode(_edge_name(edge, usual), labels_for(edge)) for usual, edge in edges.items()]
    if all(each.name in edges and each.labels == labels_for(range(len(each.labels))) for each in modes):
        return Cells(values)
    return Cells(
        values,
        with_distinct_names(modes),
        place=lambda position: pointer_to(
            "data", position // values.shape[1], name_of(frame.columns[position % values.shape[1]])
        ),
    )


def is_of_numbers(frame: Any) -> bool:
    kinds = map(cells_of, series_of(frame))
    return all(each.dtype.kind in "iufcb" or (each.dtype == object and _are_numbers(each)) for each in kinds)


def _are_numbers(cells: Any) -> bool:
    return all(hasattr(each, "__float__") or each is None for each in cells)


def _numbers_in(frame: Any) -> Any:
    return np.column_stack(list(map(np.asarray, series_of(frame)))) if frame.shape[1] else np.zeros((0, 0))


def _edge_name(edge: Any, usual: str) -> str:
    return ", ".join(dict(levels_of(edge, usual))) if hasattr(edge, "nlevels") else usual


def _label_field(name: str, cells: Any) -> Field:
    """Numbers stay so only if they count as labels anyway, as the parts of a time do."""
    if np.asarray(cells).dtype.kind in "iuf" and (field := Field.of(name, cells, Marks())).profile.is_label:
        return field
    return Field(cells, Profile(name, labels_in(name, cells)))


def _found(names: list[str], name: Any, pointer: str) -> int:
    for same in (str, plain_name):
        if same(name_of(name)) in (known := list(map(same, names))):
            return known.index(same(name_of(name)))
    raise InputError.at(pointer, unknown_column(name, names))


def _encoded(column: Column, is_context: bool) -> tuple[Mode, Indices]:
    """Only a context has an empty level."""
    mode, codes = column.encoded()
    labels = [each for each in mode.labels if each is not None]
    name = "time" if mode.name == "column" and make_a_calendar(labels) else mode.name
    if is_context:
        return mode, codes
    return Mode(name, [*labels]), np.where(codes < len(labels), codes, NO_LABEL)
