"""A job, as its owner sees it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from trecs_core.results.report import Progress, Report

Status = Literal["queued", "running", "succeeded", "failed", "canceled"]
FINAL: tuple[Status, ...] = ("succeeded", "failed", "canceled")


class Failure(BaseModel):
    code: str = Field(description="The kind of cause, for programs.")
    detail: str = Field(description="The cause, and what to do about it.")


class JobOptions(BaseModel):
    """The options of the request, with the default for each that it left out."""

    goal: str
    rank: int | Literal["auto"]
    method: str
    solver: str
    refine: bool
    symmetric: bool
    nonnegative: bool
    robust: bool
    smooth: list[int | str] | Literal["auto"] = "auto"
    seed: int
    suggest: int = 0
    publish_as: str | None
    start_from: str | None = None
    timeout_s: float


class Job(BaseModel):
    id: str
    name: str | None
    file: str | None = Field(None, description="The name of its upload, if it came as one.")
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
