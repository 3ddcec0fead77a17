"""Rough upper bounds on the memory that solving takes, worked out before any operator is built."""

from math import prod

from trecs_core.measurements import Dense, Slice, by_contraction
from trecs_core.request.request import Request, grown_rank
from trecs_core.request.solvers import SOLVERS

# Under the goal "values", least squares runs on more values than this only if the sampler finds no noise.
MANY_VALUES = 100_000
SUGGESTING_NUMBERS = 40_000_000  # for the covariances and the pool
_NUMBERS_PER_VALUE = 14  # values, weights, misfits, and their copies in a hold-out split
_NUMBERS_PER_CELL = 8  # of an array, which needs no list of its cells: about twice what it usually takes
_DIRECT_NUMBERS = 1200**2  # the most in a matrix of a direct solve, which holds about four of them


def needed_bytes(request: Request) -> int:
    """The memory of whichever method is likely to run, beyond the interpreter's own."""
    return _solving_bytes(request) + _suggesting_bytes(request)


def _suggesting_bytes(request: Request) -> int:
    slopes = 15 * request.options.suggest * len(request.shape) * (request.highest_rank + 1)
    return 8 * (SUGGESTING_NUMBERS + slopes) if request.options.suggest else 0


def _solving_bytes(request: Request) -> int:
    if request.goal == "ranking":
        return _ranking_bytes(request)
    if not request.may_sample:
        return _fitting_bytes(request)
    may_fit = request.options.method != "bayesian" and request.count <= MANY_VALUES
    return max(_sampling_bytes(request), may_fit * _fitting_bytes(request))


def _fitting_bytes(request: Request) -> int:
    shape, rank, separable = request.shape, request.highest_rank, request.separable
    options = request.options
    if [type(each) for each in request.measurements] == [Dense] and not (
        options.robust or options.symmetric or options.suggest
    ):
        direct = 4 * min((sum(shape) * rank) ** 2, _DIRECT_NUMBERS)
        return 8 * (_NUMBERS_PER_CELL * prod(shape) + direct + 14 * sum(shape) * rank * (rank + 10))
    operators = sum(each.operator_numbers(shape, rank) for each in request.measurements)
    if request.options.symmetric:  # each is joined to its transpose
        operators *= 3
    pools = [(pool, [shape[mode] for mode in pool[0].pair]) for pool in by_contraction(separable)]
    sides = [own for _, own in pools]
    fitting = 3 * (sum(shape) + rank * len(sides)) * rank * (rank + 10) + 4 * rank * sum(map(sum, sides))
    # Values that mix cells have a whole matrix as their back-projection.
    whole_matrices = sum(prod(own) for pool, own in pools if set(map(type, pool)) != {Slice})
    if (solver := SOLVERS[request.options.chosen_solver]).max_cells is not None:
        whole_matrices = 2 * sum(solver.numbers(separable, shape)) + 12 * sum(map(prod, sides))
    per_value = rank * sum(each.known for each in separable) + _NUMBERS_PER_VALUE * request.count
    return 8 * (operators + fitting + whole_matrices + per_value)


def _sampling_bytes(request: Request) -> int:
    shape, count, rank = request.shape, request.count, request.sampled_rank
    rank = grown_rank(shape, count, rank) if request.options.rank == "auto" else rank
    order, used = len(shape), sum(min(length, count) for length in shape)
    components = 2 * rank + 5 * order
    chains = used * 12 * (rank + order) + min(48 * used * rank, 60_000_000 + 6 * used * rank)
    smooth = max((shape[mode] for mode in request.ordered), default=0) * (rank + order) ** 2
    return 8 * (
        smooth + count * (6 * order + 20) + chains + 4 * sum(shape) * components + 200 * order * rank**2
    )


def _ranking_bytes(request: Request) -> int:
    shape, rank = request.shape, request.ranked_rank + 16
    components = rank * (1 + min(len(shape) - 2, 2) / 2)
    return int(request.count * (32 * len(shape) + 120) + 32 * sum(shape) * components + 64 * components**2)
