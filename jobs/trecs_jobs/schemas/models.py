"""Named models."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, RootModel, TypeAdapter, WithJsonSchema

from trecs_jobs.schemas.cells import NAME, RowOfLists
from trecs_jobs.schemas.strict import Strict


class Naming(Strict):
    job: str = Field(max_length=200, description="The id of a job that has succeeded.")


class Publication(BaseModel):
    job: str
    published_at: datetime


class NamedModel(BaseModel):
    name: str
    job: str = Field(description="The job whose result the name stands for.")
    published_at: datetime
    previous: list[Publication] = Field(
        [],
        description="The last jobs that had the name and still exist, newest first. `PUT` one to roll back.",
    )
    etag: str = Field(description="The name's `ETag`, to send as `If-Match`.")


class ModelPage(BaseModel):
    models: list[NamedModel] = Field(description="In the order of their names.")
    next: str | None = Field(description="The `cursor` for the next page, or null on the last.")


_TABLE = TypeAdapter(list[RowOfLists]).json_schema()
_TABLE_OR_TABLES = {
    "anyOf": [_TABLE, {NAME: "FeatureTables", "type": "object", "additionalProperties": _TABLE}]
}


class FeatureEdits(RootModel[dict[str, Annotated[Any, WithJsonSchema(_TABLE_OR_TABLES)]]]):
    """By the name of the user's or the item's mode: rows with a label, and the features to set.

    Null clears a feature, and `"hidden": true` keeps the label out of every list. The tables may also
    stand under `features`, as in a job.
    """

    model_config = ConfigDict(strict=True)


class Edited(BaseModel):
    labels: int = Field(description="How many labels the rows named.")
    added: int = Field(description="How many of those were new to the model.")
    hidden: int = Field(description="How many labels are hidden now, in all.")
    job: str = Field(description="The job that the name stands for.")
