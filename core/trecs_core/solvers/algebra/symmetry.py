"""What a symmetric tensor allows: every contraction is a symmetric matrix, and all share one factor."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from trecs_core.base.arrays import Floats, agreement, unit_columns
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.measurements.operators.stack import stacked
from trecs_core.problem.problem import Problem
from trecs_core.problem.terms import Contraction, Term
from trecs_core.results.model import Model

Kind = TypeVar("Kind", bound=Term)


def mirrored(problem: Problem) -> Problem:
    """Every contraction as one over modes (0, 1), with each value measuring Zᵀ as well as Z."""
    return replace(problem, terms=[_mirrored(each) for each in problem.contractions])


def _mirrored(each: Contraction) -> Contraction:
    return replace(
        _repeated(each, 2), modes=(0, 1), operator=stacked([each.operator, each.operator.transposed])
    )


def with_turned_cells(problem: Problem) -> Problem:
    """Each single cell once for every rotation of its indices, so that every mode sees all of them."""
    cells, order = problem.cells, len(problem.shape)
    assert cells is not None
    indices = np.vstack([np.roll(cells.operator.indices, turn, axis=1) for turn in range(order)])
    turned = replace(_repeated(cells, order), operator=CellSampling(problem.shape, indices))
    return replace(problem, terms=[*problem.terms[:-1], turned])


def _repeated(term: Kind, times: int) -> Kind:
    roots = None if term.root_precision is None else np.tile(term.root_precision, times)
    values, is_used = np.tile(term.values, times), np.tile(term.is_used, times)
    return replace(term, values=values, root_precision=roots, is_used=is_used)


def shared_factor(copies: list[Floats], order: int) -> list[Floats]:
    """The mean of the copies, whose columns may differ in sign, for every mode."""
    total = np.sum([copy * agreement(copy, copies[0]) for copy in copies], axis=0)
    return [unit_columns(total)[0]] * order


def with_equal_factors(model: Model) -> Model:
    """A symmetric model in standard form, with the signs moved from its last factor into λ."""
    first = model.factors[0]
    return Model(model.weights * agreement(first, model.factors[-1]), [first.copy() for _ in model.factors])
