"""From a request's measurements to a problem, and from a problem's origins back to the request."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from math import frexp, prod
from typing import cast

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.measurements import Dense, Measurement, Scattered, Separable, Slice, Summed
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.stack import stacked
from trecs_core.measurements.operators.sums import CellSums
from trecs_core.problem.priors import Prior, Role
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells, Contraction, Sums, Term
from trecs_core.request.request import Request
from trecs_core.results.report import Outlier


def pooled(request: Request) -> Problem:
    """The problem, with a term for each different contraction, one for all sums and one for all cells."""
    shape, options = request.shape, request.options
    pools: dict[Hashable, list[tuple[int, Separable]]] = defaultdict(list)
    cells: list[tuple[int, Scattered | Slice]] = []
    sums: list[tuple[int, Summed]] = []
    for start, each in zip(_starts(request.measurements).tolist(), request.measurements, strict=True):
        if isinstance(each, Scattered) or (isinstance(each, Slice) and options.method == "bayesian"):
            cells.append((start, each))
        elif isinstance(each, Separable):
            pools[each.pair, each.contraction_key].append((start, each))
        elif isinstance(each, Summed):
            sums.append((start, each))
    terms: list[Term] = [_contraction(shape, pool) for pool in pools.values()]
    terms += [_sums(shape, sums)] if sums else []
    terms += [_cells(shape, cells)] if cells else []
    roles = ("user", "item", *["context"] * (len(shape) - 2)) if request.labelling else ["axis"] * len(shape)
    labelling = request.labelling
    features, times = (labelling.features, labelling.times) if labelling else ((), None)
    priors = [
        Prior(cast(Role, role), options.nonnegative, [each for each in features if each.mode == mode])
        for mode, role in enumerate(roles)
    ]
    problem = Problem(shape, terms, priors, symmetric=options.symmetric, seed=options.seed)
    problem = replace(
        problem, times=times, earlier=request.earlier, is_array=request.is_array(is_smooth=False)
    )
    # In two steps, so that undoing the sizes of a user's own operators cannot overflow.
    problem = _scaled(problem, [term.values for term in problem.terms])
    problem = problem.changed(values=lambda term: term.values / term.unit)
    return _scaled(problem, [term.weights * term.values for term in problem.terms])


def outliers_of(problem: Problem, measurements: Sequence[Measurement]) -> list[Outlier]:
    """Where in the request the values with a weight of zero stand."""
    origins = np.sort(np.concatenate([term.origins[term.weights == 0] for term in problem.terms]))
    starts = _starts(measurements)
    owners = np.searchsorted(starts, origins, side="right") - 1
    return list(map(Outlier, owners.tolist(), (origins - starts[owners]).tolist()))


def _starts(measurements: Sequence[Measurement]) -> Indices:
    return np.cumsum([0, *(np.size(each.values) for each in measurements[:-1])])


def _scaled(problem: Problem, sizes: list[Floats]) -> Problem:
    exponent = frexp(max(float(np.abs(each).max()) for each in sizes))[1] - 1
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


def _sums(shape: Shape, pool: list[tuple[int, Summed]]) -> Sums:
    operator = CellSums.joined([each.operator(shape) for _, each in pool])
    return Sums(
        operator=operator,
        values=np.concatenate([np.asarray(each.values) for _, each in pool]),
        weights=1 / operator.gain,
        origins=np.concatenate([start + np.arange(each.known) for start, each in pool]),
    )


def _cells(shape: Shape, pool: list[tuple[int, Scattered | Slice]]) -> Cells:
    """The cells in row-major order, which keeps memory access local and makes the given order irrelevant."""
    values = np.concatenate([np.asarray(each.values) for _, each in pool])
    origins = np.concatenate([start + np.arange(np.size(each.values)) for start, each in pool])
    indices = np.concatenate([each.cells(shape) for _, each in pool])
    known = np.flatnonzero(~np.isnan(values))
    if [type(each) for _, each in pool] != [Dense]:
        order = _row_major(shape, indices, values[known])
        indices, known = indices.take(order, axis=0), known[order]
    operator = CellSampling(shape, indices)
    return Cells(operator=operator, values=values[known], weights=np.ones(len(known)), origins=origins[known])


def _row_major(shape: Shape, indices: Indices, values: Floats) -> Indices:
    """The order by cell, and then by value. One number for each cell, where it fits, sorts much faster."""
    if prod(shape) >= 2**63:
        return np.lexsort((values, *indices.T[::-1]))
    order = np.argsort(keys := np.ravel_multi_index(tuple(indices.T), shape))
    is_repeat = np.diff(keys[order], prepend=-1, append=-1) == 0
    tied = order[is_tied := is_repeat[:-1] | is_repeat[1:]]
    order[is_tied] = tied[np.lexsort((tied, values[tied], keys[tied]))]
    return order
