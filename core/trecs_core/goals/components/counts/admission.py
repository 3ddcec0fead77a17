"""What the loss poisson and absent zeros take, and how much memory they need."""

from math import prod

import numpy as np

from trecs_core.base.arrays import Shape
from trecs_core.base.checks import NOT_A_COUNT, are_counts
from trecs_core.base.errors import InputError
from trecs_core.goals.components.counts.settings import COUNTS
from trecs_core.goals.components.ranks import highest_rank
from trecs_core.measurements import Dense, Measurement, Scattered, Slice
from trecs_core.request.request import Request


def check(request: Request) -> None:
    options = request.options
    name = "loss" if options.loss == "poisson" else "absent"
    own = f"`{name}` set to {getattr(options, name)}"
    if request.goal != "components":
        remedy = "leave it out, or set `goal` to components"
        raise InputError.at(f"/{name}", f"is for the goal components, and not for {request.goal}; {remedy}")
    if request.labelling and request.labelling.value is None and options.absent != "zero":
        raise InputError.at(
            "/absent", "must be zero to count rows that have no values; or name those in `value`"
        )
    asked = {
        each: each in options.changed
        for each in ("method", "solver", "refine", "symmetric", "robust", "suggest")
    }
    asked["smooth"] = options.smooth != "auto" and bool(options.smooth)
    asked["variables"] = request.variables is not None
    asked["scatter"] = options.scatter is not None and options.absent == "zero"
    asked["measurements/0/std"] = request.has_std
    for other in filter(asked.get, asked):
        raise InputError.at(f"/{other}", f"cannot go with {own}; leave one out")
    for place, each in enumerate(request.measurements):
        if not isinstance(each, Scattered | Slice):
            detail = f"is a {each.kind}, and {own} takes only entries, dense and slice"
            raise InputError.at(f"/measurements/{place}", detail)
        if options.loss == "poisson":
            _check_counts(each, request.shape, f"/measurements/{place}/values")


def _check_counts(measurement: Measurement, shape: Shape, pointer: str) -> None:
    values, detail = np.asarray(measurement.values), NOT_A_COUNT
    for position in np.flatnonzero(~(are_counts(values) | np.isnan(values)))[:1]:
        if isinstance(measurement, Dense):
            detail += f". It is the cell at {np.array(np.unravel_index(position, shape)).tolist()}"
        raise InputError.at(f"{pointer}/{position}", detail)


def is_small(request: Request) -> bool:
    """Whether its loss is the squared one, and its zeros are so few that any method can be given them."""
    return request.options.loss == "squared" and prod(request.shape) <= max(
        COUNTS.small, COUNTS.cells_per_value * request.count
    )


def needed_bytes(request: Request) -> int:
    shape, rank = request.shape, highest_rank(request) if request.options.rank != "auto" else 16
    values = prod(shape) if is_small(request) else request.count
    return 8 * (values * (4 * len(shape) + 12) + sum(shape) * rank * (3 * rank + 80) + 4 * 1200**2)
