"""What the Bayesian method refuses."""

from typing import TYPE_CHECKING

from trecs_core.errors import InputError
from trecs_core.measurements import Scattered, Slice

if TYPE_CHECKING:
    from trecs_core.request import Request


def check_bayesian(request: "Request") -> None:
    remedy = 'leave it out, or use the method "auto"'
    for option, default in {
        "refine": True,
        "symmetric": False,
        "nonnegative": False,
        "robust": False,
    }.items():
        if getattr(request, option) != default:
            raise InputError.at(f"/{option}", f"is not an option of the bayesian method; {remedy}")
    for place, each in enumerate(request.measurements):
        if not isinstance(each, Scattered | Slice):
            detail = f"is a {each.kind}, and the bayesian method takes only entries, dense and slice"
            raise InputError.at(f"/measurements/{place}", detail)
