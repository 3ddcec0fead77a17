"""Cells given by their indices, counted from 0 or from 1."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.base.checks import MAX_LENGTH
from trecs_service.formats.contents import Cells
from trecs_service.formats.faults import Place
from trecs_service.formats.reading import Reading, is_of_model, listed, mismatch, quoted, refusal, sized
from trecs_service.formats.sparse.extent import check_extent
from trecs_service.formats.tables.grid import Grid, Mask, first, mask_of
from trecs_service.outputs.sheet import is_header


def indices_of(grid: Grid, positions: Sequence[int]) -> Floats:
    """As doubles, since MATLAB and NumPy write an index as 1.0e+00 by default."""
    columns = []
    for position in positions:
        cells = grid.columns[position]
        numbers = cells.cast(pl.String).cast(pl.Float64, strict=False)
        if (row := first(mask_of(numbers.is_null()))) is not None:
            raise refusal(f"{grid.place(row)} has {quoted(cells[row] or '')} where an index should be")
        columns.append(numbers.to_numpy())
    return np.column_stack(columns)


def indices_in_gaps(grid: Grid, positions: Sequence[int], gaps: Mask) -> tuple[Indices, Place]:
    """Those of the rows without a value, and their places. Such a row may be a remark, and is passed over."""
    texts = (grid.columns[position].filter(gaps).cast(pl.String) for position in positions)
    indices = np.column_stack([each.cast(pl.Float64, strict=False).to_numpy() for each in texts])
    rows = np.flatnonzero(gaps)[are_cells := _is_index(indices).all(axis=1)]
    return indices[are_cells].astype(np.int64), lambda row: grid.place(rows[row])


def _is_index(numbers: NDArray[Any]) -> Mask:
    with np.errstate(invalid="ignore"):
        return (numbers >= 0) & (numbers <= np.float64(MAX_LENGTH)) & (numbers % 1 == 0)


def cells_of(
    indices: NDArray[Any],
    values: Floats,
    place: Place,
    reading: Reading,
    *,
    usual_base: int,
    stated_base: int | None = None,
    stated_shape: Shape | None = None,
    unmeasured: tuple[Indices, Place] | None = None,
) -> Cells:
    """`stated_*` is what the file says. `usual_base` is its format's, for when nothing else tells.

    A shape that nothing states takes in the `unmeasured` indices too.
    """
    fields = reading.honour("shape", "index_base")
    wrong = ~_is_index(indices)
    if (row := first(np.asarray(wrong.any(axis=1)))) is not None:
        found = indices[row][wrong[row]][0]
        detail = f"{place(row)} has the index {found:g}, not a whole number from 0 to {MAX_LENGTH:,}"
        remedy = ". If such numbers are labels, give `layout` as records; if values, as matrix"
        raise refusal(detail + remedy * (reading.facts.get("format") == "frostt"))
    whole = indices.astype(np.int64)
    shape = (stated_shape or reading.model_shape) if fields.shape is None else tuple(fields.shape)
    if shape is not None:
        reading.check_shape(shape)
    if shape is not None and len(shape) != whole.shape[1]:
        detail = (
            f"the shape {sized(shape)} has {len(shape)} modes, but {place(0)} has {whole.shape[1]} indices"
        )
        if reading.model_shape:
            raise mismatch(detail)
        raise refusal(detail, "file" if fields.shape is None else "shape")
    bases = (fields.index_base, stated_base, reading.model_base)
    base = next((each for each in bases if each is not None), None)
    is_open = reading.open_mode is not None and shape == reading.model_shape and stated_shape is None
    if base is None:
        room = _widened(shape, whole, 1, reading, spare=1) if is_open else shape
        base = _base_of(whole, room, usual_base, place, reading)
    if is_open and (base or fields.index_base is not None or not _count_from_1(whole, shape)):
        shape = _widened(shape, whole, base, reading)
    whole -= base
    is_stated, named, place_of_named = bool(shape), whole, place
    if not shape:
        if unmeasured is not None and len(unmeasured[0]):
            named = np.vstack([whole, unmeasured[0] - base])
            place_of_named = partial(_place_in_either, len(whole), place, unmeasured[1])
        shape = tuple((named.max(axis=0) + 1).tolist())
    _check_range(whole, shape, base, place, reading)
    if reading.model_shape is None:
        check_extent(named, base, place_of_named, reading, is_stated)
    reading.facts |= {"shape": list(shape), "index_base": base}
    absent = "zero" if reading.absent == "zero" else "unknown, not zero"
    reading.notes.append(f"A cell that the file leaves out is {absent}.")
    return _beside_model(Cells(shape, whole, values, place), is_open, reading)


def _place_in_either(count: int, first: Place, rest: Place, row: int) -> str:
    return first(row) if row < count else rest(row - count)


def _widened(
    shape: Shape | None, indices: Indices, base: int, reading: Reading, spare: int = 0
) -> Shape | None:
    """With room for the open mode's new indices. A `spare` one keeps them from telling the base."""
    if (
        shape is None
        or (mode := reading.open_mode) is None
        or (last := indices[:, mode].max() - base) < shape[mode]
    ):
        return shape
    return (*shape[:mode], int(last) + 1 + spare, *shape[mode + 1 :])


