"""When the sampler may run, at what rank, and how much memory it needs."""

from trecs_core.base.errors import InputError
from trecs_core.base.freedom import sufficient_rank
from trecs_core.goals.components import admission as components
from trecs_core.goals.components.ranks import affordable_rank, rank_limit
from trecs_core.goals.values.settings import VALUES
from trecs_core.measurements import Scattered, Slice
from trecs_core.request.request import Request


def may_sample(request: Request) -> bool:
    """Whether the Bayesian method is asked for, or `auto` is free to take it and would get an answer."""
    options = request.options
    is_free = options.asked_method == "auto" and request.is_cells and not options.changed_flags
    has_answer = request.labelling is not None or affordable_rank(request) > 0
    return options.method == "bayesian" or (is_free and has_answer)


def check(request: Request) -> None:
    components.check_estimation(request, takes_features=may_sample(request))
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


def sampled_rank(request: Request) -> int:
    """The rank of the model that the sampler starts with."""
    return min(VALUES.rank if request.options.rank == "auto" else request.options.rank, rank_limit(request))


def grown_rank(request: Request) -> int:
    """The rank that an array's sampled product may grow to: twice the first, where that is affordable."""
    shape, count, rank = request.shape, request.count, sampled_rank(request)
    may_grow = (
        request.options.rank == "auto"
        and VALUES.values_per_component * 2 * rank <= count
        and count * len(shape) + VALUES.values_per_row * sum(shape) <= VALUES.small_array
    )
    return min(2 * rank, sufficient_rank(shape)) if may_grow else rank


def needed_bytes(request: Request) -> int:
    if not may_sample(request):
        return components.needed_bytes(request)
    may_fit = request.options.method != "bayesian" and request.count <= VALUES.many_values
    return max(_sampling_bytes(request), may_fit * components.needed_bytes(request))


def _sampling_bytes(request: Request) -> int:
    shape, count, rank = request.shape, request.count, grown_rank(request)
    order, used = len(shape), sum(min(length, count) for length in shape)
    components = 2 * rank + 5 * order
    chains = used * 12 * (rank + order) + min(48 * used * rank, 60_000_000 + 6 * used * rank)
    smooth = max((shape[mode] for mode in request.ordered), default=0) * (rank + order) ** 2
    return 8 * (
        smooth + count * (6 * order + 20) + chains + 4 * sum(shape) * components + 200 * order * rank**2
    )
