"""The configurable limits on what a job may ask for. Each refusal names its variable."""

from collections.abc import Sequence

from trecs_core import InputError, Slice
from trecs_core.admission.checking import least_bytes, needed_bytes
from trecs_core.request.far_indices import far_cell
from trecs_core.request.request import Request
from trecs_jobs.config.settings import Settings


def check_shape_and_rank(
    shape: Sequence[int], rank: int | str, settings: Settings, is_labelled: bool
) -> None:
    if len(shape) > settings.max_order:
        raise over_limit(
            "/modes" if is_labelled else "/shape", f"has {len(shape)} modes", settings, "max_order"
        )
    if (length := max(shape, default=0)) > settings.max_mode_length:
        pointer = "/records" if is_labelled else f"/shape/{shape.index(length)}"
        raise over_limit(pointer, f"has a mode of length {length:,}", settings, "max_mode_length")
    if isinstance(rank, int) and rank > settings.max_rank:
        raise over_limit("/rank", f"is {rank:,}", settings, "max_rank")


def check_early(settings: Settings, rank: int | str, shape: Sequence[int], count: int) -> None:
    """What a form or a file's header shows before the values are read. They are `count` or more."""
    check_shape_and_rank(shape, rank, settings, is_labelled=False)
    if (needed := least_bytes(shape, count)) > settings.max_job_bytes:
        remedy = _shorter_mode(shape) if max(shape) > count else "Send a part of the tensor"
        raise _over_memory("/measurements", f"at least {_size(needed)}", settings, remedy)


def check_limits(request: Request, settings: Settings) -> None:
    is_labelled = request.labelling is not None
    check_shape_and_rank(request.shape, request.options.rank, settings, is_labelled)
    # A few bytes of seeds can ask for terabytes.
    if (needed := needed_bytes(request)) > settings.max_job_bytes:
        pointer = "/records" if is_labelled else "/measurements"
        raise _over_memory(pointer, f"about {_size(needed)}", settings, _way_to_less_memory(request))


def _over_memory(pointer: str, needed: str, settings: Settings, remedy: str) -> InputError:
    limit = f"{_size(settings.max_job_bytes)} (TRECS_MAX_JOB_BYTES)"
    return InputError.at(pointer, f"solving would take {needed}, and the limit is {limit}. {remedy}")


def _way_to_less_memory(request: Request) -> str:
    if request.labelling is not None:
        return "Give a lower rank, or leave out columns with many labels"
    if far := far_cell(request):
        return far.detail.removesuffix(".")
    if any(not isinstance(each, Slice) for each in request.separable):
        return "Give a lower rank, or slices in place of projections"
    if max(request.shape) > request.count:
        return _shorter_mode(request.shape)
    return "Give a lower rank, or send a part of the tensor"


def _shorter_mode(shape: Sequence[int]) -> str:
    return (
        f"Mode {shape.index(max(shape))} has {max(shape):,} indices. If most have no value, number the "
        "others without gaps, or send ids and dates as the labels of records"
    )


def over_limit(pointer: str, found: str, settings: Settings, name: str) -> InputError:
    return InputError.at(
        pointer, f"{found}, and the limit is {getattr(settings, name):,} (TRECS_{name.upper()})"
    )


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
