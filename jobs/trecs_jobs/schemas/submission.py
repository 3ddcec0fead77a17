"""The body of `POST /v1/jobs`, and the options that every submission has."""

from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, Field

from trecs_core.admission.checking import checked_request, options_after
from trecs_core.base.checks import MAX_ORDER, MIN_ORDER
from trecs_core.request.declaration import declared
from trecs_core.request.options import IMPLIED
from trecs_core.request.options import Options as Fitting
from trecs_core.request.request import Request
from trecs_core.results.report import Columns
from trecs_jobs.schemas.measurements import Measurement
from trecs_jobs.schemas.names import ModelName
from trecs_jobs.schemas.numbers import Positive
from trecs_jobs.schemas.option_fields import request_fields, with_fields
from trecs_jobs.schemas.options import Handling
from trecs_jobs.schemas.strict import Strict, listing

MAX_MEASUREMENTS = 100_000


@with_fields(request_fields(Fitting, Handling, publish_as=ModelName | None))
class Options(Strict):
    if TYPE_CHECKING:
        start_from: str | None

    def part(self, group: type) -> dict[str, Any]:
        """The values of the options that this dataclass declares."""
        return {each.name: getattr(self, each.name) for each in declared(group)}

    def for_core(self) -> dict[str, Any]:
        """The keywords of `checked_request`, with the goal that `start_from` implies."""
        unsaid = set(IMPLIED) - self.model_fields_set
        options = {name: each for name, each in self.part(Fitting).items() if name not in unsaid}
        return options_after(options, self.start_from is not None)


class Submission(Options):
    """Measurements of a tensor, and how to recover it."""

    shape: list[Positive] = listing("The length of each mode.", MIN_ORDER, max_length=MAX_ORDER)
    measurements: list[Measurement] = Field(
        min_length=1,
        max_length=MAX_MEASUREMENTS,
        description="Kinds mix freely. `POST /v1/plans` plans some.",
    )

    def checked(self, start: Columns | None = None) -> Request:
        """The request for the core, or an InputError. It has no columns to take from `start`."""
        return checked_request(self.shape, [_fields(each) for each in self.measurements], **self.for_core())


def _fields(model: BaseModel) -> dict[str, Any]:
    """As `model_dump`, but without copying the long lists."""
    return {name: _fields(value) if isinstance(value, BaseModel) else value for name, value in model}
