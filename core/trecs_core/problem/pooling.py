"""From a request's measurements to a problem."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from math import frexp, ldexp
from typing import cast

import numpy as np

from trecs_core.base.arrays import Floats, Indices, Shape, root_mean_square
from trecs_core.base.loss import SQUARED
from trecs_core.measurements import Dense, Measurement, Scattered, Separable, Slice, Summed
from trecs_core.measurements.operators.cells import CellSampling, row_major_order
from trecs_core.measurements.operators.stack import stacked
from trecs_core.measurements.operators.sums import CellSums
from trecs_core.problem.priors import Prior
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Cells, Contraction, Sums, Term, all_of
from trecs_core.request.request import Request

# A term, and what tells where each of its values stands among the request's.
_Placed = tuple[Term, Callable[[], Indices]]


def pooled(request: Request, slices_as_cells: bool = False) -> Problem:
    """The problem, with a term for each different contraction, one for all sums and one for all cells."""
    shape, options = request.shape, request.options
    pools: dict[Hashable, list[tuple[int, Separable]]] = defaultdict(list)
    cells: list[tuple[int, Scattered | Slice]] = []
    sums: list[tuple[int, Summed]] = []
    for start, each in zip(_starts(request.measurements).tolist(), request.measurements, strict=True):
        if isinstance(each, Scattered) or (slices_as_cells and isinstance(each, Slice)):
            cells.append((start, each))
        elif isinstance(each, Separable):
            pools[each.pair, each.contraction_key].append((start, each))
        elif isinstance(each, Summed):
            sums.append((start, each))
    placed: list[_Placed] = [_contraction(shape, pool) for pool in pools.values()]
    placed += [_sums(shape, sums)] if sums else []
    placed += [_cells(request, cells)] if cells else []
    terms = [replace(term, origins=origins()) if options.robust else term for term, origins in placed]
    if request.has_std:
        std = np.concatenate([np.asarray(each.std) for each in request.measurements])
        terms, noise = _weighted(terms, [std[origins()] for _, origins in placed])
    features = request.labelling.features if request.labelling else ()
    priors = [
        Prior(options.nonnegative, [each for each in features if each.mode == mode])
        for mode in range(len(shape))
    ]
    is_array = request.is_array(is_smooth=False)
    problem = Problem(shape, terms, priors, SQUARED, options.symmetric, is_array, exponent=_scale(terms))
    return replace(problem, noise=ldexp(noise, -problem.exponent)) if request.has_std else problem


def _weighted(terms: list[Term], stds: list[Floats]) -> tuple[list[Term], float]:
    """The terms with precisions that follow these deviations, and are on the whole as large as before.

    With them comes the deviation that a weighted misfit then has.
    """
    per_cell = [term.weights * std / term.unit for term, std in zip(terms, stds, strict=True)]
    least = min(float(each.min()) for each in per_cell)
    noise = least / root_mean_square(least / np.concatenate(per_cell))
    roots = (term.weights * noise / each for term, each in zip(terms, per_cell, strict=True))
    return [replace(term, root_precision=own) for term, own in zip(terms, roots, strict=True)], noise


def _starts(measurements: Sequence[Measurement]) -> Indices:
    return np.cumsum([0, *(np.size(each.values) for each in measurements[:-1])])


def _scale(terms: list[Term]) -> int:
    """Divide the values in place by their term's unit and by a power of two, and give that power.

    It takes two steps, so that undoing the sizes of a user's own operators cannot overflow.
    """

    def scaled(sizes: Iterable[Floats]) -> int:
        exponent = frexp(max(max(each.max(), -each.min()) for each in sizes))[1] - 1
        for term in terms if exponent else ():
            np.ldexp(term.values, -exponent, out=term.values)
        return exponent

    first = scaled(term.values for term in terms)
    for term in terms:
        np.divide(term.values, term.unit, out=term.values)
    return first + scaled(
        each.values if each.root_precision is None else each.root_precision * each.values for each in terms
    )


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return np.concatenate(parts) if parts[1:] else parts[0]


def _positions(pool: Sequence[tuple[int, Measurement]]) -> Indices:
    return np.concatenate([start + np.flatnonzero(~np.isnan(each.values)) for start, each in pool])


def _contraction(shape: Shape, pool: list[tuple[int, Separable]]) -> _Placed:
    pool = sorted(pool, key=lambda placed: placed[1].kind)
    operators, first = [each.operator(shape) for _, each in pool], pool[0][1]
    operator, order = stacked(operators).rearranged()
    values = np.concatenate([np.asarray(each.values) for _, each in pool])[order]
    roots = np.concatenate([np.full(each.count, 1 / (each.gain or 1.0)) for each in operators])
    term = Contraction(
        modes=first.pair,
        weighting=first.weighting(shape),
        operator=operator,
        values=values,
        is_used=all_of(values),
        root_precision=roots[order],
    )
    return term, lambda: _positions(pool)[order]


def _sums(shape: Shape, pool: list[tuple[int, Summed]]) -> _Placed:
    operator = CellSums.joined([each.operator(shape) for _, each in pool])
    values = np.concatenate([np.asarray(each.values) for _, each in pool])
    term = Sums(operator=operator, values=values, root_precision=1 / operator.gain, is_used=all_of(values))
    return term, lambda: _positions(pool)


def _cells(request: Request, pool: list[tuple[int, Scattered | Slice]]) -> _Placed:
    """The cells in row-major order, which keeps memory access local and makes the given order irrelevant."""
    parts = [given[~np.isnan(given)] for given in (np.asarray(each.values) for _, each in pool)]
    order: Indices | slice = slice(None)
    if [type(each) for _, each in pool] == [Dense]:
        operator, [values] = cast(CellSampling, request.scattered), parts
    else:
        indices, values = _joined([each.cells(request.shape) for _, each in pool]), _joined(parts)
        order = row_major_order(request.shape, indices, values)
        operator, values = CellSampling(request.shape, indices.take(order, axis=0)), values[order]
    return Cells(operator=operator, values=values, is_used=all_of(values)), lambda: _positions(pool)[order]