def _beside_model(cells: Cells, is_open: bool, reading: Reading) -> Cells:
    """A file that states a shape of its own has only new indices, and one that lacks their mode has one."""
    model, mode, shape = reading.model_shape, reading.open_mode, cells.shape
    if model is None or mode is None or is_of_model(shape, model, reading.model_forecast):
        return cells
    if len(shape) < len(model):
        indices = np.insert(cells.indices, mode, 0, axis=1)
        cells = replace(cells, shape=(*shape[:mode], 1, *shape[mode:]), indices=indices)
    return replace(cells, first_new=model[mode] if is_open else 0)


def _count_from_1(indices: Indices, shape: Shape | None) -> bool:
    return shape is not None and bool(indices.min() >= 1 and (indices <= shape).all())


def _base_of(
    indices: NDArray[np.int64], shape: Shape | None, usual: int, place: Place, reading: Reading
) -> int:
    lowest = indices.min(axis=0)
    if reading.open_mode is not None:
        lowest[reading.open_mode : reading.open_mode + 1] = 0  # new samples need not start at the first index
    if (row := first((indices == 0).any(axis=1))) is not None:
        if lowest.any():
            reading.warn(
                "mixed_index_base",
                f"{place(row).capitalize()} has an index 0, so all modes are counted from 0. But index 0 "
                f"never occurs in mode {listed(np.flatnonzero(lowest))}. If the modes are counted in "
                "different ways, renumber them. If not, give `index_base` as 0.",
            )
        return 0
    if shape is None or (indices.max(axis=0) >= shape).any():
        return 1
    reading.warn(
        "index_base_guessed",
        f"The indices fit the shape whether they count from 0 or from 1, and were counted from {usual}. "
        "Give `index_base` to be sure.",
    )
    return usual


def _check_range(indices: NDArray[np.int64], shape: Shape, base: int, place: Place, reading: Reading) -> None:
    outside = (indices < 0) | (indices >= shape)
    if (row := first(np.asarray(outside.any(axis=1)))) is None:
        return
    mode = int(outside[row].argmax())
    found = f"{place(row)} has the index {indices[row, mode] + base} in mode {mode}"
    detail = f"{found}, which runs from {base} to {shape[mode] - 1 + base}"
    if is_header(reading.columns):
        raise refusal(f"{detail}, as the sheet's header says")
    if indices[row, mode] < 0:
        raise refusal(f"{found}, but indices count from 1. If they count from 0, give that", "index_base")
    if base == 0 and _count_from_1(indices, shape):
        raise refusal(f"{detail}. All indices seem to count from 1: give `index_base` as 1", "index_base")
    if reading.model_shape:
        raise mismatch(detail)
    raise refusal(f"{detail}. Mend it, or give a larger `shape`", "shape")
