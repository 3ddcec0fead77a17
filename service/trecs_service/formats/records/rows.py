"""From a table with named columns to labelled rows, or to cells where its columns are indices."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from trecs_core.admission.table import Table
from trecs_core.base.arrays import Floats, Indices
from trecs_core.tables.columns import Column, choose_modes
from trecs_service.formats.contents import Cells, Rows
from trecs_service.formats.gaps import without_gaps
from trecs_service.formats.layouts.evidence import TOTALS
from trecs_service.formats.numbers import column_values, limited_values
from trecs_service.formats.reading import Reading, quoted, refusal
from trecs_service.formats.records.columns import column_named, mode_columns
from trecs_service.formats.records.roles import inherited, roles_of
from trecs_service.formats.records.sheets import as_stated, check_filled_in
from trecs_service.formats.sparse.coordinates import cells_of, indices_in_gaps, indices_of
from trecs_service.formats.tables.grid import Grid, Mask, text_of
from trecs_service.outputs.exports import as_text

_ISO_FORMS = ["%F", *(f"%F{gap}%T%.f{zone}" for gap in "T " for zone in ("", "%#z"))]
_WHOLE_WITH_POINT = r"^(0|-?[1-9][0-9]*)(\.0)?$"


def contents_of(grid: Grid, reading: Reading) -> Rows | Cells:
    if not len(grid):
        raise refusal("the table has column names, but no rows")
    reading.columns = grid.names
    reading, feature_names = inherited(grid, as_stated(grid, reading))
    roles, features = roles_of(grid, reading), [column_named(grid, each, "modes") for each in feature_names]
    value, time, taken = roles.value, roles.time, [*roles.by_pointer.values(), *features]
    modes, name, values = mode_columns(grid, taken, reading), None, None
    if value is not None:
        reading.facts["value"] = name = (reading.fields.value or grid.names[value]).strip()
    idle = []
    if time is not None and value is not None and not (roles.is_ranked or reading.fields.timestamp):
        reading.notes.append(f"Left out {quoted(grid.names[time])}, since it has the moments of single rows.")
        idle, time = [grid.names[time]], None
    if time is not None:
        reading.facts["timestamp"] = grid.names[time]
    if len(modes) < 2:
        beside = " beside " * bool(taken) + " and ".join(quoted(grid.names[k]) for k in taken)
        raise refusal(f"two columns or more are needed{beside}, one for each mode", "modes")
    positions, whole, gaps, std, sides = list(modes.values()), grid, None, None, None
    if value is not None:
        check_filled_in(grid, value)
        whole, values, sides = values_of(grid, value, positions, reading)
        gaps = np.isnan(values)
        sides = None if sides is None else sides[~gaps]
        grid, values = without_gaps(whole, values, reading)
    if roles.std is not None:
        if value is None:
            raise refusal("is for rows with values. Name their column in `value`, or leave it out", "std")
        std, reading.facts["std"] = column_values(grid, roles.std, reading), grid.names[roles.std]
    if reading.fields.asks_for_indices and (value is not None or reading.may_count):
        reading.facts["modes"] = list(modes)
        indices, numbers = indices_of(grid, positions), np.ones(len(grid)) if values is None else values
        unmeasured = None if gaps is None else indices_in_gaps(whole, positions, gaps)
        own = reading if value is not None else replace(reading, absent=reading.absent or "zero")
        cells = cells_of(indices, numbers, grid.place, own, usual_base=0, unmeasured=unmeasured)
        return replace(cells, std=std, are_events=value is None, sides=sides)
    is_cell = None if gaps is None or not gaps.any() else ~remarks_in(whole, positions, gaps)

    def column(name: str, position: int) -> Column:
        found = labels_of(name, whole, position, reading, gaps)
        return found if gaps is None or is_cell is None else _measured(found, gaps, is_cell)

    beside_modes = {pointer: grid.names[k] for pointer, k in roles.by_pointer.items()}
    table = Table(
        columns=[
            column(each, modes[each])
            for each in choose_modes(list(modes), beside_modes, reading.fields.modes)
        ],
        unused=[each for k, each in enumerate(grid.names) if each and k not in (*taken, *modes.values())]
        + idle,
        were_named=reading.fields.modes is not None,
        value=name,
        values=values,
        std=reading.facts.get("std"),
        deviations=std,
        timestamp=None if time is None else grid.names[time],
        times=None if time is None else _times(grid.columns[time]),
        basket=None if roles.basket is None else column(grid.names[roles.basket], roles.basket),
        events=roles.events,
        kinds=None if roles.kinds is None else column(grid.names[roles.kinds], roles.kinds),
        features=list(map(column, feature_names, features)),
        sides=sides,
    )
    return Rows(table, grid.place, is_ranked=roles.is_ranked)


def values_of(
    grid: Grid, value: int, modes: list[int], reading: Reading
) -> tuple[Grid, Floats, Indices | None]:
    """The rows that are cells, which a last row of totals is not, with what `limited_values` gives."""
    values, sides = limited_values(grid, value, reading)
    if _ends_in_totals(grid, modes, values):
        reading.warn("totals_row", f"{grid.place(-1).capitalize()} holds totals, and was left out.")
        grid, values = grid.without(np.arange(len(grid)) == len(grid) - 1), values[:-1]
    return grid, values, None if sides is None else sides[: len(values)]


def remarks_in(grid: Grid, modes: list[int], empty: Mask) -> Mask:
    """A row with no value and at most one label is a remark, such as a footnote."""
    return empty & (replace(grid, columns=[grid.columns[k] for k in modes]).filled() <= 1)


def _measured(column: Column, gaps: Mask, is_cell: Mask) -> Column:
    """The column without the rows that are gaps. It keeps the labels that only those cells have."""
    codes = np.asarray(column.codes)
    in_gaps = np.unique(codes[gaps & is_cell & (codes >= 0)])
    absent = in_gaps[~np.isin(in_gaps, codes[~gaps])]
    unmeasured = [label for code in absent.tolist() if (label := column.labels[code])]
    return replace(column, codes=codes[~gaps], unmeasured=unmeasured)


def _times(cells: pl.Series) -> Any:
    """The cells as numbers, if all are written in one common way, which is quick. Else as they are."""
    if cells.dtype == pl.String and cells.str.contains(r"^[0-9]{4}-").all():
        forms = (form for form in _ISO_FORMS if not _moments(cells.head(1), form).null_count())
        if (form := next(forms, None)) and not (moments := _moments(cells, form)).null_count():
            cells = moments
    is_moment = isinstance(cells.dtype, pl.Datetime | pl.Date)
    numbers = cells.dt.epoch("ms") / 1000 if is_moment else cells.cast(pl.Float64, strict=False)
    return cells.to_list() if numbers.null_count() else numbers.to_numpy()


def _moments(cells: pl.Series, form: str) -> pl.Series:
    return cells.str.to_datetime(form, strict=False, cache=False)


def labels_of(name: str, grid: Grid, position: int, reading: Reading, gaps: Mask | None = None) -> Column:
    """A column's labels. The rows that are `gaps` have no say in how they are read."""
    cells = grid.columns[position]
    if isinstance(cells.dtype, pl.Categorical | pl.Enum | pl.Null):
        cells = cells.cast(pl.String)
    distinct = cells.drop_nulls().unique(maintain_order=True)
    positions = pl.DataFrame({"label": distinct}).with_row_index("code")
    codes = cells.to_frame("label").join(positions, on="label", how="left", maintain_order="left")["code"]
    deciding = distinct if gaps is None or gaps.all() or not gaps.any() else cells.filter(~gaps).unique()
    if not grid.is_typed and _are_whole_with_points(deciding):
        reading.notes.append(f"Read the labels of {quoted(name)} as whole numbers: 42.0 is 42.")
        distinct = distinct.str.strip_suffix(".0")
    if distinct.dtype == pl.Float32:
        distinct = distinct.cast(pl.String).cast(pl.Float64)  # 0.1, and not 0.10000000149011612
    labels = [text_of(label) for label in distinct.to_list()]
    if distinct.dtype == pl.String and distinct.str.starts_with("'").any():
        labels = _without_apostrophes(name, labels, reading)
    return Column(name, labels, codes.cast(pl.Int64).fill_null(-1).to_numpy())


