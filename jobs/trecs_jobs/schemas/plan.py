"""The bodies of `POST /v1/plans`."""

from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, Field

from trecs_core.base.checks import MAX_ORDER, MIN_ORDER
from trecs_core.planning.plans import PLANNERS
from trecs_jobs.schemas.numbers import Positive, Seed
from trecs_jobs.schemas.strict import Strict, listing

if TYPE_CHECKING:
    KindName = str
else:
    KindName = Literal[tuple(PLANNERS)]


class Experiment(Strict):
    """The tensor that is to be measured."""

    shape: list[Positive] = listing("The length of each mode.", MIN_ORDER, max_length=MAX_ORDER)
    rank: Positive = Field(description="The most components that you expect.")
    kind: KindName = Field(
        "slice",
        description="`fibres` for exact data, `entries` for real and noisy data, `slice` where only slices "
        "can be reached, and the others for instruments that measure mixtures.",
    )
    seed: Seed = Field(0, description="Picks the slices, the samples and the operators' own seeds.")
    count: Positive | None = Field(None, description="A budget: the most values to ask for.")


class Plan(BaseModel):
    job: dict[str, Any] = Field(description="A body for `POST /v1/jobs` that lacks only the `values`.")
    measurements: int = Field(description="How many values it asks for.")
    degrees_of_freedom: int
