"""Named models."""

from datetime import datetime

from pydantic import BaseModel, Field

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
