"""The body of `POST /v1/jobs/records`."""

from typing import Any

from pydantic import Field

from trecs_core import InputError
from trecs_core.admission.records import records_request
from trecs_core.request.request import Request
from trecs_core.results.report import Columns
from trecs_core.tables.columns import MAX_CONTEXTS
from trecs_jobs.schemas.cells import Cell, Row, RowOfLists
from trecs_jobs.schemas.names import ModelName
from trecs_jobs.schemas.strict import Strict
from trecs_jobs.schemas.submission import Options


class EventWeights(Strict):
    """The kinds of event in a log. A pair's weights add up, and zero or less is not chosen."""

    column: str = Field(description="The column that has each row's kind.")
    weights: dict[str, float] = Field(description="A weight for each kind.")
    seen: list[Cell] | None = Field(
        None, description="The kinds that keep an item out of a list; by default all."
    )


class RecordsSubmission(Options):
    """Rows of (user, item, contexts…), perhaps with a value and a time, with labels of your own."""

    records: list[Row] | None = Field(
        None,
        min_length=1,
        fail_fast=True,
        description="An empty, null or absent context is a level of its own.",
    )
    dataset: ModelName | None = Field(
        None,
        description="In place of `records`: the rows that this dataset has now. The model also knows "
        "each user's later rows.",
    )
    value: str | None = Field(
        None,
        description="The name of the column of values. Without it, each row is one event: to be ranked or, "
        "under the goal `components`, counted.",
    )
    std: str | None = Field(None, description="The column of the values' known standard deviations.")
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
    basket: str | None = Field(
        None,
        description="The column of orders or sessions, for a ranking. It is no mode. Without it, a user's "
        "rows with one time are a basket.",
    )
    events: EventWeights | None = Field(None, description="What each kind of event counts for, in a ranking.")
    features: dict[str, list[RowOfLists]] | None = Field(
        None, description="By the name of the user's or the item's mode: rows with its label and features."
    )

    def checked(self, start: Columns | None = None, tables: list[Any] | None = None) -> Request:
        """The request for the core, or an InputError. `tables` take the place of its own `features`."""
        if self.records is None or self.dataset is not None:
            raise InputError.at("/records", "is needed, or else `dataset`, and not both")
        return records_request(self.records, start=start, **self.arguments(tables))

    def arguments(self, tables: list[Any] | None = None) -> dict[str, Any]:
        """The keywords of `records_request`, but for the rows and the start."""
        columns = self.model_dump(include={"value", "std", "modes", "timestamp", "basket", "events"})
        return columns | self.for_core() | {"features": tables or self.features}
