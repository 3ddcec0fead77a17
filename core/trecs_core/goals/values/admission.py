"""When the sampler may run, at what rank, and how much memory it needs."""

from math import prod

from trecs_core.base.errors import InputError, shorten
from trecs_core.base.freedom import sufficient_rank
from trecs_core.goals.components import admission as components
from trecs_core.goals.components.ranks import affordable_rank, rank_limit
from trecs_core.goals.values.grid.settings import GRID
from trecs_core.goals.values.settings import VALUES
from trecs_core.measurements import Scattered, Slice
from trecs_core.request.modes import SHORTEST
from trecs_core.request.request import Request


def may_sample(request: Request) -> bool:
    """Whether the Bayesian method is asked for, or `auto` is free to take it and would get an answer."""
    options = request.options
    is_free = options.asked_method == "auto" and request.is_cells and not _barring_flags(request)
    has_answer = request.labelling is not None or options.forecast > 0 or affordable_rank(request) > 0
    return options.method == "bayesian" or (is_free and has_answer)


def _barring_flags(request: Request) -> list[str]:
    """Wild readings are screened out before sampling. Ratings have none, and go by least squares."""
    return [name for name in request.options.changed_flags if name != "robust" or request.is_about_users]


def check(request: Request) -> None:
    components.check_estimation(request, takes_features=may_sample(request))
    if request.options.forecast:
        _check_forecast(request)
    if request.options.method != "bayesian":
        components.check_method(request)
        return
    for name in request.options.changed_flags:
        remedy = 'leave it out, or use the method "auto"'
        raise InputError.at(f"/{name}", f"is not an option of the bayesian method; {remedy}")
    for place, each in enumerate(request.measurements):
        if not isinstance(each, Scattered | Slice):
            detail = f"is a {each.kind}, and the bayesian method takes only entries, dense and slice"
            raise InputError.at(f"/measurements/{place}", detail)


def _check_forecast(request: Request) -> None:
    def refusal(detail: str) -> InputError:
        return InputError.at("/forecast", detail)

    if not request.is_cells:
        raise refusal("needs single cells, as `entries`, `dense` or labelled rows")
    if not may_sample(request):
        name = next(iter(_barring_flags(request)), "method" if request.options.solver == "auto" else "solver")
        raise refusal(f"cannot go with `{name}`; leave one out")
    time, last = request.time, len(request.shape) - 1
    if time is None or (request.modes is None and time != last):
        which = "whose labels are numbers, times or dates" if request.modes else "as the last of the array"
        raise refusal(
            f"needs an ordered mode of {SHORTEST} steps or more, {which}, and there is none. "
            "If you give `smooth`, it must list that mode"
        )
    name = repr(shorten(request.modes[time].name)) if request.modes else f"mode {time}"
    if request.options.forecast > (length := request.shape[time]):
        raise refusal(f"is longer than the data: {name} has {length:,} steps. Ask for at most that many")
    if request.future is None:
        raise refusal(
            f"cannot name that many steps after the last label of {name}. Give times with their dates"
        )


def sampled_rank(request: Request) -> int:
    """The rank of the model that the sampler starts with."""
    return min(VALUES.rank if request.options.rank == "auto" else request.options.rank, rank_limit(request))


def grown_rank(request: Request) -> int:
    """The rank that an array's sampled product may grow to: twice the first, where that is affordable."""
    shape, count, rank = request.shape, request.count, sampled_rank(request)
    may_grow = (
        request.options.rank == "auto"
        and not request.is_table
        and VALUES.values_per_component * 2 * rank <= count
        and count * len(shape) + VALUES.values_per_row * sum(shape) <= VALUES.small_array
    )
    return min(2 * rank, sufficient_rank(shape)) if may_grow else rank


def is_grid(request: Request, is_smooth: bool) -> bool:
    """Whether it is an array with cells to fill, small enough to hold and dense enough to blend."""
    if request.options.forecast:
        return True
    most = GRID.small + GRID.cells_per_value * request.count
    if is_smooth:
        most = max(most, min(GRID.cells_per_smooth_value * request.count, GRID.largest_sparse))
    has_gaps = request.options.robust or not request.is_complete
    return request.is_array(is_smooth) and prod(request.shape) <= min(most, GRID.largest) and has_gaps


def needed_bytes(request: Request) -> int:
    if not may_sample(request):
        return components.needed_bytes(request)
    may_fit = request.options.method != "bayesian" and request.count <= VALUES.many_values
    return max(sampling_bytes(request), _blending_bytes(request), may_fit * components.needed_bytes(request))


def _blending_bytes(request: Request) -> int:
    cells = prod(request.shape) * (1 + bool(request.options.forecast))
    numbers = GRID.numbers_per_cell * cells + (3 * len(request.shape) + 8) * request.count
    return 8 * numbers * is_grid(request, bool(request.ordered))


def sampling_bytes(request: Request) -> int:
    shape, count, rank = request.shape, request.count, grown_rank(request)
    order, used = len(shape), sum(min(length, count) for length in shape)
    components = 2 * rank + 5 * order
    chains = used * 12 * (rank + order) + min(48 * used * rank, 60_000_000 + 6 * used * rank)
    smooth = max((shape[mode] for mode in request.ordered), default=0) * (rank + order) ** 2
    return 8 * (
        smooth + count * (6 * order + 20) + chains + 4 * sum(shape) * components + 200 * order * rank**2
    )
