"""What solving a request will take, worked out before any operator is built."""

from math import prod
from typing import TYPE_CHECKING

from trecs_core.measurements import Slice
from trecs_core.solvers import SOLVERS

if TYPE_CHECKING:
    from trecs_core.request import Request

_NUMBERS_PER_VALUE = 14  # values, weights, origins, misfits, and their copies in a holdout


def estimated_bytes(request: "Request") -> int:
    """A rough upper bound, beyond the interpreter's own memory."""
    shape, rank, separable = request.shape, request.highest_rank, request.separable
    operators = sum(each.operator_numbers(shape, rank) for each in request.measurements)
    if request.symmetric:  # each is joined to its transpose
        operators *= 3
    sides = {(each.pair, each.contraction_key): [shape[mode] for mode in each.pair] for each in separable}
    rows = sum(shape) + rank * len(sides)
    fitting = 3 * rows * rank * (rank + 10) + 4 * rank * sum(map(sum, sides.values()))
    # Values that mix cells have a whole matrix as their back-projection.
    mixing = {(each.pair, each.contraction_key) for each in separable if not isinstance(each, Slice)}
    whole_matrices = sum(prod(sides[key]) for key in mixing)
    if (solver := SOLVERS[request.chosen_solver]).max_cells is not None:
        whole_matrices = 2 * sum(solver.numbers(separable, shape)) + 12 * sum(map(prod, sides.values()))
    per_value = rank * sum(each.known for each in separable) + _NUMBERS_PER_VALUE * request.count
    return 8 * (operators + fitting + whole_matrices + per_value)
