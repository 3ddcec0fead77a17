"""Datasets, and the bodies that change them."""

from datetime import datetime

from pydantic import BaseModel, Field

from trecs_jobs.schemas.cells import Cell, Row, RowOfLists
from trecs_jobs.schemas.strict import Strict


class Dataset(BaseModel):
    name: str
    columns: list[str]
    timestamp: str | None = Field(description="The column of times, which `before` goes by.")
    rows: int
    bytes: int = Field(description="What its rows take in Redis.")
    updated_at: datetime


class DatasetList(BaseModel):
    datasets: list[Dataset] = Field(description="In the order of their names.")


class Appending(Strict):
    """Rows for a dataset. The first append settles its columns."""

    records: list[Row] = Field(min_length=1, fail_fast=True)
    timestamp: str | None = Field(
        None,
        description="For the first append: the column of times, or null for none. An evident one is found.",
    )


class Erasing(Strict):
    """The rows to remove: those that meet all that is given."""

    where: RowOfLists | None = Field(
        None,
        description="A label, or a list of labels, by column. With the users' column alone, every model of "
        "the dataset forgets those users too.",
    )
    before: Cell = Field(None, description="A time, as ISO 8601 or as seconds or milliseconds since 1970.")


class Erased(Dataset):
    erased: int = Field(description="How many rows went.")
