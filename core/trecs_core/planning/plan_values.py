"""The values of a plan, from a tensor that is at hand or can be computed."""

from collections.abc import Callable, Mapping
from functools import cache
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.base.checks import checked_shape, sequence, whole_number
from trecs_core.base.errors import InputError
from trecs_core.measurements import Scattered, Separable, Slice, Summed, check_measurements
from trecs_core.planning.plans import Plan
from trecs_core.results.model import Model

CellFunction = Callable[[Indices], ArrayLike]

_MAX_CELLS = 10**9
_CELLS_AT_A_TIME = 1 << 18


def fill_plan(job: Plan | Mapping[str, Any], source: ArrayLike | Model | CellFunction) -> dict[str, Any]:
    """A plan's job with its `values`, ready for `recover(**job)` or `POST /v1/jobs`.

    `source` is the tensor as an array or a `Model`, or a function that takes indices of shape (count, order)
    and gives those cells. It is asked for the planned cells alone, but projections and sketches need all.
    """
    body = job.job if isinstance(job, Plan) else job.get("job", job)
    shape, blanks = checked_shape(body.get("shape")), []
    for position, each in enumerate(sequence(body.get("measurements"), "/measurements")):
        count = whole_number(each.get("count"), f"/measurements/{position}/count", low=1)
        blanks.append({**each, "values": np.zeros(count)})
    tensor = Source(shape, source)
    for blank, each in zip(blanks, check_measurements(blanks, shape), strict=True):
        if isinstance(each, Slice | Scattered):
            blank["values"] = tensor.cells(each.cells(shape)).tolist()
        elif isinstance(each, Summed):
            sums = each.operator(shape)
            blank["values"] = (sums.matrix @ tensor.cells(sums.cells.indices)).tolist()
        elif isinstance(each, Separable):
            blank["values"] = each.operator(shape).forward(tensor.contraction(each)).tolist()
    return {**body, "measurements": blanks}


class Source:
    """A tensor that is at hand or can be computed. Its answers are checked."""

    def __init__(
        self, shape: Shape, source: ArrayLike | Model | CellFunction, pointer: str = "/source"
    ) -> None:
        self._shape, self._pointer = shape, pointer
        self._source = source if isinstance(source, Model) or callable(source) else np.asarray(source)
        if not callable(self._source) and self._source.shape != shape:
            raise InputError.at("/source", f"has shape {list(self._source.shape)}, not {list(shape)}")
        self._whole = cache(self._every_cell)
        self._latest: tuple[object, Floats] = None, np.zeros(0)

    def cells(self, indices: Indices) -> Floats:
        source = self._source
        if isinstance(source, Model):
            return source.values_at(indices)
        values = np.asarray(source(indices) if callable(source) else source[tuple(indices.T)])
        if values.shape != (len(indices),) or values.dtype.kind not in "iuf":
            raise InputError.at(
                self._pointer, f"must give {len(indices):,} real numbers for as many rows of indices"
            )
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError.at(
                self._pointer, f"has no finite value at {indices[row].tolist()}, which the plan needs"
            )
        return values.astype(float)

    def contraction(self, measurement: Separable) -> Floats:
        if (key := (measurement.pair, measurement.contraction_key)) != self._latest[0]:
            weighting, source, (p, q) = measurement.weighting(self._shape), self._source, measurement.pair
            if isinstance(source, Model):
                diagonal = source.weights * weighting.diagonal(source.factors)
                matrix = (source.factors[p] * diagonal) @ source.factors[q].T
            else:
                matrix = weighting.contract(self._whole())
            self._latest = key, matrix * weighting.length
        return self._latest[1]

    def _every_cell(self) -> Floats:
        source, size = self._source, prod(self._shape)
        if isinstance(source, np.ndarray) and source.dtype.kind in "iuf" and np.isfinite(source).all():
            return source
        if size > _MAX_CELLS:
            raise InputError.at("/source", f"would be asked for all {size:,} cells; plan slices instead")
        whole = np.empty(size)
        for start in range(0, size, _CELLS_AT_A_TIME):
            flat = np.arange(start, min(start + _CELLS_AT_A_TIME, size))
            whole[flat] = self.cells(np.column_stack(np.unravel_index(flat, self._shape)))
        return whole.reshape(self._shape)