def _without_apostrophes(name: str, labels: list[str | None], reading: Reading) -> list[str | None]:
    """Suggestions that were appended to a table have '007 for its 007, which is one label."""
    present = set(labels)
    bare = {each: each[1:] for each in labels if each and each[1:] in present and as_text(each[1:]) == each}
    if bare:
        marked, plain = next(iter(bare.items()))
        reading.notes.append(
            f"Read the labels of {quoted(name)} without the apostrophe that keeps them text in a "
            f"spreadsheet: {quoted(marked)} is {quoted(plain)}."
        )
    return [each and bare.get(each, each) for each in labels]


def _are_whole_with_points(labels: pl.Series) -> bool:
    """pandas writes a column of whole numbers so, as soon as one cell is empty."""
    return bool(labels.str.contains(_WHOLE_WITH_POINT).all() and labels.str.ends_with(".0").any())


def _ends_in_totals(grid: Grid, modes: list[int], values: np.ndarray) -> bool:
    """The last row says so, or has no labels. Its value is the sum or mean, or it has no other label."""
    labels = [label for k in modes if (label := grid.columns[k][-1]) is not None]
    last = pl.Series([text_of(cell) for cell in grid.row(-1)], dtype=pl.String)
    says_so = last.str.contains(TOTALS).any()
    if len(values) < 3 or (labels and not says_so) or np.isnan(values[:-1]).all():
        return False
    total = np.nansum(values[:-1])
    adds_up = np.isclose(values[-1], [total, np.nanmean(values[:-1])], rtol=1e-6).any()
    return bool(adds_up or (says_so and len(labels) < 2))
