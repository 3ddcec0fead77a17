"""A request as a log of events, and which of its contexts a caller can know before the choice."""

from typing import Any, cast

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.goals.ranking import advice
from trecs_core.goals.ranking.settings import RANKING
from trecs_core.measurements import Entries
from trecs_core.measurements.log import Log
from trecs_core.measurements.operators.cells import row_major_order
from trecs_core.request.request import Request
from trecs_core.results.labels import Mode
from trecs_core.results.preferences import Scale
from trecs_core.solvers.run import Run
from trecs_core.tables.dependence import Dependence, names_amounts


def log_of(request: Request) -> Log:
    indices, values = _cells(request), np.concatenate([each.values for each in request.measurements])
    order, given = row_major_order(request.shape, indices, values), request.labelling
    indices, values = indices.take(order, axis=0), values[order]
    per_row: tuple[Any, ...] = (given.times, given.baskets, given.are_seen) if given else ()
    scale = Scale.of(values, _may_be_ratings(request, indices, values))
    return Log.of(
        request.shape, indices, values, scale, *(each if each is None else each[order] for each in per_row)
    )


def known_contexts(request: Request, run: Run) -> tuple[int, ...]:
    """The modes that a test may give. One that gives the item away would make any list look good."""
    cells, known = _cells(request), []
    for number in range(2, len(request.shape)):
        mode = request.modes[number] if request.modes else Mode(str(number), [])
        if Dependence.of(mode, cells[:, number], cells[:, :2]).is_known:
            known.append(number)
        else:
            run.warnings.append(advice.untested_context(mode.name))
    return tuple(known)


def _cells(request: Request) -> Indices:
    parts = [cast(Entries, each).cells(request.shape) for each in request.measurements]
    return np.concatenate(parts) if parts[1:] else parts[0]


def _may_be_ratings(request: Request, cells: Indices, values: Floats) -> bool:
    """A cell is rated once. Weights and amounts come again and again, and some take others back."""
    if (given := request.labelling) and (given.events or given.names_ratings or names_amounts(given.value)):
        return given.names_ratings and not given.events
    repeats = np.count_nonzero((cells[1:] == cells[:-1]).all(axis=1))
    return bool(repeats <= RANKING.repeated * len(cells) and values.min() >= 0)
