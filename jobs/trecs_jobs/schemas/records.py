"""The body of `POST /v1/jobs/records`."""

from typing import Any

from pydantic import Field

from trecs_core.admission.records import records_request
from trecs_core.request.request import Request
from trecs_core.tables.columns import MAX_CONTEXTS
from trecs_jobs.schemas.cells import Row, RowOfLists
from trecs_jobs.schemas.submission import Options


class RecordsSubmission(Options):
    """Rows of (user, item, contexts…), perhaps with a value and a time, with labels of your own."""

    records: list[Row] = Field(
        min_length=1, fail_fast=True, description="An empty, null or absent context is a level of its own."
    )
    value: str | None = Field(
        None,
        description="The name of the column of values. Without it, each row is one choice, to be ranked.",
    )
    modes: list[str] | None = Field(
        None,
        min_length=2,
        max_length=2 + MAX_CONTEXTS,
        description="The columns to use: the user, the item, then the contexts. By default all others.",
    )
    timestamp: str | None = Field(
        None,
        description="The column that says when: ISO 8601, or seconds or milliseconds since 1970. It is no "
        "mode. A ranking finds an evident one.",
    )
    features: dict[str, list[RowOfLists]] | None = Field(
        None, description="By the name of the user's or the item's mode: rows with its label and features."
    )

    def checked(self, tables: list[Any] | None = None) -> Request:
        """The request for the core, or an InputError. `tables` take the place of its own `features`."""
        columns = {name: getattr(self, name) for name in ("value", "modes", "timestamp")}
        return records_request(self.records, features=tables or self.features, **columns, **self.for_core())
