"""Checking a request's parts, alone and against its goal. An option that cannot be honoured is refused."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from trecs_core.base.arrays import Indices
from trecs_core.base.checks import checked_shape
from trecs_core.base.errors import InputError
from trecs_core.goals.components.ranks import highest_rank
from trecs_core.goals.registry import GOALS
from trecs_core.goals.values.admission import sampling_bytes
from trecs_core.measurements import Measurement, check_measurements
from trecs_core.request.options import Options
from trecs_core.request.request import Labelling, Request
from trecs_core.results.result import Result
from trecs_core.suggesting import SUGGESTING_NUMBERS

_LEAST_PER_INDEX, _LEAST_PER_VALUE = 33, 8  # numbers, for one component of an array


def checked_request(
    shape: Sequence[int],
    measurements: Sequence[Measurement | Mapping[str, Any]],
    labelling: Labelling | None = None,
    sides: Indices | None = None,
    **options: Any,
) -> Request:
    """The request, or an InputError. No operator is built, so this is quick at any size."""
    lengths = checked_shape(shape)
    request = Request(
        lengths, check_measurements(measurements, lengths), Options(**options).checked(), labelling
    )
    GOALS[request.goal].check(request if request.goal == "ranking" else request.without_scatter())
    return with_sides(request, sides)


def with_sides(request: Request, sides: Indices | None) -> Request:
    """The request, in which the values with a side are limits; or an InputError."""
    if sides is None or not np.any(sides):
        return request
    sides, values, options = np.ravel(sides), np.asarray(request.measurements[0].values), request.options
    limits = f"limits such as <0.5, and the data has {np.count_nonzero(sides):,}"
    if request.goal == "ranking":
        raise InputError.at("/goal", f"a ranking cannot use {limits}. Write numbers in their place")
    if options.is_of_counts:
        pointer = "/loss" if options.loss == "poisson" else "/absent"
        raise InputError.at(pointer, f"a fit of counts cannot use {limits}. Write numbers in their place")
    if not (~np.isnan(values) & (sides == 0)).any():
        raise InputError.at("/measurements", "has only limits such as <0.5, and needs measured values too")
    return replace(request, sides=sides)


def check_takes_start(request: Request) -> Callable[[Request, Result], Request]:
    """How its goal goes on from an earlier result; or an InputError."""
    if (go_on := GOALS[request.goal].with_start) is None:
        raise InputError.at("/start_from", f"is for the goal ranking, and this job's is {request.goal}")
    return go_on


def options_after(options: Mapping[str, Any], has_start: bool) -> dict[str, Any]:
    """A job that starts from a ranking is one, unless it names another goal."""
    is_open = isinstance(goal := options.get("goal", "auto"), str) and goal == "auto"
    return {**options, "goal": "ranking"} if has_start and is_open else dict(options)


def with_start(request: Request, start: Result | None) -> Request:
    """The request, set to go on from any earlier result; or an InputError."""
    return request if start is None else check_takes_start(request)(request, start)


def least_bytes(shape: Sequence[int], count: int) -> int:
    """What `needed_bytes` is at least, whatever the options, once a shape and so many values are known."""
    return 8 * (_LEAST_PER_INDEX * sum(shape) + _LEAST_PER_VALUE * count)


def needed_bytes(request: Request) -> int:
    """A rough upper bound on the memory that solving takes, beyond the interpreter's own."""
    slopes = 15 * request.options.suggest * len(request.shape) * (highest_rank(request) + 1)
    suggesting = 8 * (SUGGESTING_NUMBERS + slopes) if request.options.suggest else 0
    imputing = 0 if request.sides is None else sampling_bytes(request)
    return GOALS[request.goal].needed_bytes(request) + suggesting + imputing
