"""From a request's measurements to a problem, and from a problem's origins back to the request."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from math import frexp

import numpy as np

from trecs_core.arrays import Floats, Indices, Shape
from trecs_core.measurements import Measurement, Scattered, Separable
from trecs_core.operators.cells import CellSampling
from trecs_core.operators.stack import stacked
from trecs_core.problem import Problem
from trecs_core.request import Request
from trecs_core.result import Outlier
from trecs_core.terms import Cells, Contraction


def pooled(request: Request) -> Problem:
    starts = _starts(request.measurements).tolist()
    pools: dict[Hashable, list[tuple[int, Separable]]] = defaultdict(list)
    scattered = []
    for position, each in enumerate(request.measurements):
        if isinstance(each, Separable):
            pools[each.pair, each.contraction_key].append((starts[position], each))
        elif isinstance(each, Scattered):
            scattered.append((starts[position], each))
    problem = Problem(
        request.shape,
        [_contraction(request.shape, pool) for pool in pools.values()],
        None if request.scattered is None else _cells(request.scattered, scattered),
        symmetric=request.symmetric,
        nonnegative=request.nonnegative,
    )
    # In two steps, so that undoing the sizes of a user's own operators cannot overflow.
    problem = _scaled(problem, [term.values for term in problem.terms])
    problem = problem.changed(values=lambda term: term.values / term.unit)
    return _scaled(problem, [term.weights * term.values for term in problem.terms])


def located(origins: Indices, measurements: Sequence[Measurement]) -> list[Outlier]:
    starts = _starts(measurements)
    owners = np.searchsorted(starts, origins, side="right") - 1
    return list(map(Outlier, owners.tolist(), (origins - starts[owners]).tolist()))


def _starts(measurements: Sequence[Measurement]) -> Indices:
    return np.cumsum([0, *(np.size(each.values) for each in measurements[:-1])])


def _scaled(problem: Problem, sizes: list[Floats]) -> Problem:
    exponent = frexp(max(float(np.abs(each).max()) for each in sizes))[1]
    scaled = problem.changed(values=lambda term: np.ldexp(term.values, -exponent))
    return replace(scaled, exponent=problem.exponent + exponent)


def _contraction(shape: Shape, pool: list[tuple[int, Separable]]) -> Contraction:
    pool = sorted(pool, key=lambda placed: placed[1].kind)
    operators, first = [each.operator(shape) for _, each in pool], pool[0][1]
    operator, order = stacked(operators).rearranged()
    return Contraction(
        modes=first.pair,
        weighting=first.weighting(shape),
        operator=operator,
        values=np.concatenate([np.asarray(each.values) for _, each in pool])[order],
        weights=np.concatenate([np.full(each.count, 1 / (each.gain or 1.0)) for each in operators])[order],
        origins=np.concatenate([start + np.arange(each.known) for start, each in pool])[order],
    )


def _cells(operator: CellSampling, pool: list[tuple[int, Scattered]]) -> Cells:
    values = np.concatenate([np.asarray(each.values) for _, each in pool])
    origins = np.concatenate([start + np.arange(np.size(each.values)) for start, each in pool])
    known = ~np.isnan(values)
    return Cells(
        operator=operator, values=values[known], weights=np.ones(operator.count), origins=origins[known]
    )
