"""The questions that a model answers. An answer has `warnings` only if there are any."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from trecs_core import Advice, Recommendation, Rival
from trecs_jobs.schemas.cells import Cell, Conditions, Row
from trecs_jobs.schemas.numbers import Index, Positive
from trecs_jobs.schemas.strict import Strict, listing

MAX_HISTORY, MAX_QUERIES = 100_000, 10_000

_ANSWERED_BY = "The job whose result answered."


def _list(description: str, max_length: int | None = None) -> Any:
    return Field(default_factory=list, description=description, max_length=max_length, fail_fast=True)


def _list_or_null(description: str) -> Any:
    return Field(None, description=description, fail_fast=True)


def _history() -> Any:
    return _list(
        "Records of the user that the fit has not seen, oldest first unless they have times.", MAX_HISTORY
    )


def warnings_field() -> Any:
    return Field(default_factory=list, exclude_if=lambda found: not found, description="What was flagged.")


class PredictQuery(Strict):
    """Cells to predict: either `indices` or `records`."""

    indices: list[list[Index]] | None = _list_or_null("One index per mode, from 0.")
    records: list[Row] | None = _list_or_null("Labels by mode name. An omitted mode is averaged over.")
    history: list[Row] = _history()


class Predicted(BaseModel):
    values: list[float] = Field(description="For a ranking, the scores.")
    std: list[float] | None = Field(
        description="The predictive standard deviations of an approximate fit of cells. Null for a ranking."
    )
    unknown: list[list[str]] = Field(description="Per row, the modes whose label was never seen.")
    job: str = Field(description=_ANSWERED_BY)
    warnings: list[Advice] = warnings_field()


class _Choosing(Strict):
    n: Positive = Field(10, description="The most labels to give.")
    offset: Index = Field(0, description="How many of the best to skip, for a further page.")
    candidates: list[Cell] | None = _list_or_null("The labels to choose from; by default all.")
    exclude: list[Cell] = _list("Labels to leave out.")
    where: Conditions | None = Field(
        None,
        description="Features that a label must all have: a value, a list for any of its values, or an "
        "object with `min`, `max` or `not`.",
    )
    at_most: dict[str, Positive] | None = Field(
        None, description="By feature: how many labels of the list may share one of its values."
    )
    fields: list[str] | None = _list_or_null("The features to give with each label.")


class RecommendQuery(_Choosing):
    """Whom to recommend to, in what context, and from which labels."""

    given: Row = Field(
        default_factory=dict, description="Labels by mode name. An omitted mode is averaged over."
    )
    target: str | None = Field(None, description="The mode to rank; by default the item's.")
    basket: list[Cell] = _list(
        "For a ranking, the items in the cart now. They lead the list, and are not in it.", MAX_HISTORY
    )
    seen: Literal["exclude", "include", "only"] | None = Field(
        None,
        description="What becomes of the items that the user has a row for. By default they are excluded, "
        "unless there is a `basket`.",
    )
    exclude_seen: bool | None = Field(None, description="True is `seen`'s exclude, and false its include.")
    explain: bool = Field(
        False, description="Whether each item is to name the user's own that raised it most."
    )
    history: list[Row] = _history()


class Listed(BaseModel):
    items: list[Recommendation] = Field(description="Best first. Scores are not clipped.")
    unknown: list[str] = Field(description="The modes in which the query had a label that was never seen.")
    warnings: list[Advice] = warnings_field()


class Recommended(Listed):
    job: str = Field(description=_ANSWERED_BY)


class BatchQuery(Strict):
    queries: list[RecommendQuery] = Field(max_length=MAX_QUERIES, fail_fast=True)


class BatchRecommended(BaseModel):
    results: list[Listed] = Field(description="In the order of the queries.")
    job: str = Field(description=_ANSWERED_BY)


class SimilarQuery(_Choosing):
    """A label, and which others to compare with it."""

    to: Row = Field(description="The label of one mode, by the mode's name.")


class Similar(BaseModel):
    items: list[Recommendation] = Field(description="The most alike first. A score is from −1 to 1.")
    job: str = Field(description=_ANSWERED_BY)
    warnings: list[Advice] = warnings_field()


class EvaluateQuery(Strict):
    """Rows that the fit has not seen, with the columns of those that it has."""

    records: list[Row] = listing("For a model of values, each with its value.")


class Evaluated(BaseModel):
    rivals: list[Rival] = Field(description="The model's score beside each rival's, as in a report.")
    held_out: int = Field(
        description="How many values were scored or, for a ranking, how many new items were right."
    )
    job: str = Field(description=_ANSWERED_BY)
