"""Filling the gaps of a table that has a row for each cell."""

import numpy as np

from trecs_service.filling.cells import Labelled, table_for
from trecs_service.filling.estimates import Filler
from trecs_service.filling.gaps import indexed_gaps, labelled_gaps
from trecs_service.filling.rewriting.intervals import ValueColumns
from trecs_service.filling.rewriting.writing import rewritten
from trecs_service.formats.fields import Fields
from trecs_service.formats.layouts.tables import Records
from trecs_service.formats.reading import refusal
from trecs_service.outputs.filled import Filled


def filled_table(records: Records, given: Fields, filler: Filler) -> Filled:
    if records.grid.origin is None:
        raise refusal(
            "a rating in the loose layout has no one place. Send a table with a column for each context"
        )
    table = table_for(filler.result, records, given)
    if (value := table.value) is None:
        raise refusal("no column holds values to fill. Name one in `value`", "value")
    cells = table.cells
    gaps, estimates = (
        labelled_gaps(cells, filler) if isinstance(cells, Labelled) else indexed_gaps(cells, filler)
    )
    target = ValueColumns({value: table.grid.names[value]})
    return rewritten(
        table.grid,
        target,
        table.rows[gaps],
        np.full(len(gaps), value),
        estimates,
        table.reading,
        filler.result.report,
    )
