"""What a model puts in the gaps."""

import numpy as np

from trecs_core import Result
from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.model import batches
from trecs_core.results.result import served_of


def estimates(result: Result, cells: Indices) -> Floats:
    """The values that `predict` gives, without the cost of its `std`. An index may be AVERAGE."""
    served, values = served_of(result), np.empty(len(cells))
    for batch in batches(len(cells), result.model.rank):
        values[batch] = served.unit * served.loadings(cells[batch], range(cells.shape[1])).sum(axis=1)
    return values if result.training.bounds is None else values.clip(*result.training.bounds)
