"""Named models, and the questions that a model answers."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, Field, WithJsonSchema

from trecs_core.results.queries.recommendation import Recommendation
from trecs_jobs.schemas.numbers import Index, Positive
from trecs_jobs.schemas.strict import Strict

MAX_HISTORY = 100_000

# The core checks cells, since a union here would report each bad one four times.
_CELL = {"type": ["string", "number", "boolean", "null"]}
if TYPE_CHECKING:
    Cell = Any
    Row = dict[str, Any]
else:
    Cell = Annotated[Any, WithJsonSchema(_CELL)]
    Row = Annotated[dict[str, Any], WithJsonSchema({"type": "object", "additionalProperties": _CELL})]

_ANSWERED_BY = "The job whose result answered."


def _list(default: Any, description: str, max_length: int | None = None) -> Any:
    return Field(default, description=description, max_length=max_length, fail_fast=True)


class Naming(Strict):
    job: str = Field(max_length=200, description="The id of a job that has succeeded.")


class NamedModel(BaseModel):
    name: str
    job: str = Field(description="The job whose result the name stands for.")
    published_at: datetime


class ModelPage(BaseModel):
    models: list[NamedModel] = Field(description="In the order of their names.")
    next: str | None = Field(description="The `cursor` for the next page, or null on the last.")


class PredictQuery(Strict):
    """Cells to predict: either `indices` or `records`."""

    indices: list[list[Index]] | None = _list(None, "One index per mode, from 0.")
    records: list[Row] | None = _list(None, "Labels by mode name. An omitted mode is averaged over.")


class Predicted(BaseModel):
    values: list[float]
    std: list[float] | None = Field(description="The predictive standard deviations. Null unless Bayesian.")
    unknown: list[list[str]] = Field(description="Per row, the modes whose label was never seen.")
    job: str = Field(description=_ANSWERED_BY)


class RecommendQuery(Strict):
    """Whom to recommend to, in what context, and from which labels."""

    given: Row = Field({}, description="Labels by mode name. An omitted mode is averaged over.")
    target: str | None = Field(None, description="The mode to rank; by default the item's.")
    n: Positive = Field(10, description="The most labels to give.")
    candidates: list[Cell] | None = _list(None, "The labels to choose from; by default all.")
    exclude: list[Cell] = _list([], "Labels to leave out.")
    exclude_seen: bool = Field(True, description="Whether to leave out what the user has a value for.")
    history: list[Row] = _list([], "Records of the user that the fit has not seen.", MAX_HISTORY)


class Recommended(BaseModel):
    items: list[Recommendation] = Field(description="Best first. Scores are not clipped.")
    unknown: list[str] = Field(description="The modes in which the query had a label that was never seen.")
    job: str = Field(description=_ANSWERED_BY)
