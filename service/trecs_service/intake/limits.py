"""The configurable limits on what a job may ask for. Each refusal names its variable."""

from collections.abc import Sequence

from trecs_core import InputError
from trecs_core.admission.checking import needed_bytes
from trecs_core.request.request import Request
from trecs_jobs.config.settings import Settings


def check_shape_and_rank(
    shape: Sequence[int], rank: int | str, settings: Settings, is_labelled: bool
) -> None:
    if len(shape) > settings.max_order:
        raise over_limit(
            "/modes" if is_labelled else "/shape", f"has {len(shape)} modes", settings, "max_order"
        )
    if (length := max(shape)) > settings.max_mode_length:
        pointer = "/records" if is_labelled else f"/shape/{shape.index(length)}"
        raise over_limit(pointer, f"has a mode of length {length:,}", settings, "max_mode_length")
    if isinstance(rank, int) and rank > settings.max_rank:
        raise over_limit("/rank", f"is {rank:,}", settings, "max_rank")


def check_limits(request: Request, settings: Settings) -> None:
    is_labelled = request.labelling is not None
    check_shape_and_rank(request.shape, request.options.rank, settings, is_labelled)
    # A few bytes of seeds can ask for terabytes.
    if (needed := needed_bytes(request)) > (limit := settings.max_job_bytes):
        remedy = "leave out columns with many labels" if is_labelled else "slices in place of projections"
        raise InputError.at(
            "/records" if is_labelled else "/measurements",
            f"solving would take about {_size(needed)}, and the limit is {_size(limit)} "
            f"(TRECS_MAX_JOB_BYTES). Give a lower rank, or {remedy}",
        )


def over_limit(pointer: str, found: str, settings: Settings, name: str) -> InputError:
    return InputError.at(
        pointer, f"{found}, and the limit is {getattr(settings, name):,} (TRECS_{name.upper()})"
    )


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:,.1f} MiB"
