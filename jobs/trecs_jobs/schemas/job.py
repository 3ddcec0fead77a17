"""A job, as its owner sees it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from trecs_core.request.declaration import declared
from trecs_core.request.options import Options
from trecs_core.results.report import Progress, Report
from trecs_jobs.schemas.option_fields import Definitions, answer_type, with_fields
from trecs_jobs.schemas.options import Handling

Status = Literal["queued", "running", "succeeded", "failed", "canceled"]
FINAL: tuple[Status, ...] = ("succeeded", "failed", "canceled")
# The first release stored these, and the API promises them. A record may lack any later option.
_ALWAYS_STORED = {
    "goal",
    "rank",
    "method",
    "solver",
    "refine",
    "symmetric",
    "nonnegative",
    "robust",
    "seed",
    "publish_as",
}


class Failure(BaseModel):
    code: str = Field(description="The kind of cause, for programs.")
    detail: str = Field(description="The cause, and what to do about it.")


def _shown_options() -> Definitions:
    """A job has its name apart from its options, and always has a time limit."""
    definitions = {
        each.name: (answer_type(each), ... if each.name in _ALWAYS_STORED else each.default)
        for each in declared(Options, Handling)
        if each.name != "name"
    }
    return definitions | {"timeout_s": (float, ...)}


@with_fields(_shown_options())
class JobOptions(BaseModel):
    """The options of the request, with the default for each that it left out."""


class Job(BaseModel):
    id: str
    name: str | None
    file: str | None = Field(None, description="The name of its upload, if it came as one.")
    dataset: str | None = Field(
        None, exclude_if=lambda name: name is None, description="The name of its dataset, if it has one."
    )
    options: JobOptions | None = Field(None, description="Null if the release that took the job kept none.")
    status: Status
    progress: Progress
    attempts: int = Field(description="How often a worker has started it.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None = Field(
        description="When the job and its result go. Null until it ends, and while it has a model name."
    )
    models: list[str] = Field([], description="The model names that stand for its result.")
    report: Report | None = Field(description="Null unless it succeeded.")
    error: Failure | None = Field(description="Null unless it failed.")

    @property
    def has_ended(self) -> bool:
        return self.status in FINAL


class JobPage(BaseModel):
    jobs: list[Job] = Field(description="Newest first.")
    next: str | None = Field(description="The `cursor` for the next page, or null on the last.")
