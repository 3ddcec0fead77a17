"""The body of `POST /v1/jobs`, and the options that every submission has."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from trecs_core.admission.checking import checked_request
from trecs_core.base.checks import MAX_LENGTH, MAX_ORDER, MIN_ORDER
from trecs_core.request.options import GOALS, MAX_SUGGESTIONS, METHODS
from trecs_core.request.request import Request
from trecs_core.request.solvers import SOLVERS
from trecs_jobs.config.settings import MAX_SECONDS
from trecs_jobs.schemas.job import JobOptions
from trecs_jobs.schemas.measurements import Measurement
from trecs_jobs.schemas.names import ModelName
from trecs_jobs.schemas.numbers import Positive, Seed, Whole
from trecs_jobs.schemas.strict import Strict, listing

MAX_MEASUREMENTS = 100_000
_FOR_THE_SERVICE = {"name", "publish_as", "start_from", "timeout_s"}


def _one_message(message: str) -> WrapValidator:
    """For a union, which would else give a message for each of its members."""

    def checked(given: Any, check: ValidatorFunctionWrapHandler) -> Any:
        try:
            return check(given)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(checked)


Rank = Annotated[Positive | Literal["auto"], _one_message('must be a whole number of at least 1, or "auto"')]
Smooth = Annotated[
    Annotated[list[Annotated[int, Whole(0, MAX_LENGTH)] | str], Field(max_length=MAX_ORDER)]
    | Literal["auto"],
    _one_message(f'must be "auto", or a list of up to {MAX_ORDER} modes, by name or by number from 0'),
]
if TYPE_CHECKING:
    GoalName = str
    MethodName = str
    SolverName = str
else:
    GoalName, MethodName, SolverName = (
        Literal[GOALS],
        Literal[("auto", *METHODS)],
        Literal[("auto", *SOLVERS)],
    )


class Options(Strict):
    goal: GoalName = Field(
        "auto",
        description="`components` for a few factors to read, `values` for the best guess of the missing "
        "cells, or `ranking` for the best top-N lists. `auto` is `ranking` for rows with no values, and "
        "`values` for other labelled rows and for cells with gaps and no `rank`.",
    )
    rank: Rank = Field(
        "auto", description="The most components. Under the goal `values`, the result can hold more."
    )
    method: MethodName = "auto"
    solver: SolverName = Field("auto", description="T-ReCs' matrix solver; see `GET /v1/solvers`.")
    refine: bool = Field(True, description="Whether to fit the factors to all measurements at the end.")
    symmetric: bool = Field(False, description="Whether all modes share one factor. λ is then signed.")
    nonnegative: bool = Field(False, description="Whether to keep every factor at zero or above.")
    robust: bool = Field(False, description="Whether to leave out gross outliers, and list them.")
    smooth: Smooth = Field(
        "auto",
        description="The modes along which neighbours are alike, by number or by their column's name; `[]` "
        "for none. `auto` learns which they are.",
    )
    seed: Seed = Field(0, description="The same request with the same seed gives the same result.")
    suggest: Annotated[int, Whole(0, MAX_SUGGESTIONS)] = Field(
        0, description="How many cells to propose for measuring next, in the result's `suggestions`."
    )
    name: str | None = Field(None, max_length=200, description="A label of your own.")
    publish_as: ModelName | None = Field(None, description="A model name to point at the result, on success.")
    start_from: str | None = Field(
        None,
        max_length=200,
        description="The name or job id of an earlier ranking, whose settings and factors are the start.",
    )
    timeout_s: float | None = Field(None, gt=0, le=MAX_SECONDS, description="The most seconds to run for.")

    def shown(self, timeout_s: float) -> JobOptions:
        """The options as the job shows them, with the time limit that applies."""
        models = {"publish_as": self.publish_as, "start_from": self.start_from}
        return JobOptions(**self.for_core(), **models, timeout_s=timeout_s)

    def for_core(self) -> dict[str, Any]:
        """The keywords of `checked_request`."""
        return {name: getattr(self, name) for name in Options.model_fields if name not in _FOR_THE_SERVICE}


class Submission(Options):
    """Measurements of a tensor, and how to recover it."""

    shape: list[Positive] = listing("The length of each mode.", MIN_ORDER, max_length=MAX_ORDER)
    measurements: list[Measurement] = Field(
        min_length=1,
        max_length=MAX_MEASUREMENTS,
        description="Kinds mix freely. `POST /v1/plans` plans some.",
    )

    def checked(self) -> Request:
        """The request for the core, or an InputError."""
        return checked_request(self.shape, [_fields(each) for each in self.measurements], **self.for_core())


def _fields(model: BaseModel) -> dict[str, Any]:
    """As `model_dump`, but without copying the long lists."""
    return {name: _fields(value) if isinstance(value, BaseModel) else value for name, value in model}
