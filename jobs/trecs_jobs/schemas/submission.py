"""The body of `POST /v1/jobs`."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from trecs_core.request import MAX_LENGTH, MAX_ORDER, METHODS, MIN_ORDER, Request
from trecs_core.seeds import MAX_SEED
from trecs_core.solvers import SOLVERS
from trecs_jobs.schemas.numbers import Whole
from trecs_jobs.settings import MAX_SECONDS

MAX_MEASUREMENTS = 100_000


def _one_message(given: Any, check: ValidatorFunctionWrapHandler) -> Any:
    try:
        return check(given)
    except ValidationError:
        raise ValueError('must be a whole number of at least 1, or "auto"') from None


Index = Annotated[int, Whole(0, MAX_LENGTH)]
Positive = Annotated[int, Whole(1, MAX_LENGTH)]
Seed = Annotated[int, Whole(0, MAX_SEED)]
Rank = Annotated[Positive | Literal["auto"], WrapValidator(_one_message)]
if TYPE_CHECKING:
    MethodName = str
    SolverName = str
else:
    MethodName, SolverName = Literal[METHODS], Literal[("auto", *SOLVERS)]


def _list(description: str, min_length: int = 1, **more: Any) -> Any:
    """A list that reports its first bad entry, not a million of them."""
    return Field(description=description, min_length=min_length, fail_fast=True, **more)


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class _Measurement(_Strict):
    values: list[float] = _list("The measured numbers.")
    count: Index | None = Field(None, description="If given, it must equal the number of values.")


class Slice(_Measurement):
    """Samples of one slice Z: `values[i] = Z[rows[i], cols[i]]`."""

    kind: Literal["slice"]
    at: list[Index | None] = _list("Null for the two free modes, and an index for each other mode.")
    rows: list[Index] = _list("Indices along the first free mode, from 0.")
    cols: list[Index] = _list("Indices along the second free mode, from 0.")


class Contraction(_Strict):
    """Each remaining mode k is weighed by `normals(seed, 16 + k)`, scaled to unit length."""

    seed: Seed


class Projection(_Measurement):
    """Inner products of one contraction Z with random matrices: `values[i] = ⟨A_i, Z⟩`."""

    kind: Literal["projection"]
    modes: list[Index] = _list("The two modes that Z keeps, in rising order.", 2, max_length=2)
    contraction: Contraction
    seed: Seed = Field(description="A is `normals(seed, 0)`, of shape (count, n_p, n_q).")
    ensemble: Literal["gaussian"] = "gaussian"


class Submission(_Strict):
    """Measurements of a tensor, and how to recover it."""

    shape: list[Positive] = _list("The length of each mode.", MIN_ORDER, max_length=MAX_ORDER)
    measurements: list[Annotated[Slice | Projection, Field(discriminator="kind")]] = Field(
        min_length=1,
        max_length=MAX_MEASUREMENTS,
        description="Two or more contractions on each of enough mode pairs to connect all modes.",
    )
    rank: Rank = Field("auto", description="An upper bound on the number of components.")
    method: MethodName = "auto"
    solver: SolverName = Field("auto", description="The matrix solver; see `GET /v1/solvers`.")
    refine: bool = Field(True, description="Whether to fit the factors to all measurements at the end.")
    seed: Seed = Field(0, description="The same request with the same seed gives the same result.")
    name: str | None = Field(None, max_length=200, description="A label of your own.")
    timeout_s: float | None = Field(None, gt=0, le=MAX_SECONDS, description="The most seconds to run for.")

    def checked(self) -> Request:
        """The request for the core, or an InputError."""
        options = self.model_dump(exclude={"measurements", "name", "timeout_s"})
        return Request.checked(measurements=[_fields(each) for each in self.measurements], **options)


def _fields(model: BaseModel) -> dict[str, Any]:
    """As `model_dump`, but without copying the long lists."""
    return {name: _fields(value) if isinstance(value, BaseModel) else value for name, value in model}
