"""Rows without a value. They are cells that were not measured, and the report counts them."""

import numpy as np

from trecs_core.base.arrays import Floats
from trecs_service.formats.reading import Reading, counted, refusal
from trecs_service.formats.tables.grid import Grid


def without_gaps(grid: Grid, values: Floats, reading: Reading) -> tuple[Grid, Floats]:
    gaps = np.isnan(values)
    count_gaps(values, reading)
    if gaps.any():
        reading.warn(
            "rows_without_value",
            f"Left out {counted(gaps.sum(), 'row')} whose value is empty or marks a gap: "
            f"{grid.places_of(gaps)}." + " With `absent`, such a cell is zero." * (reading.absent == "zero"),
        )
    return grid.without(gaps), values[~gaps]


def count_gaps(values: Floats, reading: Reading) -> None:
    gaps = int(np.isnan(values).sum())
    if gaps == values.size:
        raise refusal("it has no values: each is empty or marks a gap" if gaps else "it has no values")
    reading.facts |= {"values": values.size - gaps, "gaps": gaps}
