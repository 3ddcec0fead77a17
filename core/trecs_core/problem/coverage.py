"""How well the values cover the tensor, beside the degrees of freedom of a rank."""

from math import prod

from trecs_core.base.arrays import Indices
from trecs_core.problem.problem import Problem

_NEARLY_LEAST = 1.05  # along a short mode, spare cells can complete further fibres
_NEAR_FREEDOM, _WELL_SAMPLED = 1.5, 10  # values per degree of freedom
_DENSE, _NEARLY_COMPLETE = 0.25, 0.98  # of the cells


def is_complete(problem: Problem) -> bool:
    """Whether every cell is known."""
    return (cells := problem.cells) is not None and cells.operator.is_complete and bool(cells.is_used.all())


def is_sparse(problem: Problem, rank: int) -> bool:
    """Whether least squares alone could leave factors of this rank far off."""
    return problem.count < _WELL_SAMPLED * problem.freedom(rank)


def is_well_sampled(problem: Problem, rank: int) -> bool:
    """Whether it is single cells, and so many at every index that no prior could change a fit by much."""
    if not problem.is_cells or is_sparse(problem, rank):
        return False
    return min(each.min() for each in problem.all_cells.counts) >= _WELL_SAMPLED * rank


def is_dense(problem: Problem, rank: int) -> bool:
    """Whether it is an array on which zero imputation gives a usable start at this rank."""
    shape = problem.shape
    if not problem.is_cells or len(shape) < 3 or rank > sorted(shape)[-2] or is_sparse(problem, rank):
        return False
    share = problem.count / prod(shape)
    return share >= _NEARLY_COMPLETE or (share >= _DENSE and not problem.all_cells.operator.has_pattern)


def spare_cells(problem: Problem) -> Indices | None:
    """The positions of the cells beyond the fibres, if the cells are like those of a plan; else None.

    Real arrays have whole fibres too. But they are matrices, or mostly known, or have far more of them.
    """
    if len(problem.shape) < 3 or not problem.is_cells:
        return None
    operator = problem.all_cells.operator
    if 2 * operator.count > prod(problem.shape) or operator.skeleton is None:
        return None
    spare = operator.off_fibres
    is_least = operator.count - len(spare) <= _NEARLY_LEAST * problem.freedom(operator.skeleton.rank)
    return spare if is_least and 2 * len(spare) < operator.count else None


def is_minimal_plan(problem: Problem, rank: int) -> bool:
    """Whether it is the fibres of a plan, with hardly more values than this rank has degrees of freedom."""
    return spare_cells(problem) is not None and problem.count < _NEAR_FREEDOM * problem.freedom(rank)
