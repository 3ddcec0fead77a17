"""The body of `POST /v1/jobs/records`."""

from pydantic import Field

from trecs_core.request.columns import MAX_CONTEXTS
from trecs_core.request.records import records_request
from trecs_core.request.request import Request
from trecs_jobs.schemas.models import Row
from trecs_jobs.schemas.submission import Options


class RecordsSubmission(Options):
    """Rows of (user, item, contexts…, value), with labels of your own."""

    records: list[Row] = Field(
        min_length=1, fail_fast=True, description="An empty, null or absent context is a level of its own."
    )
    value: str = Field(description="The name of the column of values.")
    modes: list[str] | None = Field(
        None,
        min_length=2,
        max_length=2 + MAX_CONTEXTS,
        description="The columns to use: the user, the item, then the contexts. By default all others.",
    )

    def checked(self) -> Request:
        """The request for the core, or an InputError."""
        return records_request(self.records, value=self.value, modes=self.modes, **self.for_core())
